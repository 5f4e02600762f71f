using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// The files in a Delta table's log. Commit 12 is 00000000000000000012.json, with one action on each line. A checkpoint
/// holds the state after a commit, and lets the commits before it be deleted.
/// </summary>
internal sealed class DeltaLog
{
    public const string FolderName = "_delta_log";
    private const int VersionDigits = 20;

    private readonly Dictionary<long, string> _commits = [];
    private readonly List<(long Version, int Parts, string Path)> _checkpointParts = [];

    public DeltaLog(string root)
    {
        foreach (string path in Directory.GetFiles(Path.Combine(root, FolderName)).Order(StringComparer.Ordinal))
        {
            string[] pieces = Path.GetFileName(path).Split('.');
            if (pieces[0].Length != VersionDigits || NumberIn(pieces[0]) is not { } version)
            {
                continue;
            }

            Version = Math.Max(Version, version);
            switch (pieces)
            {
                case [_, "json"]:
                    _commits[version] = path;
                    break;
                case [_, "checkpoint", "parquet"]:
                    _checkpointParts.Add((version, 1, path));
                    break;
                case [_, "checkpoint", _, var count, "parquet"] when NumberIn(count) is { } total and <= int.MaxValue:
                    _checkpointParts.Add((version, (int)total, path));
                    break;
            }
        }
    }

    /// <summary>The latest version.</summary>
    public long Version { get; }

    /// <summary>The actions that make the latest version, in groups that each take effect as one.</summary>
    public IEnumerable<List<JsonObject>> ReadCommits()
    {
        long first = Version + 1;
        while (_commits.ContainsKey(first - 1))
        {
            first--;
        }

        // A checkpoint forgets the order in which files were added, so it serves only where commits are gone.
        if (first > 0)
        {
            // A writer may have died between two parts of a checkpoint.
            var latest = _checkpointParts
                .GroupBy(part => (part.Version, part.Parts), part => part.Path)
                .LastOrDefault(parts => parts.Count() == parts.Key.Parts);
            if (latest is null || latest.Key.Version < first - 1)
            {
                throw new InvalidDataException($"it lacks commit {first - 1}, and has no classic checkpoint after it");
            }

            yield return [.. latest.SelectMany(DeltaCheckpoint.ActionsIn)];
            first = latest.Key.Version + 1;
        }

        for (long version = first; version <= Version; version++)
        {
            yield return ActionsIn(_commits[version]);
        }
    }

    private static long? NumberIn(string digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : null;

    private static List<JsonObject> ActionsIn(string commit)
    {
        var lines = File.ReadLines(commit).Where(line => !string.IsNullOrWhiteSpace(line));
        try
        {
            List<JsonObject> actions =
            [
                .. lines.Select(line => JsonNode.Parse(line) as JsonObject ?? throw new JsonException()),
            ];
            return actions.Count > 0 ? actions : throw new JsonException();
        }
        catch (JsonException exception)
        {
            throw new InvalidDataException($"{Path.GetFileName(commit)} is damaged or was cut short", exception);
        }
    }
}
