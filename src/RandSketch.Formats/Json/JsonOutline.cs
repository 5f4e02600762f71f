namespace RandSketch.Formats;

/// <summary>What holds the rows of a JSON file.</summary>
internal enum JsonContainer
{
    /// <summary>The rows follow one another, as in JSON Lines.</summary>
    None,

    /// <summary>Each item of one array is a row.</summary>
    Array,

    /// <summary>Each member is a row, under its name.</summary>
    Object,

    /// <summary>Each member is a column: an object with a member for each row.</summary>
    Columns,
}

/// <summary>Where the rows of a JSON file are.</summary>
/// <param name="Container">What holds them.</param>
/// <param name="Start">The offset just past the container's opening bracket.</param>
/// <param name="Member">The dotted path of the container, if it lies inside an object.</param>
/// <param name="Depth">The number of objects around the container.</param>
internal sealed record JsonOutline(JsonContainer Container, int Start = 0, string? Member = null, int Depth = 0)
{
    // The short preview keeps opening cheap. The long one is for ids or texts that fill megabytes beside the vectors.
    private const int ShortPreviewBytes = 1 << 20;
    private const int LongPreviewBytes = 32 << 20;

    public static JsonOutline Lines { get; } = new(JsonContainer.None);

    /// <summary>Whether the options chose the container, by its name or by a path through it.</summary>
    public bool IsNamed { get; init; }

    /// <summary>The brackets that close the container and the objects around it, the outermost first.</summary>
    public IReadOnlyList<byte> ClosingBrackets =>
        Container == JsonContainer.None
            ? []
            : [.. Enumerable.Repeat((byte)'}', Depth), Container == JsonContainer.Array ? (byte)']' : (byte)'}'];

    /// <summary>
    /// The array that names the items of each row, if the rows are arrays and a member does name them.
    /// </summary>
    public byte[]? ColumnNames { get; init; }

    /// <summary>The fields that a schema beside the rows names as their key.</summary>
    public IReadOnlyList<string> KeyFields { get; init; } = [];

    /// <summary>The arrays of ids, labels and text beside a member of vectors, as far as the preview goes.</summary>
    public IReadOnlyList<(string Name, byte[] Items)> Companions { get; init; } = [];

    public static JsonOutline Of(ReadContext context, MatrixFormat format)
    {
        byte[] text = context.PreviewText(ShortPreviewBytes);
        var (outline, isSure) = OfPreview(context, format, text);
        if (isSure || text.Length < ShortPreviewBytes)
        {
            return outline;
        }

        return OfPreview(context, format, context.PreviewText(LongPreviewBytes)).Outline;
    }

    /// <summary>Whether a value is an array of vectors, or of objects that have one. Its start is enough.</summary>
    public static bool HoldsVectors(ReadOnlySpan<byte> value)
    {
        var first = FirstItem(value);
        if (!first.StartsWith((byte)'{'))
        {
            return HoldsBareVectors(value);
        }

        return HasOwnVector(first);
    }

    /// <summary>Whether a value is an array whose items are themselves vectors.</summary>
    public static bool HoldsBareVectors(ReadOnlySpan<byte> value, bool isExpected = false)
    {
        var items = new JsonItemReader(value);
        if (!value.StartsWith((byte)'[') || !items.MoveNext())
        {
            return false;
        }

        return (items.Value[0] == '[' && StartsVector(items.Value))
            || Base64Vector.LengthOf(items.Value, isExpected) > 0;
    }

    /// <summary>Whether one of an object's own members is a vector.</summary>
    private static bool HasOwnVector(ReadOnlySpan<byte> value)
    {
        var members = new JsonMemberReader(value);
        while (members.MoveNext())
        {
            if (StartsVector(members.Value))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The text from an array's first item on. It is empty if the value is not an array.</summary>
    public static ReadOnlySpan<byte> FirstItem(ReadOnlySpan<byte> value) =>
        value.StartsWith((byte)'[') ? value[value.SkipBlanks(1)..] : default;

    /// <summary>Whether a value, which may be cut short, is a vector. N starts Python's NaN.</summary>
    public static bool StartsVector(ReadOnlySpan<byte> value) =>
        FirstItem(value) is [(>= (byte)'0' and <= (byte)'9') or (byte)'-' or (byte)'N', ..]
        || ListText.IsVector(value)
        || Base64Vector.LengthOf(value) > 0;

    /// <summary>The outline is sure if a longer preview is not worth reading.</summary>
    private static (JsonOutline Outline, bool IsSure) OfPreview(
        ReadContext context,
        MatrixFormat format,
        ReadOnlySpan<byte> text
    )
    {
        int start = JsonRecordReader.SkipFiller(text);
        int end = JsonText.EndOfValue(text, start);
        bool hasSecondValue = end >= 0 && text[text.SkipBlanks(end)..] is [(byte)'{' or (byte)'[' or (byte)',', ..];
        if (hasSecondValue)
        {
            return (Lines, IsSure: true);
        }

        var value = text[start..];
        if (value.StartsWith((byte)'{'))
        {
            return new JsonRowSearch(context, format).Find(value, start);
        }

        // An array of numbers is a single row.
        bool holdsRows = FirstItem(value) is [(byte)'[' or (byte)'{' or (byte)']', ..] || HoldsBareVectors(value);
        var outline = holdsRows ? new JsonOutline(JsonContainer.Array, start + 1) : Lines;
        return (outline, IsSure: true);
    }
}
