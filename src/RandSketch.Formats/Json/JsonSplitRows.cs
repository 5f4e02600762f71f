namespace RandSketch.Formats;

/// <summary>
/// Rewrites rows that are arrays as objects, with the names and the index that pandas' orient="split" gives.
/// </summary>
internal sealed class JsonSplitRows(ReadContext context, JsonOutline outline)
{
    private readonly List<byte[]> _quotedNames = ItemsOf(outline.ColumnNames!);
    private readonly List<byte[]>? _index = outline
        .Companions.Where(array => array.Name == "index")
        .Select(array => ItemsOf(array.Items))
        .FirstOrDefault();

    /// <summary>Whether an object has pandas' members and no others, and gives each column a name of its own.</summary>
    public static bool IsLayoutOf(JsonObjectSurvey top)
    {
        if (top.ColumnNames is null || !top.FirstKeys.TrueForAll(key => key is "columns" or "index" or "data"))
        {
            return false;
        }

        var names = ItemsOf(top.ColumnNames).ConvertAll(name => JsonText.NameOf(name));
        return names.Distinct().Count() == names.Count;
    }

    /// <summary>A context whose text is the rows, as JSON Lines.</summary>
    public static ReadContext AsObjects(ReadContext context, JsonOutline outline)
    {
        var rows = new JsonSplitRows(context, outline);
        return context with { OpenRewritten = preview => new GeneratedStream(rows.Rewrite(preview)) };
    }

    private static List<byte[]> ItemsOf(byte[] array)
    {
        var all = new List<byte[]>();
        var items = new JsonItemReader(array);
        while (items.MoveNext())
        {
            all.Add(items.Value.ToArray());
        }

        return all;
    }

    private IEnumerable<ReadOnlyMemory<byte>> Rewrite(bool preview)
    {
        var writer = new FlatRowWriter();
        using var records = new JsonRecordReader(context, outline, preview);
        int row = 0;
        for (; records.Next(1); row++)
        {
            WriteRow(writer, records[0], row, records.LineOf(0));
            yield return writer.Take();
        }

        if (row < _index?.Count)
        {
            throw WrongIndex();
        }
    }

    private void WriteRow(FlatRowWriter writer, ReadOnlySpan<byte> array, int row, long line)
    {
        writer.Mark = 0;
        if (_index is not null)
        {
            // A column may itself be named index. The empty name marks pandas' own as well.
            bool isTaken = _quotedNames.Exists(name => "\"index\""u8.SequenceEqual(name));
            writer.Add(isTaken ? [] : "index"u8, row < _index.Count ? _index[row] : throw WrongIndex());
        }

        var items = new JsonItemReader(array);
        int count = 0;
        for (; array[0] == '[' && items.MoveNext(); count++)
        {
            if (count < _quotedNames.Count)
            {
                writer.Add(JsonText.Unquoted(_quotedNames[count]), items.Value);
            }
        }

        if (count != _quotedNames.Count || !items.IsClosed)
        {
            throw context.ErrorAt(
                line,
                $"row {row + 1} is not an array with a value for each of the {_quotedNames.Count} columns."
            );
        }

        writer.WriteRow(line);
    }

    private InvalidInputException WrongIndex() =>
        context.Error(
            $"\"index\" has {Wording.Count(_index!.Count, "item")}, which is not one for each row. "
                + "Correct or remove it."
        );
}
