using System.Globalization;

namespace RandSketch.Formats;

/// <summary>What the names of columns say about them, and how users refer to columns.</summary>
internal static class ColumnNaming
{
    /// <summary>The name of a written vector that another column could be mistaken for.</summary>
    public const string MarkedVector = "randsketch_vector";

    private static readonly string[] IdWords =
    [
        "",
        "id",
        "ids",
        "idx",
        "index",
        "key",
        "uid",
        "uuid",
        "rowid",
        "row",
        "rownames",
        "indexlevel0",
        "name",
        "word",
        "token",
    ];
    private static readonly string[] LabelWords = ["label", "labels", "class", "target"];

    /// <summary>The name under which a written table stores entry <paramref name="index"/> of the vector.</summary>
    public static string Dimension(int index) => $"dim_{index}";

    public static bool IsId(string? name) =>
        name is not null
        && (
            Array.IndexOf(IdWords, Fold(name)) >= 0
            || name.StartsWith("Unnamed: 0", StringComparison.OrdinalIgnoreCase)
            || name.ToLowerInvariant() is [.., '_' or ' ' or '-' or '.', 'i', 'd']
            || name is [.., >= 'a' and <= 'z', 'I', 'd' or 'D']
        );

    public static bool IsLabel(string? name) => name is not null && Array.IndexOf(LabelWords, Fold(name)) >= 0;

    /// <summary>Whether numbers under this name describe the row, and are not part of its vector.</summary>
    public static bool IsIdentity(string? name) =>
        IsId(name) || IsLabel(name) || (name is not null && Fold(name) == "qid");

    /// <summary>The positions that names, numbers from 1, ranges and lists of these with commas refer to.</summary>
    public static List<int> Resolve(
        ReadContext context,
        string option,
        IEnumerable<string> references,
        int columns,
        IReadOnlyList<string?>? names
    )
    {
        var positions = new List<int>();
        foreach (string reference in references)
        {
            foreach (string part in Find(reference) is null ? reference.Split(',') : [reference])
            {
                var (first, last) = FindRange(part)
                    ?? throw context.Error(
                        $"{option} names {Wording.Quote(part)}, but there is no such column. "
                            + (
                                names?.Any(name => name is not null) == true
                                    ? $"The columns are {Wording.List(names.Select(name => Wording.Quote(name ?? "")))}."
                                    : $"The columns are numbered 1 to {columns}."
                            )
                    );
                positions.AddRange(Enumerable.Range(first, last - first + 1));
            }
        }

        return [.. positions.Distinct()];

        int? Find(string reference) =>
            (names is null ? null : IndexOf(names, reference))
            ?? (
                int.TryParse(reference, NumberStyles.Integer, CultureInfo.InvariantCulture, out int number)
                && number >= 1
                && number <= columns
                    ? number - 1
                    : null
            );

        (int, int)? FindRange(string range)
        {
            if (Find(range) is { } single)
            {
                return (single, single);
            }

            string[] ends = range.Split(range.Contains(':', StringComparison.Ordinal) ? ':' : '-');
            return
                ends.Length == 2
                && Find(ends[0]) is { } first
                && (ends[1].Length == 0 ? columns - 1 : Find(ends[1])) is { } last
                && first <= last
                ? (first, last)
                : null;
        }
    }

    /// <summary>Finds a name exactly or, failing that, the only one that differs just in case, spaces and underscores.</summary>
    public static int? IndexOf(IReadOnlyList<string?> names, string wanted)
    {
        int[] all = [.. Enumerable.Range(0, names.Count)];
        return Array.FindIndex(all, i => names[i] == wanted) is >= 0 and int exact ? exact
            : Array.FindAll(all, i => names[i] is { } name && Fold(name) == Fold(wanted)) is [int only] ? only
            : null;
    }

    public static string Fold(string name) =>
        string.Concat(name.Where(letter => letter is not (' ' or '_')).Select(char.ToLowerInvariant));
}
