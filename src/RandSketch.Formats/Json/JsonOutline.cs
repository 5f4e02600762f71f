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

    /// <summary>The rows are an array that is one member of an object, as in the reply of an embeddings API.</summary>
    Member,
}

/// <summary>Where the rows of a JSON file are.</summary>
/// <param name="Container">What holds them.</param>
/// <param name="Start">The offset just past the container's opening bracket.</param>
/// <param name="Member">The name of the member that holds the rows, if one does.</param>
/// <param name="IsNamed">Whether the options chose the member by name.</param>
internal sealed record JsonOutline(JsonContainer Container, int Start = 0, string? Member = null, bool IsNamed = false)
{
    // The short preview keeps opening cheap. The long one is for ids or texts that fill megabytes beside the vectors.
    private const int ShortPreviewBytes = 1 << 20;
    private const int LongPreviewBytes = 32 << 20;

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
        if (first.StartsWith((byte)'{'))
        {
            var members = new JsonMemberReader(first);
            while (members.MoveNext())
            {
                if (StartsVector(members.Value))
                {
                    return true;
                }
            }
        }

        return StartsVector(first);
    }

    /// <summary>The text from an array's first item on. It is empty if the value is not an array.</summary>
    public static ReadOnlySpan<byte> FirstItem(ReadOnlySpan<byte> value) =>
        value.StartsWith((byte)'[') ? value[value.SkipBlanks(1)..] : default;

    /// <summary>Whether a value, which may be cut short, is an array of numbers. N starts Python's NaN.</summary>
    public static bool StartsVector(ReadOnlySpan<byte> value) =>
        FirstItem(value) is [(>= (byte)'0' and <= (byte)'9') or (byte)'-' or (byte)'N', ..] || ListText.IsVector(value);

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
            return (new JsonOutline(JsonContainer.None), IsSure: true);
        }

        var value = text[start..];
        if (value.StartsWith((byte)'{'))
        {
            return new JsonObjectSurvey(context, value, start).FindRows(format);
        }

        // An array of numbers is a single row.
        bool holdsRows = FirstItem(value) is [(byte)'[' or (byte)'{' or (byte)']', ..];
        var outline = holdsRows ? new JsonOutline(JsonContainer.Array, start + 1) : new JsonOutline(JsonContainer.None);
        return (outline, IsSure: true);
    }
}
