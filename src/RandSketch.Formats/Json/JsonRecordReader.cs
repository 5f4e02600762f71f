namespace RandSketch.Formats;

/// <summary>
/// Cuts JSON into the values that are rows, and checks the punctuation between them. A keyed row's record starts with
/// its key. Among columns, a record is a column's name and opening brace, or one of its cells with its key.
/// </summary>
internal sealed class JsonRecordReader(ReadContext context, JsonOutline outline, bool preview = false)
    : RecordReader(context, preview)
{
    // It takes this many bytes to tell a Markdown fence from a value.
    private const int LongestFillerMark = 3;

    private readonly bool _isKeyed = outline.Container is JsonContainer.Object or JsonContainer.Columns;
    private long _bytesBeforeRows = outline.Start;
    private int _openBrackets = outline.Container == JsonContainer.None ? 0 : 1;
    private bool _needsComma;

    private bool IsPastRows => _openBrackets == 0 && outline.Container != JsonContainer.None;

    private static Step NeedsMoreText => default;

    private static Step Punctuation => new(Consumed: 1, Length: 0, LineEnds: 0);

    /// <summary>Where the first value starts.</summary>
    public static int SkipFiller(ReadOnlySpan<byte> text)
    {
        int start = 0;
        while (FillerLength(text[start..], isAll: true) is > 0 and int filler)
        {
            start += filler;
        }

        return start;
    }

    protected override Step Scan(ReadOnlySpan<byte> text, bool isAll)
    {
        if (_bytesBeforeRows > 0 || (IsPastRows && outline is { Member: not null, IsCutShort: false }))
        {
            // Stopping after a plain letter splits neither a character nor a line end.
            var outside = _bytesBeforeRows > 0 ? text[..(int)Math.Min(_bytesBeforeRows, text.Length)] : text;
            int length = outside.LastIndexOfAnyInRange((byte)' ', (byte)'~') + 1;
            _bytesBeforeRows -= length;
            return new(length, 0, CountLineEnds(text[..length]));
        }

        if (FillerLength(text, isAll) is > 0 and int filler)
        {
            return new(filler, 0, CountLineEnds(text[..filler]));
        }

        if ((text.IsEmpty && isAll && _openBrackets > 0) || (IsPastRows && outline.IsCutShort))
        {
            throw CutShort();
        }

        if (text.IsEmpty || (!isAll && (text.Length < LongestFillerMark || (char)text[0] is '/' or '`')))
        {
            return NeedsMoreText;
        }

        if (text[0] == ',' && _needsComma)
        {
            _needsComma = false;
            return Punctuation;
        }

        if (_openBrackets > 0 && text[0] == (_isKeyed ? '}' : ']'))
        {
            _needsComma = --_openBrackets > 0;
            return Punctuation;
        }

        return IsPastRows || (_openBrackets > 0 && _needsComma) ? throw Unexpected(text) : ScanValue(text, isAll);
    }

    /// <summary>The length of the blanks, comment line or Markdown fence at the start, or 0.</summary>
    private static int FillerLength(ReadOnlySpan<byte> text, bool isAll)
    {
        if (!text.StartsWith("//"u8) && !text.StartsWith("```"u8))
        {
            // The last blank is held back, since it may be a carriage return whose line feed is still to come.
            int blanks = text.SkipBlanks(0);
            return !isAll && blanks == text.Length ? Math.Max(blanks - 1, 0) : blanks;
        }

        int lineEnd = text.IndexOfAny((byte)'\n', (byte)'\r');
        return lineEnd < 0 && isAll ? text.Length : Math.Max(lineEnd, 0);
    }

    private Step ScanValue(ReadOnlySpan<byte> text, bool isAll)
    {
        ReadOnlySpan<byte> key = default;
        int start = _isKeyed ? JsonText.StartOfMemberValue(text, 0, out key) : 0;

        // The key and its colon may be cut off by the end of the text. Anything else is damage.
        if (start < 0 && (text[0] != '"' || (!key.IsEmpty && text.SkipBlanks(key.Length) < text.Length)))
        {
            throw Unexpected(text);
        }

        bool isAmongColumns = outline.Container == JsonContainer.Columns && _openBrackets == 1;
        if (isAmongColumns && start >= 0 && text[start..].StartsWith((byte)'{'))
        {
            _openBrackets++;
            return new(start + 1, start + 1, CountLineEnds(text[..start]));
        }

        int end = start < 0 ? JsonText.Unfinished : JsonText.EndOfValue(text, start);
        _needsComma = end >= 0;
        return end switch
        {
            JsonText.Unfinished when !isAll => NeedsMoreText,
            JsonText.Unfinished => throw (
                _openBrackets > 0 || "[{\""u8.Contains(text[0]) ? CutShort() : Unexpected(text)
            ),
            JsonText.TooDeep => throw Context.ErrorAt(
                Line,
                $"brackets nest deeper than the limit of {Limits.Nesting}. Check for one that is never closed."
            ),
            _ when end == start => throw Unexpected(text),
            _ => new(end, isAmongColumns ? 0 : end, CountLineEnds(text[..end])),
        };
    }

    private InvalidInputException Unexpected(ReadOnlySpan<byte> text) =>
        Context.ErrorAt(
            Line,
            $"this is not valid JSON at {Wording.Quote(text)}. Check the commas, quotes and brackets."
        );

    private InvalidInputException CutShort() =>
        Context.ErrorAt(Line, "the JSON ends before a quote or bracket is closed. The file may have been cut short.");
}
