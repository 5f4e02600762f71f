namespace RandSketch.Formats;

/// <summary>A member that is an array of arrays or of objects. It starts just past its opening bracket.</summary>
internal sealed record JsonTable(string Name, int Start, TableContent Content, bool HoldsObjects, bool HasSeveralItems);

/// <summary>What the first item of a <see cref="JsonTable"/> offers.</summary>
internal enum TableContent
{
    Other,

    /// <summary>An object with a number that is no id.</summary>
    Numbers,

    /// <summary>An object with a vector deep inside it.</summary>
    DeepVectors,

    /// <summary>A vector, or an object that has one.</summary>
    Vectors,
}

/// <summary>Counts what the members of a JSON object are. Its text may be cut short.</summary>
internal sealed class JsonObjectSurvey
{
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

    // A store may have a million members, which its first few describe as well.
    private const int MostObjectsSurveyed = 64;
    private const int MostKeysKept = 4;

    private bool _hasTableOfNamedVectors;

    /// <param name="text">The object.</param>
    /// <param name="start">The object's offset in the file.</param>
    /// <param name="depth">The number of objects around it.</param>
    public JsonObjectSurvey(ReadOnlySpan<byte> text, int start, int depth = 0)
    {
        Start = start;
        Depth = depth;
        var members = new JsonMemberReader(text);
        while (members.MoveNext())
        {
            Observe(JsonText.NameOf(members.QuotedName), members.Value, start + members.ValueStart);
        }

        IsComplete = members.IsClosed;
    }

    public int Start { get; }

    public int Depth { get; }

    /// <summary>Whether the text reached the object's closing brace.</summary>
    public bool IsComplete { get; }

    public int Members { get; private set; }

    /// <summary>The members that are not null or empty.</summary>
    public int Present { get; private set; }

    public int ObjectMembers { get; private set; }

    /// <summary>The members that are text or truth values.</summary>
    public int TextMembers { get; private set; }

    /// <summary>The array of names in a member called "columns", as pandas' orient="split" writes it.</summary>
    public byte[]? ColumnNames { get; private set; }

    /// <summary>The names in a member called "primaryKey", where pandas' orient="table" lists its index.</summary>
    public List<string> PrimaryKey { get; } = [];

    /// <summary>The names of the first members.</summary>
    public List<string> FirstKeys { get; } = [];

    /// <summary>The names of the members that are each one vector.</summary>
    public List<string> Vectors { get; } = [];

    public List<JsonTable> Tables { get; } = [];

    /// <summary>The first members that are objects.</summary>
    public List<(string Name, JsonObjectSurvey Survey)> Objects { get; } = [];

    public List<(string Name, byte[] Items)> Companions { get; } = [];

    /// <summary>Whether every member that has a value is a vector, and some member has one.</summary>
    public bool HasOnlyVectors => Present > 0 && Vectors.Count == Present;

    public bool HasOnlyObjects => Present > 0 && ObjectMembers == Present;

    /// <summary>Whether the keys are those that pandas gives to rows by default.</summary>
    public bool IsNumbered => FirstKeys is ["0"] or ["0", "1", ..];

    public bool HasIntegerKeys => FirstKeys.TrueForAll(key => long.TryParse(key, out _));

    public bool HasVectorAtAnyDepth =>
        Vectors.Count > 0
        || Tables.Exists(table => table.Content >= TableContent.DeepVectors)
        || Objects.Exists(member => member.Survey.HasVectorAtAnyDepth);

    /// <summary>Whether some vector, at any depth, is also named as one.</summary>
    public bool HasNamedVector =>
        _hasTableOfNamedVectors
        || Vectors.Exists(ColumnNaming.IsVector)
        || Objects.Exists(member =>
            member.Survey.HasNamedVector || (ColumnNaming.IsVector(member.Name) && member.Survey.HasVectorAtAnyDepth)
        );

    private void Observe(string name, ReadOnlySpan<byte> value, int offset)
    {
        Members++;
        if (FirstKeys.Count < MostKeysKept)
        {
            FirstKeys.Add(name);
        }

        if (value[0] is not ((byte)'"' or (byte)'{') && ListText.IsAbsent(value))
        {
            return;
        }

        Present++;
        if (value[0] == '{')
        {
            ObserveObject(name, value, offset);
        }
        else if (JsonOutline.StartsVector(value) && !JsonOutline.HoldsBareVectors(value))
        {
            Vectors.Add(name);
        }
        else if ((char)value[0] is '"' or 't' or 'f')
        {
            TextMembers++;
        }

        if (value[0] == '[')
        {
            ObserveArray(name, value, offset);
        }
    }

    private void ObserveObject(string name, ReadOnlySpan<byte> value, int offset)
    {
        ObjectMembers++;
        if (Objects.Count < MostObjectsSurveyed && Depth + 1 < Limits.Nesting)
        {
            Objects.Add((name, new JsonObjectSurvey(value, offset, Depth + 1)));
        }
    }

    private void ObserveArray(string name, ReadOnlySpan<byte> array, int offset)
    {
        var firstItem = JsonOutline.FirstItem(array);
        var search = new JsonVectorSearch(wanted: null);
        search.Observe(firstItem);
        var content = ContentOf(name, array, search);
        _hasTableOfNamedVectors |=
            search.HasNamedVector || (content == TableContent.Vectors && ColumnNaming.IsVector(name));
        if (content == TableContent.Vectors || firstItem is [(byte)'[' or (byte)'{', ..])
        {
            Tables.Add(new(name, offset + 1, content, firstItem[0] == '{', JsonItemReader.HasSeveral(array)));
        }

        if (JsonText.EndOfValue(array, 0) < 0)
        {
            return;
        }

        if (name == "columns" && firstItem.StartsWith((byte)'"'))
        {
            ColumnNames = array.ToArray();
        }

        var items = new JsonItemReader(array);
        while (name == "primaryKey" && items.MoveNext() && items.Value[0] == '"')
        {
            PrimaryKey.Add(JsonText.NameOf(items.Value));
        }

        if (content != TableContent.Vectors && (ColumnNaming.IsIdentity(name) || CompanionNames.Contains(name)))
        {
            Companions.Add((name, array.ToArray()));
        }
    }

    private static TableContent ContentOf(string name, ReadOnlySpan<byte> array, JsonVectorSearch search)
    {
        // Batches of vectors count as vectors, so that a list of distances beside them is not taken instead.
        var first = JsonOutline.FirstItem(array);
        bool holdsBatches = ColumnNaming.IsVector(name) && JsonOutline.HoldsBareVectors(first);
        if (holdsBatches || JsonOutline.HoldsVectors(array))
        {
            return TableContent.Vectors;
        }

        if (search.HasVector)
        {
            return TableContent.DeepVectors;
        }

        return search.HasNumberField ? TableContent.Numbers : TableContent.Other;
    }
}
