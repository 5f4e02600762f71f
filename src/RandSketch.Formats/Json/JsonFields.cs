using System.Text;

namespace RandSketch.Formats;

/// <summary>The fields of flat rows, as a table's columns. A keyed row's key is the first.</summary>
internal sealed class JsonFields
{
    // Enough of a late field's numbers to judge it by.
    private const int MostLateValues = 100;

    private readonly ReadContext _context;
    private readonly JsonOutline _outline;
    private readonly JsonSchema _schema;
    private readonly (string Name, int Length)? _base64;
    private readonly Dictionary<string, int> _columnOfName = [];
    private readonly List<byte[]> _quotedNames = [];

    public JsonFields(ReadContext context, JsonOutline outline, JsonSchema schema, JsonPart? base64)
    {
        (_context, _outline, _schema) = (context, outline, schema);
        _base64 = base64 is null ? null : (base64.Path, JsonVectorSearch.LengthOf(base64));
        if (outline.Container == JsonContainer.Object)
        {
            Columns.Add(new("key", position: 0));
            Columns[0].Observe(Content.Text);
            _quotedNames.Add([]);
        }
    }

    public List<ColumnProfile> Columns { get; } = [];

    /// <summary>What a table's reader would take a field for, by one of its values.</summary>
    public static Likeness LikenessOf(string name, ReadOnlySpan<byte> value) =>
        ColumnProfile.Classify(JsonText.Unquoted(value), out _) switch
        {
            Content.Vector => Likeness.Vector,
            Content.Integer or Content.Real when !ColumnNaming.IsIdentity(name) => Likeness.Feature,
            _ => Likeness.None,
        };

    public void Observe(JsonPart field)
    {
        if (_columnOfName.TryAdd(field.Name, Columns.Count))
        {
            Columns.Add(new(field.Name, Columns.Count) { IsIndex = _schema.Keys.Contains(field.Name) });
            _quotedNames.Add(Encoding.UTF8.GetBytes(JsonText.Quote(field.Name)));
            Limits.RequireColumns(_context, Columns.Count, Limits.TableColumns);
        }

        var column = Columns[_columnOfName[field.Name]];
        if (field.Name == _base64?.Name)
        {
            column.Observe(Content.Vector, _base64.Value.Length);
        }
        else if (_schema.Texts.Contains(field.Name) && field.IsNumber)
        {
            column.Observe(Content.Text);
        }
        else
        {
            column.Observe(field.Text.SequenceEqual("null"u8) ? [] : JsonText.Unquoted(field.Text));
        }
    }

    /// <summary>The field's column, or -1. Fields mostly come in one order, which saves a look-up.</summary>
    public int IndexOf(ReadOnlySpan<byte> quotedName, int expected) =>
        expected < _quotedNames.Count && quotedName.SequenceEqual(_quotedNames[expected])
            ? expected
            : _columnOfName.GetValueOrDefault(JsonText.StringOf(quotedName), -1);

    /// <summary>Whether the options have a name that is neither a field so far, nor a position.</summary>
    public bool LacksNamedField()
    {
        var known = Columns.Select(column => column.Name!).Concat(_context.AddedIds).Select(ColumnNaming.Fold);
        var named = JsonPaths.NamedBy(_context.Options).Append(_context.Options.Column ?? "");
        return named.Where(name => name.Any(char.IsLetter)).Select(ColumnNaming.Fold).Except(known).Any();
    }

    /// <summary>The first values of the fields that are no columns. This pass reads names, and no numbers.</summary>
    public List<JsonPart> FindLater()
    {
        var late = new OrderedDictionary<string, List<JsonPart>>();
        using var records = new JsonRecordReader(_context, _outline);
        while (records.Next(1))
        {
            _context.Run.Cancellation.ThrowIfCancellationRequested();
            var row = _outline.ValueOf(records[0], out _);
            var members = new JsonCursor(row);
            for (int column = -1; row[0] == '{' && members.MoveNext(); )
            {
                column = IndexOf(members.QuotedName, expected: column + 1);
                if (column < 0)
                {
                    Keep(late, new(row[members.Value].ToArray(), JsonText.StringOf(members.QuotedName)));
                }
            }
        }

        return [.. late.Values.SelectMany(values => values)];
    }

    private void Keep(OrderedDictionary<string, List<JsonPart>> late, JsonPart value)
    {
        if (late.TryAdd(value.Name, [value]))
        {
            Limits.RequireColumns(_context, Columns.Count + late.Count, Limits.TableColumns);
        }
        else if (
            late[value.Name] is { Count: < MostLateValues } values
            && !value.IsAbsent
            && (values[^1].IsAbsent || values[^1].IsNumber)
        )
        {
            values.Add(value);
        }
    }
}
