namespace RandSketch.Formats;

/// <summary>Cuts a table into lines, except that a quoted cell may span several.</summary>
internal sealed class CsvRecordReader(ReadContext context, CsvDialect dialect, bool preview)
    : LineReader(context, preview)
{
    private bool _hasNotedEmptyRows;
    private bool _followsTotal;

    /// <summary>Set where rows start with a number, so that no row can start like a comment.</summary>
    public bool SkipsComments { get; init; }

    protected override int FindLineEnd(ReadOnlySpan<byte> text, bool isAll, out int innerLineEnds)
    {
        innerLineEnds = 0;
        for (int at = 0; ; at++)
        {
            int offset = text[at..].IndexOfAny((byte)'\n', (byte)'\r', (byte)'"');
            if (offset < 0)
            {
                return -1;
            }

            at += offset;
            if (text[at] != '"')
            {
                return at;
            }

            // A quote opens nothing in a line that is skipped, or in the middle of a cell.
            if (Line < FirstLine || !dialect.StartsCell(text, at))
            {
                continue;
            }

            int close = CsvDialect.FindClosingQuote(text, at);
            int end = close < 0 ? text.Length : dialect.EndOfCell(text, close + 1);
            if (end == text.Length && !isAll)
            {
                // The cell may go on in the text that is still to come.
                return -1;
            }

            // Where tabs or spaces separate, a lone quote is common as a token. Elsewhere the file was cut short.
            if (close < 0 && !IsPreview && dialect.Delimiter is not ((byte)'\t' or (byte)' '))
            {
                throw Context.ErrorAt(
                    Line + innerLineEnds,
                    "a quote is never closed. The file may have been cut short."
                );
            }

            if (close >= 0 && end >= 0)
            {
                innerLineEnds += Context.IsSheet ? 0 : CountLineEnds(text[at..close]);
                at = close;
            }
        }
    }

    protected override bool IsFiller(ReadOnlySpan<byte> line)
    {
        bool hasContent = line.IndexOfAnyExcept(dialect.Delimiter, (byte)' ') >= 0;
        if (hasContent)
        {
            return base.IsFiller(line) || (SkipsComments && line.StartsWith("# "u8)) || IsNamedTotal(line);
        }

        bool isBlank = dialect.IsSpaced || !line.Contains(dialect.Delimiter);
        if (isBlank || IsPreview || Line < FirstLine)
        {
            return true;
        }

        // Bare separators are a spreadsheet's blank row, but pandas also writes a row of NaN that way.
        if (Context.AllowsMissing)
        {
            return false;
        }

        if (!_hasNotedEmptyRows)
        {
            _hasNotedEmptyRows = true;
            Context.Note(
                "rows whose cells are all empty were skipped. " + FileOption.Missing.Named() + " keeps them as rows."
            );
        }

        return true;
    }

    /// <summary>A header may have a column named Total, so the preview that finds it keeps every line.</summary>
    private bool IsNamedTotal(ReadOnlySpan<byte> line)
    {
        bool isTotal = false;
        bool looks = Context.Options.Totals == TotalRows.Named && !IsPreview && Line >= FirstLine;
        for (int at = 0; looks && !isTotal && at <= line.Length; )
        {
            isTotal = Totals.LeavesOut(Context, dialect.NextCell(line, ref at, out _), _followsTotal);
        }

        return _followsTotal = isTotal;
    }
}
