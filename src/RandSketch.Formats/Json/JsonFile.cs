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
        int base64Length = Base64Vector.LengthOf(value);
        if (!value.StartsWith((byte)'[') && base64Length == 0)
        {
            throw context.ErrorAt(first.Line, $"{Wording.Quote(value)} is neither an array of numbers nor an object.");
        }

        if (JsonOutline.HoldsBareVectors(value) && JsonItemReader.HasSeveral(value))
        {
            throw context.ErrorAt(first.Line, "each item is itself a list of vectors. Export one list of vectors.");
        }

        if (context.Options.Column is { } name && !outline.IsNamed)
        {
            throw context.Error(
                FileOption.Column.Blamed()
                    + $" names {Wording.Quote(name)}, but the rows are arrays, which have no fields."
            );
        }

        bool isKeyed = outline.Container == JsonContainer.Object;
        Columns = Limits.RequireColumns(context, Math.Max(base64Length, ListText.Count(value)), Limits.DenseColumns);
        IsFloat32 = base64Length > 0;
        Identity = isKeyed ? [new("id")] : [];
        string keyRemark = isKeyed ? ", and its key is the id" : "";
        context.NoteOnce($"the vector is each array of {Wording.Count(Columns, "number")}{keyRemark}.");
    }

    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        var outline = JsonOutline.Of(context, format);
        if (outline.Container == JsonContainer.Columns || outline.ColumnNames is not null)
        {
            var rows = outline.ColumnNames is null
                ? JsonColumns.AsRows(context, outline)
                : JsonSplitRows.AsObjects(context, outline);
            var lines = JsonOutline.Lines with { Member = outline.ColumnNames is null ? null : outline.Member };
            return JsonObjectRows.Open(rows, MatrixFormat.Json, lines, SampleOf(rows, lines));
        }

        var sample = SampleOf(context, outline);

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
        if (!hasObjects)
        {
            return OpenArrays(context, format, outline, sample);
        }

        NoteMember(context, outline, companionNames: []);
        return JsonObjectRows.Open(context, format, outline, sample);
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

    /// <summary>The members of a row that is an object. A null has none.</summary>
    public static JsonMemberReader MembersOf(
        ReadContext context,
        ReadOnlySpan<byte> record,
        JsonOutline outline,
        long line,
        out ReadOnlySpan<byte> quotedKey
    )
    {
        var value = ValueOf(record, outline, out quotedKey);
        if (value.StartsWith((byte)'{'))
        {
            return new(value);
        }

        if (value.SequenceEqual("null"u8))
        {
            return new("{}"u8);
        }

        throw context.ErrorAt(line, $"{Wording.Quote(value)} is not an object, unlike other rows.");
    }

    public static void RequireClosed(ReadContext context, JsonMemberReader members, long line)
    {
        if (!members.IsClosed)
        {
            string place = members.QuotedName.IsEmpty
                ? "at its start"
                : $"near field {Wording.Quote(JsonText.Unquoted(members.QuotedName))}";
            throw context.ErrorAt(
                line,
                $"the object is not valid JSON {place}. Check the commas, double quotes and brackets."
            );
        }
    }

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var value = ValueOf(record, _outline, out var key);
        var problem = IsFloat32
            ? Base64Vector.Read(value, Context.AllowsMissing, row)
            : ListText.Read(value, Context.AllowsMissing, row);
        if (problem is not null)
        {
            string place = key.IsEmpty ? $"line {line}" : $"line {line}, key {Wording.Quote(JsonText.Unquoted(key))}";
            throw Context.ErrorAt(place, problem);
        }

        if (identity is not null)
        {
            identity[0] = JsonText.ToCell(Context, key, line);
        }
    }

    public static List<SampleRecord> SampleOf(ReadContext context, JsonOutline outline)
    {
        using var records = new JsonRecordReader(context, outline, preview: true);
        var sample = records.Sample();
        return sample.Count > 0 ? sample : throw context.NoRows();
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
            identity.Add((new IdentityColumn(name), CellsOf(context, items, steps: [])));
        }

        // An id inside the items of an array, as in metadatas.page, comes first.
        foreach (string path in context.Options.Ids.SelectMany(list => list.Split(',')).Reverse())
        {
            if (companions.Find(array => JsonPaths.IsBelow(path, array.Name)) is ({ } name, { } items))
            {
                var cells = CellsOf(context, items, path[(name.Length + 1)..].Split('.'));
                if (Array.Exists(cells, cell => cell.Text is not null))
                {
                    identity.Insert(0, (new IdentityColumn(path), cells));
                }
            }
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
        string container = outline.Container == JsonContainer.Array ? "the array" : "the members of";
        context.NoteOnce($"the rows are {container} {Wording.QuotePath(member)}{beside}. No other member is read.");
    }

    private static Cell[] CellsOf(ReadContext context, byte[] array, string[] steps)
    {
        var cells = new List<Cell>();
        var items = new JsonItemReader(array);
        while (items.MoveNext())
        {
            cells.Add(JsonText.ToCell(context, ValueAt(items.Value, steps), line: 1));
        }

        return [.. cells];
    }

    /// <summary>What lies at the end of a path of names, or null.</summary>
    private static ReadOnlySpan<byte> ValueAt(ReadOnlySpan<byte> value, ReadOnlySpan<string> steps)
    {
        if (steps.IsEmpty)
        {
            return value;
        }

        var members = new JsonMemberReader(value);
        while (value[0] == '{' && members.MoveNext())
        {
            if (JsonText.NameOf(members.QuotedName) == steps[0])
            {
                return ValueAt(members.Value, steps[1..]);
            }
        }

        return "null"u8;
    }
}
