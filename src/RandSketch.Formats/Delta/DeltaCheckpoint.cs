using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// Reads a Delta checkpoint: a Parquet file with one action in each row, laid out as in a commit's JSON.
/// </summary>
internal static class DeltaCheckpoint
{
    // The fields that DeltaTable reads. A map is stored as a list of keys and a list of values.
    private static readonly string[] Fields =
    [
        "add.path",
        "add.deletionVector.storageType",
        "protocol.minReaderVersion",
        "protocol.readerFeatures",
        "metaData.id",
        "metaData.partitionColumns",
        "sidecar.path",
    ];

    private static readonly string[] Maps = ["add.partitionValues", "metaData.configuration"];

    public static List<JsonObject> ActionsIn(string path)
    {
        using var source = InputSource.Open(path);
        var footer = new ParquetFooter(new ReadContext(source, new(), new(), RunOptions.Default));
        var actions = new List<JsonObject>();
        foreach (var (rows, chunks) in footer.RowGroups)
        {
            Func<JsonNode?> Open(ParquetLeaf leaf)
            {
                var column = new ParquetColumn(source, leaf, chunks[leaf.Index]);
                return () => JsonNode.Parse(JsonText.Spell(ParquetRows.ReadCell(column, leaf)));
            }

            var fields = footer
                .Leaves.FindAll(leaf => Fields.Contains(leaf.Name))
                .ConvertAll(leaf => (leaf.Name, Next: Open(leaf)));
            foreach (string map in Maps)
            {
                if (
                    footer.Leaves.FindAll(leaf => leaf.Name.StartsWith($"{map}.", StringComparison.Ordinal))
                    is [var keys, var values]
                )
                {
                    var (nextKeys, nextValues) = (Open(keys), Open(values));
                    fields.Add((map, () => MapOf(nextKeys(), nextValues())));
                }
            }

            for (long row = 0; row < rows; row++)
            {
                var action = new JsonObject();
                fields.ForEach(field => Set(action, field.Name, field.Next()));
                if (action.Count > 0)
                {
                    actions.Add(action);
                }
            }
        }

        return actions;
    }

    /// <summary>Null for an empty map, since some writers store one in the rows of other actions too.</summary>
    private static JsonObject? MapOf(JsonNode? keys, JsonNode? values)
    {
        if (keys is not JsonArray { Count: > 0 } keyList || values is not JsonArray valueList)
        {
            return null;
        }

        var map = new JsonObject();
        foreach (var (key, value) in keyList.Zip(valueList))
        {
            map[key?.ToString() ?? ""] = value?.DeepClone();
        }

        return map;
    }

    private static void Set(JsonObject action, string path, JsonNode? value)
    {
        if (value is null or JsonArray { Count: 0 })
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
