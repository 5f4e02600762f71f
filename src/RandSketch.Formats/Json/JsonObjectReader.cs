namespace RandSketch.Formats;

/// <summary>Reads JSON whose rows are objects, as a table with a column for each field of the first rows.</summary>
internal sealed class JsonObjectReader : DenseTextReader
{
    // When the rows are members of one object, their keys are the first column.
    private const int KeyColumn = 0;

    // Each row needs a flag for each field. This bounds the stack that the flags take.
    private const int MostFieldsOnStack = 1024;

    // Every row could bring a new field, so the notes about unread fields are bounded.
    private const int MostUnreadFieldNotes = 100;

    private readonly JsonOutline _outline;
    private readonly List<ColumnProfile> _columns = [];
    private readonly List<byte[]> _quotedNames = [];
    private readonly Dictionary<string, int> _columnOfName = [];
    private readonly ColumnRole[] _roles;

    // The field that holds the vector, if it is in Base64.
    private readonly JsonVectorField? _base64;
    private int _unreadFieldNotes;

    public JsonObjectReader(
        ReadContext context,
        MatrixFormat format,
        JsonOutline outline,
        List<SampleRecord> sample,
        JsonVectorField? base64
    )
        : base(context, format)
    {
        _outline = outline;
        _base64 = base64;
        IsFloat32 = base64 is not null;
        if (IsKeyed)
        {
            _columns.Add(new("key", KeyColumn));
            _quotedNames.Add([]);
            _columns[KeyColumn].Observe(Content.Text);
        }

        sample.ForEach(Observe);
        if (_columns.Count == 0)
        {
            throw context.Error("the objects have no fields.");
        }

        var choice = new ColumnChoice(context, _columns);
        Adopt(choice);
        _roles = choice.Roles;
    }

    private bool IsKeyed => _outline.Container == JsonContainer.Object;

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var members = JsonFile.MembersOf(Context, record, _outline, line, out var key);
        Span<bool> seen = _roles.Length <= MostFieldsOnStack ? stackalloc bool[_roles.Length] : new bool[_roles.Length];
        int expected = 0;
        if (IsKeyed)
        {
            seen[KeyColumn] = true;
            ParseField(KeyColumn, key, line, row, identity);
            expected = KeyColumn + 1;
        }

        while (members.MoveNext())
        {
            // Fields nearly always come in the same order, which saves decoding the name and looking it up.
            bool isExpected = expected < _roles.Length && members.QuotedName.SequenceEqual(_quotedNames[expected]);
            int column = isExpected ? expected : FindColumn(members.QuotedName, line);
            if (column < 0)
            {
                continue;
            }

            if (seen[column])
            {
                throw Problem(column, line, "the field appears twice in one object. Keep one.");
            }

            seen[column] = true;
            ParseField(column, members.Value, line, row, identity);
            expected = column + 1;
        }

        JsonFile.RequireClosed(Context, members, line);
        FillAbsentFields(seen, line, row);
    }

    /// <summary>A field of the vector that the object lacks is read as null.</summary>
    private void FillAbsentFields(ReadOnlySpan<bool> seen, long line, Span<double> row)
    {
        for (int column = 0; column < seen.Length; column++)
        {
            if (seen[column] || _roles[column].Use is not (ColumnUse.Feature or ColumnUse.Vector))
            {
                continue;
            }

            if (!Context.AllowsMissing)
            {
                throw Problem(column, line, Wording.Missing("the field is missing"));
            }

            ParseField(column, "null"u8, line, row, identity: null);
        }
    }

    /// <summary>Adds the fields of one sampled row to the columns' profiles.</summary>
    private void Observe(SampleRecord record)
    {
        var members = JsonFile.MembersOf(Context, record.Text, _outline, record.Line, out _);
        while (members.MoveNext())
        {
            string name = NameOf(members.QuotedName, record.Line);
            if (!_columnOfName.TryGetValue(name, out int column))
            {
                column = AddColumn(name, members.QuotedName);
            }

            if (name == _base64?.Path)
            {
                _columns[column].Observe(Content.Vector, _base64.Length);
                continue;
            }

            bool isNull = members.Value.SequenceEqual("null"u8);
            _columns[column].Observe(isNull ? [] : JsonText.Unquoted(members.Value));
        }

        JsonFile.RequireClosed(Context, members, record.Line);
    }

    private int AddColumn(string name, ReadOnlySpan<byte> quotedName)
    {
        int column = _columns.Count;
        _columnOfName.Add(name, column);
        _columns.Add(new(name, column) { IsIndex = _outline.KeyFields.Contains(name) });
        _quotedNames.Add(quotedName.ToArray());
        Limits.RequireColumns(Context, _columns.Count, Limits.TableColumns);
        return column;
    }

    private string NameOf(ReadOnlySpan<byte> quotedName, long line) =>
        JsonText.ToCell(Context, quotedName, line).Text ?? "";

    /// <summary>The field's column, or -1 if the sampled rows did not have it.</summary>
    private int FindColumn(ReadOnlySpan<byte> quotedName, long line)
    {
        string name = NameOf(quotedName, line);
        if (_columnOfName.TryGetValue(name, out int column))
        {
            return column;
        }

        if (_unreadFieldNotes < MostUnreadFieldNotes)
        {
            bool isNew = Context.Note($"field {Wording.Quote(name)} is in none of the first rows, so it is not read.");
            if (isNew)
            {
                Interlocked.Increment(ref _unreadFieldNotes);
            }
        }

        return -1;
    }

    private void ParseField(int column, ReadOnlySpan<byte> value, long line, Span<double> row, Cell[]? identity)
    {
        var (use, slot) = _roles[column];
        Message? problem = null;
        switch (use)
        {
            case ColumnUse.Feature:
                problem = NumberText.ReadFeature(
                    JsonText.Unquoted(value),
                    _columns[column],
                    (byte)'.',
                    Context.AllowsMissing,
                    out row[slot]
                );
                break;
            case ColumnUse.Vector when _base64 is not null:
                problem = Base64Vector.Read(value, Context.AllowsMissing, row);
                break;
            case ColumnUse.Vector:
                problem = ListText.Read(JsonText.Unquoted(value), Context.AllowsMissing, row);
                break;
            case ColumnUse.Identity when identity is not null:
                identity[slot] = JsonText.ToCell(Context, value, line);
                break;
        }

        if (problem is not null)
        {
            throw Problem(column, line, problem);
        }
    }

    private InvalidInputException Problem(int column, long line, Message problem) =>
        Context.ErrorAt($"{Context.LineWord} {line}, field {_columns[column].Label}", problem);
}
