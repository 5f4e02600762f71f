using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Refuses a table whose columns are not those of a saved map, index or model, or of the table that it is compared
/// with. Those take columns by position, so such a table would give wrong results.
/// </summary>
internal static class ColumnMatch
{
    /// <summary>The member of a JSON file that holds <see cref="Digest"/>.</summary>
    public const string Member = "column_order";

    /// <summary>
    /// Adds a digest of the file's column names to a map's JSON. The names themselves could make the map large.
    /// The library ignores the member.
    /// </summary>
    public static string AddTo(string json, MatrixFile file)
    {
        if (file.ColumnNames is not { } names)
        {
            return json;
        }

        // The library writes a member to a line, and the fingerprint last. A JSON writer would slow the start-up.
        List<string> lines = [.. json.Split('\n')];
        int lastMember = lines.LastIndexOf("}") - 1;
        lines.Insert(lastMember, $"  \"{Member}\": \"{Digest(names)}\",");
        return string.Join('\n', lines);
    }

    /// <summary>The map must have been loaded, so that its file is known to be JSON.</summary>
    public static void RequireAsInMap(MatrixFile file, string? mapPath)
    {
        if (mapPath is null || file.ColumnNames is null)
        {
            return;
        }

        using var map = JsonDocument.Parse(File.ReadAllText(mapPath));
        bool fitsWidth = map.RootElement.TryGetProperty("input_dim", out var width) && width.GetInt32() == file.Columns;

        // Another width is refused later, in plainer words.
        if (fitsWidth && map.RootElement.TryGetProperty(Member, out var saved))
        {
            RequireDigest(file, saved.ToString(), mapPath);
        }
    }

    public static void RequireDigest(MatrixFile file, string savedDigest, string savedPath)
    {
        if (file.ColumnNames is not { } names || Digest(names) is var digest && digest == savedDigest)
        {
            return;
        }

        if (digest.Split('-')[0] == savedDigest.Split('-')[0])
        {
            throw Reordered(file, $" than those of {savedPath}");
        }

        bool savedArePositions = Numberings(names.Count).Any(numbering => Digest(numbering) == savedDigest);
        if (!file.ColumnsWereChosen && !savedArePositions && !ArePositions(names))
        {
            throw Renamed(file, $"its columns are not named as those of {savedPath} were, in the same letter case");
        }
    }

    /// <summary>For what holds the names themselves. Columns that the user chose may have been renamed.</summary>
    public static void RequireAs(MatrixFile file, IReadOnlyList<string>? savedNames, string savedPath)
    {
        if (savedNames is null || file.ColumnNames is not { } names)
        {
            return;
        }

        var saved = savedNames.Select(ColumnNaming.Fold).ToHashSet();
        var differing = names
            .Zip(savedNames)
            .Where(pair => Differ(pair.First, pair.Second, saved.Count < savedNames.Count))
            .ToList();
        if (differing.Find(pair => saved.Contains(ColumnNaming.Fold(pair.First))) is ({ } moved, var inPlace))
        {
            throw Reordered(file, $": \"{moved}\" stands where {savedPath} has \"{inPlace}\"");
        }

        if (
            differing is [var (name, savedName), ..]
            && !file.ColumnsWereChosen
            && !ArePositions(savedNames)
            && !ArePositions(names)
        )
        {
            throw Renamed(file, $"it has the column \"{name}\" where {savedPath} has \"{savedName}\"");
        }
    }

    /// <summary>Two digests joined by a hyphen: that of the names sorted, then that of the names in order.</summary>
    public static string Digest(IReadOnlyList<string> names)
    {
        string sorted = string.Join('\n', names.Order(StringComparer.Ordinal));
        string inOrder = string.Join('\n', names);
        return $"{TextDigest.Of(sorted)}-{TextDigest.Of(inOrder)}";
    }

    /// <summary>Letter case counts only where it tells two of the saved columns apart.</summary>
    private static bool Differ(string name, string savedName, bool caseCounts) =>
        caseCounts ? name != savedName : ColumnNaming.Fold(name) != ColumnNaming.Fold(savedName);

    /// <summary>The headers that we and pandas write above columns that have no names.</summary>
    private static string[][] Numberings(int columns) =>
        [
            [.. Enumerable.Range(0, columns).Select(ColumnNaming.Dimension)],
            [.. Enumerable.Range(0, columns).Select(column => $"{column}")],
        ];

    private static bool ArePositions(IReadOnlyList<string> names) => Numberings(names.Count).Any(names.SequenceEqual);

    private static InvalidInputException Reordered(MatrixFile file, string detail) =>
        new(
            $"{file.Name}: its columns are in another order{detail}. "
                + "List them in the original order with --columns."
        );

    private static InvalidInputException Renamed(MatrixFile file, string problem) =>
        new($"{file.Name}: {problem}. If they are the same columns, list them in the original order with --columns.");
}
