namespace RandSketch.Formats;

/// <summary>Lines, except that a quoted cell may span several.</summary>
internal sealed class CsvRecordReader(ReadContext context, CsvDialect dialect, bool preview) : LineReader(context, preview)
{
    private bool _hasSeenCells;

    protected override int FindLineEnd(ReadOnlySpan<byte> text, bool isAll, out int innerLineEnds)
    {
        innerLineEnds = 0;
        for (int at = 0; text[at..].IndexOfAny((byte)'\n', (byte)'\r', (byte)'"') is >= 0 and int offset; at++)
        {
            at += offset;
            if (text[at] != '"')
            {
                return at;
            }

            if (Line < FirstLine || !dialect.StartsCell(text, at))
            {
                continue;
            }

            int close = CsvDialect.FindClosingQuote(text, at);
            int end = close < 0 ? text.Length : dialect.EndOfCell(text, close + 1);
            if (end == text.Length && !isAll)
            {
                return -1;
            }

            // Where tabs or spaces separate, a lone quote is common as a token. Elsewhere the file was cut short.
            if (close < 0 && !IsPreview && dialect.Delimiter is not ((byte)'\t' or (byte)' '))
            {
                throw Context.ErrorAt(Line + innerLineEnds, "a quote is never closed. The file may have been cut short.");
            }

            if (close >= 0 && end >= 0)
            {
                innerLineEnds += CountLineEnds(text[at..close]);
                at = close;
            }
        }

        return -1;
    }

    protected override bool IsFiller(ReadOnlySpan<byte> line)
    {
        if (line.IndexOfAnyExcept(dialect.Delimiter, (byte)' ') >= 0)
        {
            bool isFiller = base.IsFiller(line);
            _hasSeenCells |= !isFiller && Line >= FirstLine;
            return isFiller;
        }

        if (_hasSeenCells && !IsPreview && !dialect.IsSpaced && line.Contains(dialect.Delimiter))
        {
            Context.Note("rows whose cells are all empty were skipped.");
        }

        return true;
    }
}
