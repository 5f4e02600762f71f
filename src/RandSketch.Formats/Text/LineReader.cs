namespace RandSketch.Formats;

/// <summary>Records that are lines, with any kind of line end. Blank lines are passed over.</summary>
internal class LineReader(ReadContext context, bool preview = false) : RecordReader(context, preview)
{
    private const byte DosEndOfFile = 0x1A;

    protected sealed override Step Scan(ReadOnlySpan<byte> text, bool isAll)
    {
        int length = FindLineEnd(text, isAll, out int innerLineEnds);

        // A carriage return at the end of the buffer may yet be followed by its line feed.
        if (!isAll && (length < 0 || length == text.Length - 1))
        {
            return default;
        }

        // The last line needs no line end.
        if (length < 0)
        {
            length = text.Length;
        }

        int consumed = text[length..].StartsWith("\r\n"u8) ? length + 2 : Math.Min(length + 1, text.Length);
        return new(consumed, IsFiller(text[..length]) ? 0 : length, innerLineEnds + 1);
    }

    /// <summary>The position of the line end that closes the first record, or -1.</summary>
    protected virtual int FindLineEnd(ReadOnlySpan<byte> text, bool isAll, out int innerLineEnds)
    {
        innerLineEnds = 0;
        return text.IndexOfAny((byte)'\n', (byte)'\r');
    }

    /// <summary>Blank lines, the end mark of DOS, and the fence around text pasted from Markdown.</summary>
    protected virtual bool IsFiller(ReadOnlySpan<byte> line) =>
        line.TrimBlanks() is [] or [DosEndOfFile] || IsMarkdownFence(line);

    /// <summary>Three backticks, perhaps with the name of a language after them.</summary>
    private static bool IsMarkdownFence(ReadOnlySpan<byte> line) =>
        line.StartsWith("```"u8) && !line[3..].ContainsAnyExceptInRange((byte)'a', (byte)'z');
}

/// <summary>Lines, without those that are comments.</summary>
internal sealed class UncommentedLineReader(ReadContext context, byte commentMark, bool preview = false)
    : LineReader(context, preview)
{
    protected override bool IsFiller(ReadOnlySpan<byte> line) =>
        base.IsFiller(line) || line.TrimBlanks()[0] == commentMark;
}
