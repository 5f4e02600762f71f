using System.Text.RegularExpressions;

namespace RandSketch.Formats;

/// <summary>The dotted paths by which options name nested fields, such as <c>response.data.0.embedding</c>.</summary>
internal static partial class JsonPaths
{
    public static string Join(string parent, string name) => parent.Length == 0 ? name : $"{parent}.{name}";

    /// <summary>Whether <paramref name="path"/> leads to something inside <paramref name="parent"/>.</summary>
    public static bool IsBelow(string? path, string parent) =>
        path is not null
        && path.Length > parent.Length
        && path[parent.Length] == '.'
        && path.StartsWith(parent, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a reference is the path, or the end of it.</summary>
    public static bool EndsWith(string path, string? reference) =>
        reference is not null
        && ColumnNaming.Fold($".{path}").EndsWith(ColumnNaming.Fold($".{reference}"), StringComparison.Ordinal);

    /// <summary>Whether a path picks an item of an array by its position, as <c>data.0.id</c> does.</summary>
    public static bool PicksItem(string? path, string array) =>
        IsBelow(path, array) && path![(array.Length + 1)..].Split('.')[0].All(char.IsAsciiDigit);

    /// <summary>Every name in the options' lists and ranges.</summary>
    public static List<string> NamedBy(ReadOptions options) =>
        [.. options.Columns.Concat(options.Ids).Concat(options.Exclude).SelectMany(list => list.Split(',', ':'))];

    /// <summary>
    /// The options with their paths as a row sees them: without the member that holds the rows, and with jq's
    /// <c>a[0].b</c> and <c>a[].b</c> as <c>a.0.b</c> and <c>a.b</c>. A name that a row has is left alone.
    /// </summary>
    public static ReadOptions FromRow(ReadOptions options, string? member, HashSet<string> fieldNames)
    {
        string Shorten(string path)
        {
            if (fieldNames.Contains(path))
            {
                return path;
            }

            path = Brackets().Replace(path, match => match.Length > 2 ? $".{match.Groups[1]}" : "").TrimStart('.');
            return member is not null && IsBelow(path, member) ? path[(member.Length + 1)..] : path;
        }

        string[] ShortenAll(IReadOnlyList<string> lists) =>
            [.. lists.Select(list => string.Join(',', list.Split(',').Select(Shorten)))];

        // A name that chose the container of the rows does not also choose a field in them.
        string? column = options.Column;
        bool namesContainer = member is not null && EndsWith(member, Plain(column)) && !fieldNames.Contains(column!);
        return options with
        {
            Column = column is null || namesContainer ? null : Shorten(column),
            Columns = ShortenAll(options.Columns),
            Ids = ShortenAll(options.Ids),
            Exclude = ShortenAll(options.Exclude),
        };
    }

    /// <summary>The path without the brackets of <c>data[].embedding</c>.</summary>
    public static string? Plain(string? path) => path?.Replace("[]", "", StringComparison.Ordinal).TrimStart('.');

    [GeneratedRegex(@"\[([0-9]*)\]")]
    private static partial Regex Brackets();
}
