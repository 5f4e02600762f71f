using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What was saved matches columns by position, so a table with the same names in another order would give wrong results.</summary>
internal static class ColumnOrder
{
    private const string Member = "column_order";

    /// <summary>Adds a digest of the names to a map's JSON, which must stay small. The library ignores the member.</summary>
    public static string AddTo(string json, MatrixFile file) =>
        file.ColumnNames is { } names
            ? json.Replace(
                "  \"fingerprint\"",
                $"  \"{Member}\": \"{Digest(names)}\",\n  \"fingerprint\"",
                StringComparison.Ordinal
            )
            : json;

    /// <summary>The map must have been loaded, so that its file is known to be JSON.</summary>
    public static void RequireAsInMap(MatrixFile file, string? mapPath)
    {
        if (mapPath is not null && file.ColumnNames is not null)
        {
            using var map = JsonDocument.Parse(File.ReadAllText(mapPath));
            Require(file, map.RootElement.TryGetProperty(Member, out var digest) ? digest.ToString() : null, mapPath);
        }
    }

    public static void RequireAs(MatrixFile file, IReadOnlyList<string>? savedNames, string savedPath) =>
        Require(file, savedNames is null ? null : Digest(savedNames), savedPath);

    private static void Require(MatrixFile file, string? saved, string savedPath)
    {
        if (
            file.ColumnNames is { } names
            && Digest(names) is var found
            && found != saved
            && saved?.Split('-')[0] == found.Split('-')[0]
        )
        {
            throw new InvalidInputException(
                $"{file.Name}: it has the columns that {savedPath} was made from, but in another order. List them in the original order with --columns."
            );
        }
    }

    /// <summary>The CRC-32C of the names sorted, then that of the names in order.</summary>
    private static string Digest(IReadOnlyList<string> names) =>
        $"{TextDigest.Of(string.Join('\n', names.Order(StringComparer.Ordinal)))}-{TextDigest.Of(string.Join('\n', names))}";
}
