namespace RandSketch.Formats;

/// <summary>Walks the items of a JSON array. The text starts at its opening bracket, and may end early.</summary>
internal ref struct JsonItemReader(ReadOnlySpan<byte> text)
{
    private const int AfterOpeningBracket = 1;

    private readonly ReadOnlySpan<byte> _text = text;
    private int _at = AfterOpeningBracket;

    /// <summary>The item, or as much of it as the text holds.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    /// <summary>Whether the walk ended at the closing bracket, and not at damage or at the end of the text.</summary>
    public bool IsClosed { get; private set; }

    /// <summary>Whether an array has a second item, or is cut short before that shows.</summary>
    public static bool HasSeveral(ReadOnlySpan<byte> array)
    {
        var items = new JsonItemReader(array);
        return items.MoveNext() && (items.MoveNext() || !items.IsClosed);
    }

    public bool MoveNext()
    {
        int at = _text.SkipBlanks(_at);
        bool isFirst = _at == AfterOpeningBracket;
        bool followsComma = !isFirst && _text[at..].StartsWith((byte)',');
        if (followsComma)
        {
            at = _text.SkipBlanks(at + 1);
        }

        IsClosed = _text[at..].StartsWith((byte)']');
        if (!(isFirst || followsComma) || IsClosed)
        {
            return false;
        }

        int end = JsonText.EndOfValue(_text, at);
        _at = end < 0 ? _text.Length : end;
        Value = _text[at.._at];
        return !Value.IsEmpty;
    }
}
