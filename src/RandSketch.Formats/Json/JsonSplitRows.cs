namespace RandSketch.Formats;

/// <summary>Names the items of rows of arrays, as pandas writes them under orient="split" or "values".</summary>
internal static class JsonSplitRows
{
    public static ReadContext AsObjects(
        ReadContext context,
        JsonOutline outline,
        List<string> names,
        List<JsonPart>? index
    )
    {
        // A column may itself be named index. The empty name marks pandas' own as well.
        var indexName = JsonText.Encode(names.Contains("index") ? "" : "index");
        var encoded = names.ConvertAll(JsonText.Encode);
        return context.Rewritten(Rows);

        IEnumerable<(List<byte>, long)> Rows(bool preview)
        {
            int count = 0;
            foreach (var row in outline.Rows(context, preview))
            {
                if (!row.IsArray || row.RequireChildren(context).Count != names.Count)
                {
                    string problem = $"row {count + 1} is not an array with a value for each of {names.Count} columns.";
                    throw context.ErrorAt(row.Line, problem);
                }

                var fields = new List<byte>();
                if (count < index?.Count)
                {
                    fields.AddField(indexName, index[count].Text);
                }

                foreach (var (name, item) in encoded.Zip(row.Children))
                {
                    fields.AddField(name, item.Text);
                }

                count++;
                yield return (fields, row.Line);
            }

            if (index is not null && index.Count != count)
            {
                throw context.Error($"\"index\" has {index.Count} items for {count} rows. Correct or remove it.");
            }
        }
    }
}
