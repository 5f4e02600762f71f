namespace RandSketch.Formats;

/// <summary>
/// Looks over a file that is one JSON object. One of its members may hold the rows, or each member may be a row, or the
/// object may itself be the only row.
/// </summary>
internal sealed class JsonObjectSurvey
{
    // A wrapper around a table has few members. With more than this and no table, reading on is not worth it.
    private const int MostWrapperMembers = 16;

    // Arrays under these names, and under those of ids and labels, have one item for each row.
    private static readonly string[] CompanionNames =
    [
        "names",
        "keys",
        "words",
        "tokens",
        "text",
        "texts",
        "documents",
        "sentences",
        "metadatas",
    ];

    private readonly ReadContext _context;
    private readonly int _start;
    private readonly List<Table> _tables = [];
    private readonly List<(string Name, byte[] Items)> _companions = [];

    // Whether the preview reached the object's closing brace.
    private readonly bool _isComplete;

    private int _members;
    private int _vectorMembers;
    private int _objectMembers;
    private int _absentMembers;

    // Whether the options name a member that is one vector, which makes the object a single row.
    private bool _hasNamedVector;

    /// <param name="context">The file.</param>
    /// <param name="text">The object, which may be cut short.</param>
    /// <param name="start">The object's offset in the file.</param>
    public JsonObjectSurvey(ReadContext context, ReadOnlySpan<byte> text, int start)
    {
        _context = context;
        _start = start;
        var members = new JsonMemberReader(text);
        while (members.MoveNext())
        {
            string name = TextDecoding.Decode(JsonText.Unquoted(members.QuotedName));
            Count(name, members.Value);
            if (members.Value[0] == '[')
            {
                ObserveArray(name, members.Value, start + members.ValueStart);
            }
        }

        _isComplete = members.IsClosed;
    }

    /// <summary>The outline is sure if a longer preview is not worth reading.</summary>
    public (JsonOutline Outline, bool IsSure) FindRows(MatrixFormat format)
    {
        if (ChooseTable() is { } table)
        {
            bool isNamed = table.Name == _context.Options.Column;
            var outline = new JsonOutline(JsonContainer.Member, table.Start, table.Name, isNamed)
            {
                Companions = _companions,
            };

            // More companions may follow the vectors. Rows that are objects have their own ids, and need none.
            return (outline, IsSure: _isComplete || _tables[0].HoldsObjects);
        }

        bool isSure = _isComplete || _members > MostWrapperMembers;
        if (format == MatrixFormat.Json && MembersAreRows())
        {
            return (new JsonOutline(JsonContainer.Object, _start + 1), isSure);
        }

        return (new JsonOutline(JsonContainer.None), isSure);
    }

    private void Count(string name, ReadOnlySpan<byte> value)
    {
        _members++;
        if (JsonOutline.StartsVector(value))
        {
            _vectorMembers++;
            _hasNamedVector |= name == _context.Options.Column;
        }

        if (value[0] == '{')
        {
            _objectMembers++;
        }
        else if (value[0] != '"' && ListText.IsAbsent(value))
        {
            _absentMembers++;
        }
    }

    private void ObserveArray(string name, ReadOnlySpan<byte> array, int offset)
    {
        bool holdsVectors = JsonOutline.HoldsVectors(array);
        var firstItem = JsonOutline.FirstItem(array);
        if (firstItem is [(byte)'[' or (byte)'{', ..])
        {
            _tables.Add(new Table(name, offset + 1, holdsVectors, HoldsObjects: firstItem[0] == '{'));
        }

        bool hasCompanionName = ColumnNaming.IsIdentity(name) || CompanionNames.Contains(name);
        if (hasCompanionName && !holdsVectors && JsonText.EndOfValue(array, 0) > 0)
        {
            _companions.Add((name, array[1..].ToArray()));
        }
    }

    /// <summary>The member that holds the rows, or null if none does.</summary>
    private Table? ChooseTable()
    {
        if (_tables.Find(table => table.Name == _context.Options.Column) is { } named)
        {
            return named;
        }

        if (_hasNamedVector)
        {
            return null;
        }

        // A table without vectors may have a field for each number. It counts only if there is no vector anywhere.
        var withVectors = _tables.FindAll(table => table.HoldsVectors);
        var candidates = withVectors.Count > 0 || _vectorMembers > 0 ? withVectors : _tables;
        if (candidates.Count > 1)
        {
            string names = Wording.List(candidates.Select(table => Wording.Quote(table.Name)));
            throw _context.Error(
                $"{names} could each be the vectors. Choose one with " + FileOption.Column.Named() + "."
            );
        }

        return candidates.FirstOrDefault();
    }

    /// <summary>Whether the members that have a value are all vectors, or all objects.</summary>
    private bool MembersAreRows()
    {
        int present = _members - _absentMembers;
        return !_hasNamedVector && present > 0 && (_vectorMembers == present || _objectMembers == present);
    }

    /// <summary>A member that is an array of arrays or of objects. It starts just past its opening bracket.</summary>
    private sealed record Table(string Name, int Start, bool HoldsVectors, bool HoldsObjects);
}
