using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// Reads a Delta checkpoint: a Parquet file with one action in each row, laid out as in a commit's JSON.
/// </summary>
internal static class DeltaCheckpoint
{
    // The fields that DeltaTable reads.
    private static readonly string[] Fields =
    [
        "add.path",
        "add.partitionValues",
        "add.deletionVector.storageType",
        "protocol.minReaderVersion",
        "protocol.readerFeatures",
        "metaData.id",
        "metaData.partitionColumns",
        "metaData.configuration",
        "sidecar.path",
    ];

    public static List<JsonObject> ActionsIn(string path)
    {
        using var source = InputSource.Open(path);
        var file = new ParquetFile(new ReadContext(source, new(), new(), RunOptions.Default));
        TableColumn[] columns = [.. file.Columns.Where(column => Fields.Contains(column.Name))];
        return file.Guard(() => file.RowGroups().SelectMany(group => ActionsIn(group, columns)).ToList());
    }

    private static IEnumerable<JsonObject> ActionsIn(RowGroup group, TableColumn[] columns)
    {
        using var rows = new IdentityCursors(group, columns);
        for (long row = 0; row < group.Rows; row++)
        {
            var action = new JsonObject();
            foreach (var (column, cell) in columns.Zip(rows.NextRow()))
            {
                Set(action, column.Name, JsonNode.Parse(JsonText.Spell(cell)));
            }

            if (action.Count > 0)
            {
                yield return action;
            }
        }
    }

    private static void Set(JsonObject action, string path, JsonNode? value)
    {
        // Some writers store an empty list or map in the rows of other actions too.
        if (value is null or JsonArray { Count: 0 } or JsonObject { Count: 0 })
        {
            return;
        }

        string[] names = path.Split('.');
        JsonNode parent = action;
        foreach (string name in names[..^1])
        {
            parent[name] ??= new JsonObject();
            parent = parent[name]!;
        }

        parent[names[^1]] = value;
    }
}
