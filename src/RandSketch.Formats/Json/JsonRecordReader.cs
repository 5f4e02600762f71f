namespace RandSketch.Formats;

/// <summary>
/// Cuts JSON into the values that are rows, and checks the punctuation around them. A keyed row's record starts with
/// its name.
/// </summary>
internal class JsonRecordReader(ReadContext context, JsonOutline outline, bool preview = false)
    : RecordReader(context, preview)
{
    // It takes this many bytes to tell a Markdown fence from a value.
    private const int LongestFillerMark = 3;

    // The containers that are open, as their closing brackets.
    private readonly Stack<byte> _open = new(outline.ClosingBrackets);
    private readonly int _rowsDepth = outline.ClosingBrackets.Count;
    private int _bytesBeforeRows = outline.Start;
    private bool _isPastRows;
    private bool _needsComma;

    /// <summary>Whether the next value lies directly in the container of the rows.</summary>
    protected bool IsAmongRows => !_isPastRows && _open.Count == _rowsDepth;

    protected bool IsBelowRows => _open.Count > _rowsDepth;

    /// <summary>Whether the next value is handed on, and not only checked.</summary>
    protected virtual bool IsRecord => IsAmongRows;

    private bool IsInObject => _open.TryPeek(out byte bracket) && bracket == '}';

    private static Step NeedsMoreText => default;

    private static Step Punctuation => new(Consumed: 1, Length: 0, LineEnds: 0);

    /// <summary>Where the first value starts.</summary>
    public static int SkipFiller(ReadOnlySpan<byte> text)
    {
        int start = 0;
        int filler;
        do
        {
            filler = FillerLength(text[start..], isAll: true);
            start += filler;
        } while (filler > 0);

        return start;
    }

    protected override Step Scan(ReadOnlySpan<byte> text, bool isAll)
    {
        int filler = _bytesBeforeRows > 0 ? Math.Min(_bytesBeforeRows, text.Length) : FillerLength(text, isAll);
        if (filler > 0)
        {
            _bytesBeforeRows -= Math.Min(_bytesBeforeRows, filler);
            return new(filler, 0, CountLineEnds(text[..filler]));
        }

        bool isInContainer = _open.Count > 0;
        if (text.IsEmpty && isAll && isInContainer)
        {
            throw CutShort();
        }

        if (text.IsEmpty || (!isAll && CouldStartFiller(text)))
        {
            return NeedsMoreText;
        }

        if (text[0] == ',' && _needsComma)
        {
            _needsComma = false;
            return Punctuation;
        }

        if (isInContainer && text[0] == _open.Peek())
        {
            LeaveContainer();
            return Punctuation;
        }

        // In a container, values need commas between them. Outside, nothing may follow the container.
        if (isInContainer ? _needsComma : _isPastRows)
        {
            throw Unexpected(text);
        }

        return ScanValue(text, isAll);
    }

    /// <summary>Whether to go into a value that starts an object. Its name and its brace are then a record.</summary>
    protected virtual bool Enters(ReadOnlySpan<byte> value) => false;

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
        if (lineEnd >= 0)
        {
            return lineEnd;
        }

        return isAll ? text.Length : 0;
    }

    private static bool CouldStartFiller(ReadOnlySpan<byte> text) =>
        text.Length < LongestFillerMark || text[0] is (byte)'/' or (byte)'`';

    /// <summary>After the rows, the rest of each enclosing object is still to be checked.</summary>
    private void LeaveContainer()
    {
        _open.Pop();
        _needsComma = _open.Count > 0;
        _isPastRows |= _open.Count < _rowsDepth;
    }

    private Step ScanValue(ReadOnlySpan<byte> text, bool isAll)
    {
        ReadOnlySpan<byte> name = default;
        int start = IsInObject ? JsonText.StartOfMemberValue(text, 0, out name) : 0;
        if (start < 0)
        {
            // The name and its colon may be cut off by the end of the text. Anything else is damage.
            bool lacksColon = !name.IsEmpty && text.SkipBlanks(name.Length) < text.Length;
            if (text[0] != '"' || lacksColon)
            {
                throw Unexpected(text);
            }

            return AwaitRest(isAll);
        }

        if (Enters(text[start..]))
        {
            _open.Push((byte)'}');
            return new(start + 1, start + 1, CountLineEnds(text[..start]));
        }

        int end = JsonText.EndOfValue(text, start);
        if (end == JsonText.Unfinished)
        {
            return AwaitRest(isAll);
        }

        if (end == JsonText.TooDeep)
        {
            throw Context.ErrorAt(
                Line,
                $"brackets nest deeper than the limit of {Limits.Nesting}. Check for one that is never closed."
            );
        }

        if (end == start)
        {
            throw Unexpected(text);
        }

        // The preview that chose the rows may have ended before this member.
        if (_isPastRows && !outline.IsNamed && JsonOutline.HoldsVectors(text[start..end]))
        {
            throw SecondTable(name);
        }

        _needsComma = true;
        return new(end, IsRecord ? end : 0, CountLineEnds(text[..end]));
    }

    private Step AwaitRest(bool isAll)
    {
        if (isAll)
        {
            throw CutShort();
        }

        return NeedsMoreText;
    }

    private InvalidInputException SecondTable(ReadOnlySpan<byte> quotedName) =>
        Context.ErrorAt(
            Line,
            $"{Wording.Quote(JsonText.Unquoted(quotedName))} holds vectors too. Choose the array with "
                + FileOption.Column.Named()
                + "."
        );

    private InvalidInputException Unexpected(ReadOnlySpan<byte> text) =>
        Context.ErrorAt(
            Line,
            $"this is not valid JSON at {Wording.Quote(text)}. Check the commas, quotes and brackets."
        );

    private InvalidInputException CutShort() =>
        Context.ErrorAt(Line, "the JSON ends before a quote or bracket is closed. The file may have been cut short.");
}
