using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Refuses a table that has the columns of a saved map, index or model, but in another order. What was saved matches
/// columns by position, so such a table would give wrong results.
/// </summary>
internal static class ColumnOrder
{
    private const string Member = "column_order";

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
        if (mapPath is null || file.ColumnNames is not { } names)
        {
            return;
        }

        using var map = JsonDocument.Parse(File.ReadAllText(mapPath));
        if (map.RootElement.TryGetProperty(Member, out var saved) && IsReordering(Digest(names), saved.ToString()))
        {
            throw Reordered(file, mapPath);
        }
    }

    /// <summary>For an index or a model, which holds the names themselves.</summary>
    public static void RequireAs(MatrixFile file, IReadOnlyList<string>? savedNames, string savedPath)
    {
        if (savedNames is null || file.ColumnNames is not { } names)
        {
            return;
        }

        if (IsReordering(Digest(names), Digest(savedNames)))
        {
            throw Reordered(file, savedPath);
        }
    }

    /// <summary>Two digests joined by a hyphen: that of the names sorted, then that of the names in order.</summary>
    private static string Digest(IReadOnlyList<string> names)
    {
        string sorted = string.Join('\n', names.Order(StringComparer.Ordinal));
        string inOrder = string.Join('\n', names);
        return $"{TextDigest.Of(sorted)}-{TextDigest.Of(inOrder)}";
    }

    private static bool IsReordering(string digest, string savedDigest)
    {
        bool sameNames = digest.Split('-')[0] == savedDigest.Split('-')[0];
        return sameNames && digest != savedDigest;
    }

    private static InvalidInputException Reordered(MatrixFile file, string savedPath) =>
        new(
            $"{file.Name}: it has the columns of {savedPath}, but in another order. "
                + "List them in the original order with --columns."
        );
}
