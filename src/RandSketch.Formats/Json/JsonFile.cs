namespace RandSketch.Formats;

/// <summary>
/// Reads JSON and JSON Lines whose rows are arrays of numbers. It hands rows that are objects to
/// <see cref="JsonObjectReader"/>.
/// </summary>
internal sealed class JsonFile : DenseTextReader
{
    private readonly JsonOutline _outline;

    private JsonFile(ReadContext context, MatrixFormat format, JsonOutline outline, List<SampleRecord> sample)
        : base(context, format)
    {
        _outline = outline;

        // The first row that is not missing gives the width.
        var first = sample.Find(record => !ListText.IsAbsent(ValueOf(record.Text, outline, out _))) ?? sample[0];
        var value = ValueOf(first.Text, outline, out _);
        if (!value.StartsWith((byte)'['))
        {
            throw context.ErrorAt(first.Line, $"{Wording.Quote(value)} is neither an array of numbers nor an object.");
        }

        if (context.Options.Column is { } name && !outline.IsNamed)
        {
            throw context.Error(
                FileOption.Column.Blamed()
                    + $" names {Wording.Quote(name)}, but the rows are arrays, which have no fields."
            );
        }

        bool isKeyed = outline.Container == JsonContainer.Object;
        Columns = Limits.RequireColumns(context, ListText.Count(value), Limits.DenseColumns);
        Identity = isKeyed ? [new("id")] : [];
        string keyRemark = isKeyed ? ", and its key is the id" : "";
        context.NoteOnce($"the vector is each array of {Wording.Count(Columns, "number")}{keyRemark}.");
    }

    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        var outline = JsonOutline.Of(context, format);
        using var records = new JsonRecordReader(context, outline, preview: true);
        var sample = records.Sample();
        if (sample.Count == 0)
        {
            throw context.NoRows();
        }

        // The content overrides the extension, except that a single row fits either format.
        if (outline.Container != JsonContainer.None)
        {
            format = MatrixFormat.Json;
        }
        else if (sample.Count > 1)
        {
            format = MatrixFormat.JsonLines;
        }

        bool hasObjects = sample.Exists(record => ValueOf(record.Text, outline, out _).StartsWith((byte)'{'));
        return hasObjects
            ? OpenObjects(context, format, outline, sample)
            : OpenArrays(context, format, outline, sample);
    }

    /// <summary>A record's value, after its key if it has one.</summary>
    public static ReadOnlySpan<byte> ValueOf(
        ReadOnlySpan<byte> record,
        JsonOutline outline,
        out ReadOnlySpan<byte> quotedKey
    )
    {
        if (outline.Container != JsonContainer.Object)
        {
            quotedKey = default;
            return record;
        }

        return record[JsonText.StartOfMemberValue(record, 0, out quotedKey)..];
    }

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var value = ValueOf(record, _outline, out var key);
        if (ListText.Read(value, Context.AllowsMissing, row) is { } problem)
        {
            string place = key.IsEmpty ? $"line {line}" : $"line {line}, key {Wording.Quote(JsonText.Unquoted(key))}";
            throw Context.ErrorAt(place, problem);
        }

        if (identity is not null)
        {
            identity[0] = JsonText.ToCell(Context, key, line);
        }
    }

    private static JsonObjectReader OpenObjects(
        ReadContext context,
        MatrixFormat format,
        JsonOutline outline,
        List<SampleRecord> sample
    )
    {
        NoteMember(context, outline, companionNames: []);

        // A name that chose the member does not also choose a field in its rows.
        if (outline.IsNamed)
        {
            context = context with { Options = context.Options with { Column = null } };
        }

        return new JsonObjectReader(context, format, outline, sample);
    }

    private static MatrixReader OpenArrays(
        ReadContext context,
        MatrixFormat format,
        JsonOutline outline,
        List<SampleRecord> sample
    )
    {
        // An array that identifies the rows comes first.
        var companions = outline.Companions.OrderByDescending(array => ColumnNaming.IsId(array.Name)).ToList();
        NoteMember(context, outline, companions.ConvertAll(array => array.Name));
        var rows = new JsonFile(context, format, outline, sample);
        if (companions.Count == 0)
        {
            return rows;
        }

        var identity = new List<(IdentityColumn, IReadOnlyList<Cell>)>();
        foreach (var (name, items) in companions)
        {
            identity.Add((new IdentityColumn(name), CellsOf(context, items)));
        }

        return new NamedRowsReader(context, rows, identity);
    }

    private static void NoteMember(ReadContext context, JsonOutline outline, List<string> companionNames)
    {
        if (outline.Member is not { } member)
        {
            return;
        }

        string names = Wording.List(companionNames.Select(name => Wording.Quote(name)));
        string beside = companionNames.Count > 0 ? $", with {names} beside it" : "";
        context.NoteOnce($"the rows are the array {Wording.Quote(member)}{beside}. No other member is read.");
    }

    private static Cell[] CellsOf(ReadContext context, byte[] items)
    {
        var cells = new List<Cell>();
        int at = items.SkipBlanks(0);
        while (true)
        {
            int end = JsonText.EndOfValue(items, at);
            if (end <= at)
            {
                return [.. cells];
            }

            cells.Add(JsonText.ToCell(context, items.AsSpan(at..end), line: 1));
            int comma = items.SkipBlanks(end);
            at = items.SkipBlanks(comma + 1);
        }
    }
}
