namespace RandSketch.Formats;

/// <summary>Reads JSON whose rows are objects, as a table with a column for each field that the first rows have.</summary>
internal sealed class JsonObjectReader : DenseTextReader
{
    private readonly JsonOutline _outline;
    private readonly List<ColumnProfile> _columns = [];
    private readonly List<byte[]> _quotedNames = [];
    private readonly Dictionary<string, int> _positions = [];
    private readonly ColumnRole[] _roles;
    private int _fieldsNotKept;

    public JsonObjectReader(ReadContext context, MatrixFormat format, JsonOutline outline, List<SampleRecord> sample)
        : base(context, format)
    {
        _outline = outline;
        if (IsKeyed)
        {
            _columns.Add(new("key", 0));
            _quotedNames.Add([]);
            _columns[0].Observe(Content.Text);
        }

        sample.ForEach(Observe);
        if (IsKeyed && _columns is [_, { Name: "0" }, { Name: "1" }, ..])
        {
            throw context.Error(
                "the keys 0, 1, … could number rows, as pandas' to_json does by default, or columns. Export it with orient=\"records\"."
            );
        }

        var choice =
            _columns.Count > 0
                ? new ColumnChoice(context, _columns)
                : throw context.Error("the objects have no fields.");
        Adopt(choice);
        _roles = choice.Roles;
    }

    private bool IsKeyed => _outline.Container == JsonContainer.Object;

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var members = MembersOf(record, line, out var key);
        Span<bool> seen = _roles.Length <= 1024 ? stackalloc bool[_roles.Length] : new bool[_roles.Length];
        int column = IsKeyed ? 0 : -1;
        if (IsKeyed)
        {
            seen[0] = true;
            ParseField(0, key, line, row, identity);
        }

        while (members.MoveNext())
        {
            // Fields nearly always come in the same order.
            int found =
                column + 1 < _roles.Length && members.QuotedName.SequenceEqual(_quotedNames[column + 1])
                    ? column + 1
                    : Find(members.QuotedName, line);
            if (found >= 0)
            {
                column = found;
                seen[column] = seen[column]
                    ? throw Problem(column, line, "the field appears twice in one object. Keep one.")
                    : true;
                ParseField(column, members.Value, line, row, identity);
            }
        }

        RequireClosed(members, line);
        for (column = 0; column < seen.Length; column++)
        {
            if (!seen[column] && _roles[column].Use is ColumnUse.Feature or ColumnUse.Vector)
            {
                ParseField(
                    column,
                    Context.AllowsMissing
                        ? "null"u8
                        : throw Problem(column, line, $"the field is missing. {ReadContext.MissingRemedy}"),
                    line,
                    row,
                    identity
                );
            }
        }
    }

    private void Observe(SampleRecord record)
    {
        var members = MembersOf(record.Text, record.Line, out _);
        while (members.MoveNext())
        {
            string name = NameOf(members.QuotedName, record.Line);
            if (_positions.TryAdd(name, _columns.Count))
            {
                _columns.Add(new(name, _columns.Count));
                _quotedNames.Add(members.QuotedName.ToArray());
                Limits.RequireColumns(Context, _columns.Count, Limits.TableColumns);
                if (
                    members.Value.StartsWith((byte)'{')
                    && members.Value.IndexOf((byte)'[') is > 0 and int open
                    && members.Value[(open + 1)..].TrimStart(" \t\r\n"u8)
                        is [(>= (byte)'0' and <= (byte)'9') or (byte)'-', ..]
                )
                {
                    Context.NoteOnce(
                        $"field {Wording.Quote(name)} holds a list inside an object, which cannot be the vector. If it should be, move the list up to the row's own object."
                    );
                }
            }

            _columns[_positions[name]]
                .Observe(members.Value.SequenceEqual("null"u8) ? [] : JsonText.Unquoted(members.Value));
        }

        RequireClosed(members, record.Line);
    }

    private JsonMembers MembersOf(ReadOnlySpan<byte> record, long line, out ReadOnlySpan<byte> quotedKey)
    {
        var value = JsonFile.ValueOf(record, _outline, out quotedKey);
        return value.StartsWith((byte)'{') ? new(value)
            : value.SequenceEqual("null"u8) ? new("{}"u8)
            : throw Context.ErrorAt(line, $"{Wording.Quote(value)} is not an object, unlike other rows.");
    }

    private void RequireClosed(JsonMembers members, long line)
    {
        if (!members.IsClosed)
        {
            string place = members.QuotedName.IsEmpty
                ? "at its start"
                : $"near field {Wording.Quote(JsonText.Unquoted(members.QuotedName))}";
            throw Context.ErrorAt(
                line,
                $"the object is not valid JSON {place}. Check the commas, double quotes and brackets."
            );
        }
    }

    private string NameOf(ReadOnlySpan<byte> quotedName, long line) =>
        JsonText.ToCell(Context, quotedName, line).Text ?? "";

    private int Find(ReadOnlySpan<byte> quotedName, long line)
    {
        const int MostNotes = 100;
        string name = NameOf(quotedName, line);
        int column = _positions.GetValueOrDefault(name, -1);
        if (
            column < 0
            && _fieldsNotKept < MostNotes
            && Context.Note($"field {Wording.Quote(name)} is in none of the first rows, so it is not read.")
        )
        {
            Interlocked.Increment(ref _fieldsNotKept);
        }

        return column;
    }

    private void ParseField(int column, ReadOnlySpan<byte> value, long line, Span<double> row, Cell[]? identity)
    {
        var (use, slot) = _roles[column];
        string? problem = use switch
        {
            ColumnUse.Feature => NumberText.Read(
                JsonText.Unquoted(value),
                (byte)'.',
                Context.AllowsMissing,
                out row[slot]
            ),
            ColumnUse.Vector => ListText.Read(JsonText.Unquoted(value), Context.AllowsMissing, row),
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

    private InvalidInputException Problem(int column, long line, string problem) =>
        Context.ErrorAt($"line {line}, field {_columns[column].Label}", problem);
}
