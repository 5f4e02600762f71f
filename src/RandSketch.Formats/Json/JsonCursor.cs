namespace RandSketch.Formats;

/// <summary>Walks an object's members or an array's items. The text starts at its bracket, and may end early.</summary>
internal ref struct JsonCursor(ReadOnlySpan<byte> text)
{
    private readonly ReadOnlySpan<byte> _text = text;
    private int _at = 1;

    /// <summary>Empty for an item.</summary>
    public ReadOnlySpan<byte> QuotedName { get; private set; }

    public Range Value { get; private set; }

    /// <summary>Whether the walk ended at the closing bracket, and not at damage or at the end of the text.</summary>
    public bool IsClosed { get; private set; }

    public bool MoveNext()
    {
        bool isObject = _text[0] == '{';
        int at = _text.SkipBlanks(_at);
        bool followsComma = _at > 1 && _text[at..].StartsWith((byte)',');
        at = followsComma ? _text.SkipBlanks(at + 1) : at;
        IsClosed = _text[at..].StartsWith(isObject ? (byte)'}' : (byte)']');

        ReadOnlySpan<byte> name = default;
        int start = isObject ? JsonText.StartOfMemberValue(_text, at, out name) : at;
        if (IsClosed || start < 0 || (_at > 1 && !followsComma))
        {
            return false;
        }

        int end = JsonText.EndOfValue(_text, start);
        _at = end < 0 ? _text.Length : end;
        QuotedName = name;
        Value = start.._at;
        return _at > start;
    }
}
