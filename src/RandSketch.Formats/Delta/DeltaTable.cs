using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// Replays a Delta table's log to find its files, as "Action Reconciliation" in Delta's PROTOCOL.md describes. A table
/// is refused if its files alone do not give its rows.
/// </summary>
internal sealed class DeltaTable(string root, string name)
{
    private const int NewestReaderVersion = 3;

    // These change nothing that is read here, or are refused where the table makes use of them.
    private static readonly string[] KnownFeatures =
    [
        "columnMapping",
        "deletionVectors",
        "timestampNtz",
        "typeWidening",
        "typeWidening-preview",
        "v2Checkpoint",
        "vacuumProtocolCheck",
    ];

    // Each live file's add action, and a number that keeps the order of adding.
    private readonly Dictionary<string, (JsonNode Add, long Order)> _live = [];
    private long _added;
    private JsonNode? _protocol;
    private JsonNode? _metadata;

    /// <summary>The files of the latest version. Errors call the table by <paramref name="name"/>.</summary>
    public static TableLog Read(string root, string name)
    {
        var table = new DeltaTable(root, name);
        var log = new DeltaLog(root);
        foreach (var commit in log.ReadCommits())
        {
            table.Apply(commit);
        }

        table.RequireKnownProtocol();
        var files = table
            ._live.OrderBy(file => file.Value.Order)
            .Select(file => table.FileOf(file.Key, file.Value.Add));
        return new(root, $"version {log.Version} of the Delta table", [.. files]);
    }

    private static string PathIn(JsonNode action) => Uri.UnescapeDataString(TableLog.Text(action["path"]));

    /// <summary>A commit may remove a file and add it again, in either order, to change its deletion vector.</summary>
    private void Apply(List<JsonObject> commit)
    {
        foreach (var removal in commit.Select(action => action["remove"]).OfType<JsonNode>())
        {
            _live.Remove(PathIn(removal));
        }

        foreach (var action in commit)
        {
            _protocol = action["protocol"] ?? _protocol;
            _metadata = action["metaData"] ?? _metadata;
            if (action["sidecar"] is not null)
            {
                throw Unsupported("keeps the list of its files in sidecars");
            }

            if (action["add"] is { } add)
            {
                _live[PathIn(add)] = (add, _added);
                _added++;
            }
        }
    }

    private void RequireKnownProtocol()
    {
        if (_protocol is null || _metadata is null)
        {
            throw new InvalidDataException("it lacks the table's protocol or its metadata");
        }

        if ((int?)_protocol["minReaderVersion"] is not (>= 1 and <= NewestReaderVersion))
        {
            throw Unsupported($"needs a reader of version {_protocol["minReaderVersion"]}");
        }

        var features = _protocol["readerFeatures"]?.AsArray().Select(feature => (string?)feature ?? "") ?? [];
        if (features.Except(KnownFeatures).FirstOrDefault() is { } unknown)
        {
            throw Unsupported($"needs the feature {Wording.Quote(unknown)}");
        }

        if ((string?)_metadata["configuration"]?["delta.columnMapping.mode"] is not (null or "none"))
        {
            throw Unsupported("maps its columns, so that its files have other names and may keep dropped columns");
        }
    }

    private InputFile FileOf(string path, JsonNode add)
    {
        if (add["deletionVector"] is not null)
        {
            throw Unsupported("marks deleted rows in deletion vectors");
        }

        // A shallow clone points into another table. A log must not lead to just any file on this machine.
        string fullPath = Path.GetFullPath(path, root);
        bool isUrl = path.Contains(":/", StringComparison.Ordinal);
        if (isUrl || !fullPath.StartsWith(root + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw Unsupported($"lists {Wording.Quote(path)}, a file outside its folder");
        }

        var keys = (_metadata!["partitionColumns"]?.AsArray() ?? []).Select(TableLog.Text);
        string? ValueOf(string key) => (string?)add["partitionValues"]?[key] is { Length: > 0 } value ? value : null;
        return new(fullPath, [.. keys.Select(key => new PartitionKey(key, ValueOf(key)))]);
    }

    private InvalidInputException Unsupported(string trait) =>
        new($"{name}: this Delta table {trait}. Such a table is not read. Export it as plain Parquet.");
}
