namespace RandSketch.Formats;

/// <summary>
/// A JSON value in memory, opened only as far as it is looked into. Unlike a <c>JsonDocument</c>, it takes the NaN that
/// Python writes, and leaves a vector's numbers unread.
/// </summary>
/// <param name="text">The value.</param>
/// <param name="name">Its name in its object. A keyed row has its key.</param>
/// <param name="path">The dotted path to it. An array on the way adds nothing.</param>
internal sealed class JsonPart(ReadOnlyMemory<byte> text, string name = "", string path = "")
{
    public ReadOnlySpan<byte> Text => text.Span;

    public string Name => name;

    public string Path => path;

    /// <summary>The number of arrays and objects around it.</summary>
    public int Depth { get; private init; }

    /// <summary>Where it starts in the outermost value.</summary>
    public int Offset { get; private init; }

    /// <summary>The line on which its row starts.</summary>
    public long Line { get; init; }

    public bool IsObject => Text.StartsWith((byte)'{');

    public bool IsArray => Text.StartsWith((byte)'[');

    public bool IsString => Text.StartsWith((byte)'"');

    public bool IsNumber => NumberText.IsNumber(JsonText.Unquoted(Text));

    /// <summary>Whether it is null, NaN or empty.</summary>
    public bool IsAbsent => !IsString && ListText.IsAbsent(Text);

    /// <summary>Whether it is a list of numbers, as an array or in a string.</summary>
    public bool IsList => ListText.IsVector(JsonText.Unquoted(Text));

    /// <summary>The members or the items.</summary>
    public List<JsonPart> Children => field ??= Open();

    /// <summary>Whether <see cref="Children"/> reach the closing bracket.</summary>
    public bool IsClosed
    {
        get => Children is not null && field;
        private set;
    }

    /// <summary>The children that have a value.</summary>
    public List<JsonPart> Present => field ??= Children.FindAll(child => !child.IsAbsent);

    public JsonPart? this[string member] => Children.Find(child => child.Name == member);

    public bool HoldsOnly(Predicate<JsonPart> isOfKind) => Present.Count > 0 && Present.TrueForAll(isOfKind);

    /// <summary>An array's items, with their positions in their paths.</summary>
    public List<JsonPart> Numbered() =>
        [.. Children.Select((item, at) => Child(item.Offset - Offset, item.Text.Length, $"{at}"))];

    public List<JsonPart> RequireChildren(ReadContext context)
    {
        string place = Children.LastOrDefault()?.Path is [_, ..] last ? $" near field {Wording.QuotePath(last)}" : "";
        return IsClosed
            ? Children
            : throw context.ErrorAt(Line, $"the row is not valid JSON{place}. Check the commas, quotes and brackets.");
    }

    /// <summary>The fields of a row. A null has none.</summary>
    public List<JsonPart> RequireFields(ReadContext context) =>
        IsObject ? RequireChildren(context)
        : Text.SequenceEqual("null"u8) ? []
        : throw context.ErrorAt(Line, $"{Wording.Quote(Text)} is not an object, unlike other rows.");

    private List<JsonPart> Open()
    {
        var children = new List<JsonPart>();
        var cursor = new JsonCursor(Text);
        while ((IsObject || IsArray) && cursor.MoveNext())
        {
            var (start, length) = cursor.Value.GetOffsetAndLength(text.Length);
            children.Add(Child(start, length, IsObject ? JsonText.StringOf(cursor.QuotedName) : null));
        }

        IsClosed = cursor.IsClosed;
        return children;
    }

    private JsonPart Child(int start, int length, string? step) =>
        new(text.Slice(start, length), step ?? name, step is null ? path : JsonPaths.Join(path, step))
        {
            Depth = Depth + 1,
            Offset = Offset + start,
            Line = Line,
        };
}
