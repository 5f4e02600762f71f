namespace RandSketch.Formats;

/// <summary>Walks the members of a JSON object. The text starts at its opening brace, and may end early.</summary>
internal ref struct JsonMemberReader(ReadOnlySpan<byte> text)
{
    private const int AfterOpeningBrace = 1;

    private readonly ReadOnlySpan<byte> _text = text;
    private int _at = AfterOpeningBrace;

    public ReadOnlySpan<byte> QuotedName { get; private set; }

    /// <summary>The value, or as much of it as the text holds.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    public int ValueStart { get; private set; }

    /// <summary>Whether the walk ended at the closing brace, and not at damage or at the end of the text.</summary>
    public bool IsClosed { get; private set; }

    public bool MoveNext()
    {
        int at = _text.SkipBlanks(_at);
        bool isFirst = _at == AfterOpeningBrace;
        bool followsComma = !isFirst && _text[at..].StartsWith((byte)',');
        if (followsComma)
        {
            at = _text.SkipBlanks(at + 1);
        }

        IsClosed = _text[at..].StartsWith((byte)'}');
        ValueStart = JsonText.StartOfMemberValue(_text, at, out var name);
        if (!(isFirst || followsComma) || ValueStart < 0)
        {
            return false;
        }

        int end = JsonText.EndOfValue(_text, ValueStart);
        _at = end < 0 ? _text.Length : end;
        QuotedName = name;
        Value = _text[ValueStart.._at];
        return !Value.IsEmpty;
    }
}
