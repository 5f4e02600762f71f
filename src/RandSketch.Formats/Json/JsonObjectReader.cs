namespace RandSketch.Formats;

/// <summary>
/// Reads JSON whose rows are flat objects, as a table. The first rows settle the vector. The fields that only later
/// rows have are looked for when the ids are first needed, or at once if the options depend on them.
/// </summary>
internal sealed class JsonObjectReader : DenseTextReader
{
    // Each row needs a flag for each field. This bounds the stack that the flags take.
    private const int MostFieldsOnStack = 1024;

    private readonly JsonOutline _outline;
    private readonly JsonFields _fields;
    private readonly ColumnRole[] _roles;
    private readonly bool _takesAllNumbers;

    // The ids that only later rows have, and their slots. Null until they have been looked for.
    private Dictionary<string, int>? _lateSlots;

    public JsonObjectReader(
        ReadContext context,
        MatrixFormat format,
        JsonOutline outline,
        List<JsonPart> sample,
        JsonSchema schema,
        JsonPart? base64
    )
        : base(context, format)
    {
        _outline = outline;
        _fields = new(context, outline, schema, base64);
        IsFloat32 = base64 is not null;
        sample.SelectMany(row => row.Children).ToList().ForEach(_fields.Observe);

        var options = context.Options;
        _takesAllNumbers =
            options is { Column: null, Columns: [], VectorNeed: not VectorNeed.None }
            && !_fields.Columns.Exists(column => column.Content == Content.Vector);
        if (_fields.LacksNamedField() || (_takesAllNumbers && context.AllowsMissing))
        {
            context.Source.Spool(context.Run);
            _fields.FindLater().ForEach(_fields.Observe);
            _lateSlots = [];
        }

        if (_fields.Columns is [])
        {
            throw context.Error("the objects have no fields.");
        }

        var choice = new ColumnChoice(context, _fields.Columns);
        Adopt(choice);
        _roles = choice.Roles;

        // Only its name would tell the vector from a list inside an id, once the rows are written and read again.
        if (VectorName is not null && !ColumnNaming.IsVector(VectorName))
        {
            var rivals = sample
                .SelectMany(row => row.Children)
                .Where(field => JsonVectorSearch.VectorsIn(field, wanted: null).Any())
                .Select(field => field.Name)
                .ToHashSet();
            Identity =
            [
                .. Identity.Select(id => rivals.Contains(id.Name) ? id with { Likeness = Likeness.Vector } : id),
            ];
        }

        _lateSlots ??= options.VectorNeed == VectorNeed.None ? [] : null;
        if (_lateSlots is null && context.Source.CanReread)
        {
            DeferIdentity(WithLateIds);
        }
    }

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var value = _outline.ValueOf(record, out var key);
        Span<bool> seen = _roles.Length <= MostFieldsOnStack ? stackalloc bool[_roles.Length] : new bool[_roles.Length];
        int column = -1;
        if (!key.IsEmpty)
        {
            seen[++column] = true;
            ParseField(column, key, line, row, identity);
        }

        var members = new JsonCursor(value);
        while (value[0] == '{' && members.MoveNext())
        {
            column = _fields.IndexOf(members.QuotedName, expected: column + 1);
            if (column < 0)
            {
                ParseLateField(JsonText.StringOf(members.QuotedName), value[members.Value], line, identity);
                continue;
            }

            if (seen[column])
            {
                throw Problem(column, line, "the field appears twice in one object. Keep one.");
            }

            seen[column] = true;
            ParseField(column, value[members.Value], line, row, identity);
        }

        // This says what is wrong with the row, unless it is null.
        if (!members.IsClosed)
        {
            _outline.RowOf(record, line).RequireFields(Context);
        }

        for (column = 0; column < seen.Length; column++)
        {
            if (!seen[column] && _roles[column].Use is ColumnUse.Feature or ColumnUse.Vector)
            {
                var absent = Context.AllowsMissing
                    ? "null"u8
                    : throw Problem(column, line, Wording.Missing("the field is missing"));
                ParseField(column, absent, line, row, identity);
            }
        }
    }

    private void ParseField(int column, ReadOnlySpan<byte> value, long line, Span<double> row, Cell[]? identity)
    {
        var (use, slot) = _roles[column];
        var text = JsonText.Unquoted(value);
        bool allowsMissing = Context.AllowsMissing;
        var problem = use switch
        {
            ColumnUse.Feature => NumberText.ReadFeature(
                text,
                _fields.Columns[column],
                (byte)'.',
                allowsMissing,
                out row[slot]
            ),
            ColumnUse.Vector when IsFloat32 => Base64Vector.Read(value, allowsMissing, row),
            ColumnUse.Vector => ListText.Read(text, allowsMissing, row),
            _ => null,
        };
        if (problem is not null)
        {
            throw Problem(column, line, problem);
        }

        if (use == ColumnUse.Identity)
        {
            identity?[slot] = JsonText.ToCell(Context, value, line);
        }
    }

    private void ParseLateField(string name, ReadOnlySpan<byte> value, long line, Cell[]? identity)
    {
        string Place() => $"{Context.LineWord} {line}, field {Wording.Quote(name)}";
        if (_takesAllNumbers && JsonFields.LikenessOf(name, value) != Likeness.None)
        {
            throw Context.Ask(
                Place(),
                $"the first rows lack this field, which holds {Wording.Quote(value)}",
                new Reading("As part of the vector, which those rows are missing", Wording.AllowMissing),
                new Reading("As an id beside the vector", FileOption.Ids.Set(name))
            );
        }

        if (_lateSlots is null && !Context.Source.CanReread)
        {
            throw Context.ErrorAt(
                Place(),
                "the first rows lack this field, and a pipe cannot be read again to make room for it. "
                    + "Save the input to a file, or name the field with "
                    + Wording.IdsOrExclude
                    + "."
            );
        }

        if (identity is not null && _lateSlots!.TryGetValue(name, out int slot))
        {
            identity[slot] = JsonText.ToCell(Context, value, line);
        }
    }

    private IReadOnlyList<IdentityColumn> WithLateIds()
    {
        var late = _fields
            .FindLater()
            .GroupBy(
                value => value.Name,
                (name, values) =>
                    new IdentityColumn(name, Likeness: values.Max(value => JsonFields.LikenessOf(name, value.Text)))
            )
            .ToList();
        _lateSlots = late.Index().ToDictionary(id => id.Item.Name, id => FirstIdentity.Count + id.Index);
        return [.. FirstIdentity, .. late];
    }

    private InvalidInputException Problem(int column, long line, Message problem) =>
        Context.ErrorAt($"{Context.LineWord} {line}, field {_fields.Columns[column].Label}", problem);
}
