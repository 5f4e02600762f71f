namespace RandSketch.Formats;

/// <summary>Reads JSON and JSON Lines whose rows are arrays of numbers, and hands rows that are objects to <see cref="JsonObjectReader"/>.</summary>
internal sealed class JsonFile : DenseTextReader
{
    private readonly JsonOutline _outline;

    private JsonFile(ReadContext context, MatrixFormat format, JsonOutline outline, List<SampleRecord> sample)
        : base(context, format)
    {
        _outline = outline;
        var first = sample.Find(record => !ListText.IsAbsent(ValueOf(record.Text, outline, out _))) ?? sample[0];
        var value = ValueOf(first.Text, outline, out _);
        if (!value.StartsWith((byte)'['))
        {
            throw context.ErrorAt(first.Line, $"{Wording.Quote(value)} is neither an array of numbers nor an object.");
        }

        if (context.Options.Column is { } name && !outline.IsNamed)
        {
            throw context.Error(
                $"--column names {Wording.Quote(name)}, but the rows are arrays, which have no fields."
            );
        }

        Columns = Limits.RequireColumns(context, ListText.Count(value), Limits.DenseColumns);
        Identity = outline.Container == JsonContainer.Object ? [new("id")] : [];
        context.NoteOnce(
            $"the vector is each array of {Wording.Count(Columns, "number")}{(Identity.Count > 0 ? ", and its key is the id" : "")}."
        );
    }

    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        var outline = JsonOutline.Of(context, format);
        using var records = new JsonRecordReader(context, outline, preview: true);
        var sample = records.Sample();
        format =
            outline.Container != JsonContainer.None ? MatrixFormat.Json
            : sample.Count > 1 ? MatrixFormat.JsonLines
            : format;
        bool hasObjects =
            sample.Count > 0
                ? sample.Exists(record => ValueOf(record.Text, outline, out _).StartsWith((byte)'{'))
                : throw context.NoRows();
        var companions = hasObjects ? [] : outline.Companions.OrderBy(array => !ColumnNaming.IsId(array.Name)).ToList();
        if (outline.Member is { } member)
        {
            string with =
                companions.Count > 0
                    ? $", with {Wording.List(companions.Select(array => Wording.Quote(array.Name)))} beside it"
                    : "";
            context.NoteOnce($"the rows are the array {Wording.Quote(member)}{with}. No other member is read.");
        }

        MatrixReader rows = hasObjects
            ? new JsonObjectReader(
                outline.IsNamed ? context with { Options = context.Options with { Column = null } } : context,
                format,
                outline,
                sample
            )
            : new JsonFile(context, format, outline, sample);
        return companions.Count == 0
            ? rows
            : new NamedRowsReader(
                context,
                rows,
                [.. companions.Select(array => (new IdentityColumn(array.Name), CellsOf(context, array.Items)))]
            );
    }

    /// <summary>A record's value, after its key if it has one.</summary>
    public static ReadOnlySpan<byte> ValueOf(
        ReadOnlySpan<byte> record,
        JsonOutline outline,
        out ReadOnlySpan<byte> quotedKey
    )
    {
        quotedKey = default;
        return outline.Container == JsonContainer.Object
            ? record[JsonText.StartOfMemberValue(record, 0, out quotedKey)..]
            : record;
    }

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        if (ListText.Read(ValueOf(record, _outline, out var key), Context.AllowsMissing, row) is { } problem)
        {
            throw Context.ErrorAt(
                key.IsEmpty ? $"line {line}" : $"line {line}, key {Wording.Quote(JsonText.Unquoted(key))}",
                problem
            );
        }

        identity?[0] = JsonText.ToCell(Context, key, line);
    }

    private static Cell[] CellsOf(ReadContext context, byte[] items)
    {
        var cells = new List<Cell>();
        for (int at = items.SkipBlanks(0); JsonText.EndOfValue(items, at) is var end && end > at; )
        {
            cells.Add(JsonText.ToCell(context, items.AsSpan(at..end), line: 1));
            at = items.SkipBlanks(items.SkipBlanks(end) + 1);
        }

        return [.. cells];
    }
}
