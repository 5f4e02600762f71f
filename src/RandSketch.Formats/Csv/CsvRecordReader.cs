namespace RandSketch.Formats;

/// <summary>Lines, except that a quoted cell may span several.</summary>
internal sealed class CsvRecordReader(ReadContext context, CsvDialect dialect, bool preview)
    : LineReader(context, preview)
{
    /// <summary>Set where rows start with a number, so that no row can start like a comment.</summary>
    public bool SkipsComments { get; init; }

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
                throw Context.ErrorAt(
                    Line + innerLineEnds,
                    "a quote is never closed. The file may have been cut short."
                );
            }

            if (close >= 0 && end >= 0)
            {
                innerLineEnds += CountLineEnds(text[at..close]);
                at = close;
            }
        }

        return -1;
    }

    /// <summary>Bare separators are a spreadsheet's blank row, but also pandas' row of NaN, which they are taken for once missing values are allowed.</summary>
    protected override bool IsFiller(ReadOnlySpan<byte> line)
    {
        if (line.IndexOfAnyExcept(dialect.Delimiter, (byte)' ') >= 0)
        {
            return base.IsFiller(line) || (SkipsComments && line.StartsWith("# "u8));
        }

        if (dialect.IsSpaced || !line.Contains(dialect.Delimiter) || IsPreview || Line < FirstLine)
        {
            return true;
        }

        if (Context.AllowsMissing)
        {
            return false;
        }

        Context.Note("rows whose cells are all empty were skipped. --missing keeps them as rows.");
        return true;
    }
}
