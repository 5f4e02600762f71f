namespace RandSketch.Formats;

/// <summary>Cuts JSON into the values that are rows, and checks the punctuation around them. A keyed row's record starts with its name.</summary>
internal sealed class JsonRecordReader(ReadContext context, JsonOutline outline, bool preview = false)
    : RecordReader(context, preview)
{
    private int _toSkip = outline.Start;
    private JsonContainer _inside = outline.Container;
    private bool _isPastRows;
    private bool _needsComma;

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

    /// <summary>The length of the blanks, comment line or Markdown fence at the start, or 0.</summary>
    private static int FillerLength(ReadOnlySpan<byte> text, bool isAll)
    {
        if (!text.StartsWith("//"u8) && !text.StartsWith("```"u8))
        {
            // A line feed still to come belongs with its carriage return.
            int blanks = text.SkipBlanks(0);
            return !isAll && blanks == text.Length ? Math.Max(blanks - 1, 0) : blanks;
        }

        return text.IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and int end ? end
            : isAll ? text.Length
            : 0;
    }

    protected override Step Scan(ReadOnlySpan<byte> text, bool isAll)
    {
        int filler = _toSkip > 0 ? Math.Min(_toSkip, text.Length) : FillerLength(text, isAll);
        if (filler > 0)
        {
            _toSkip -= Math.Min(_toSkip, filler);
            return new(filler, 0, CountLineEnds(text[..filler]));
        }

        if (text.IsEmpty || (!isAll && (text.Length < 3 || text[0] is (byte)'/' or (byte)'`')))
        {
            return isAll && _inside != JsonContainer.None ? throw CutShort() : default;
        }

        if (text[0] == ',' && _needsComma)
        {
            _needsComma = false;
            return new(1, 0, 0);
        }

        if (text[0] == (_inside == JsonContainer.Object ? '}' : ']') && _inside != JsonContainer.None)
        {
            (_needsComma, _isPastRows) = (_inside == JsonContainer.Member, true);
            _inside = _inside == JsonContainer.Member ? JsonContainer.Object : JsonContainer.None;
            return new(1, 0, 0);
        }

        return (_inside == JsonContainer.None ? _isPastRows : _needsComma)
            ? throw Unexpected(text)
            : ScanValue(text, isAll);
    }

    private Step ScanValue(ReadOnlySpan<byte> text, bool isAll)
    {
        ReadOnlySpan<byte> name = default;
        int start = _inside == JsonContainer.Object ? JsonText.StartOfMemberValue(text, 0, out name) : 0;
        int end = start < 0 ? JsonText.Unfinished : JsonText.EndOfValue(text, start);
        if (end == JsonText.TooDeep)
        {
            throw Context.ErrorAt(
                Line,
                $"brackets nest deeper than the limit of {Limits.Nesting}. Check for one that is never closed."
            );
        }

        bool lacksName = start < 0 && (text[0] != '"' || (!name.IsEmpty && text.SkipBlanks(name.Length) < text.Length));
        if (lacksName || (end == start && end >= 0))
        {
            throw Unexpected(text);
        }

        if (end == JsonText.Unfinished)
        {
            return isAll ? throw CutShort() : default;
        }

        if (_isPastRows && !outline.IsNamed && JsonOutline.HoldsVectors(text[start..end]))
        {
            throw Context.ErrorAt(
                Line,
                $"{Wording.Quote(JsonText.Unquoted(name))} holds vectors too. Choose the array with --column."
            );
        }

        _needsComma = true;
        return new(end, _isPastRows ? 0 : end, CountLineEnds(text[..end]));
    }

    private InvalidInputException Unexpected(ReadOnlySpan<byte> text) =>
        Context.ErrorAt(
            Line,
            $"this is not valid JSON at {Wording.Quote(text)}. Check the commas, quotes and brackets."
        );

    private InvalidInputException CutShort() =>
        Context.ErrorAt(Line, "the JSON ends before a quote or bracket is closed. The file may have been cut short.");
}
