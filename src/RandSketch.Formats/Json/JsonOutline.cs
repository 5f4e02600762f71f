namespace RandSketch.Formats;

/// <summary>What holds the rows of a JSON file.</summary>
internal enum JsonContainer
{
    /// <summary>The rows follow one another, as in JSON Lines.</summary>
    None,

    /// <summary>Each item of one array is a row.</summary>
    Array,

    /// <summary>Each member is a row, under its key.</summary>
    Object,

    /// <summary>Each member is a column: an object with a member for each row.</summary>
    Columns,
}

/// <summary>Where the rows of a JSON file are.</summary>
/// <param name="Container">What holds them.</param>
/// <param name="Start">The offset just past the container's opening bracket.</param>
/// <param name="Member">The dotted path of the container, if it lies inside an object.</param>
internal sealed record JsonOutline(JsonContainer Container, long Start = 0, string? Member = null)
{
    public static JsonOutline Lines { get; } = new(JsonContainer.None);

    /// <summary>Whether the objects around the container are never closed.</summary>
    public bool IsCutShort { get; init; }

    /// <summary>A record's value, after its key if it has one.</summary>
    public ReadOnlySpan<byte> ValueOf(ReadOnlySpan<byte> record, out ReadOnlySpan<byte> quotedKey)
    {
        quotedKey = default;
        bool isKeyed = Container is JsonContainer.Object or JsonContainer.Columns;
        return isKeyed ? record[JsonText.StartOfMemberValue(record, 0, out quotedKey)..] : record;
    }

    /// <summary>Copies of the first rows.</summary>
    public List<JsonPart> Sample(ReadContext context)
    {
        using var records = new JsonRecordReader(context, this, preview: true);
        var sample = records.Sample().ConvertAll(record => RowOf(record.Text, record.Line));
        return sample.Count > 0 ? sample : throw context.NoRows();
    }

    /// <summary>A copy of each row.</summary>
    public IEnumerable<JsonPart> Rows(ReadContext context, bool preview = false)
    {
        using var records = new JsonRecordReader(context, this, preview);
        while (records.Next(1))
        {
            yield return RowOf(records[0], records.LineOf(0));
        }
    }

    public JsonPart RowOf(ReadOnlySpan<byte> record, long line) =>
        new(ValueOf(record, out var quotedKey).ToArray(), JsonText.StringOf(quotedKey)) { Line = line };
}
