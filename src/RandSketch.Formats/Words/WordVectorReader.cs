using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// Reads GloVe and word2vec text. Each line is a word and its numbers, and nothing is quoted. Word2vec starts with a
/// line that gives the shape.
/// </summary>
internal sealed class WordVectorReader : DenseTextReader
{
    private readonly long _firstLine;
    private readonly bool _hasIndentedLines;

    public WordVectorReader(ReadContext context, MatrixFormat format)
        : base(context, format)
    {
        var sample = new WordVectorSample(context);
        if (sample.Lines.Count == 0)
        {
            throw context.NoRows();
        }

        if (sample.StatedShape(format) is var (rows, columns))
        {
            RequirePossibleShape(context, sample.Lines, rows, columns);
            Format = MatrixFormat.Word2Vec;
            KnownRows = rows;
            Columns = Limits.RequireColumns(context, columns, Limits.DenseColumns);
            _firstLine = sample.Lines[0].Line + 1;
        }
        else
        {
            Format = MatrixFormat.Glove;
            Columns = Limits.RequireColumns(context, sample.UsualWidth(), Limits.DenseColumns);
        }

        _hasIndentedLines = sample.HasIndentedLines;
        Identity = [new("word")];
        context.NoteOnce($"the vector is the {Wording.Count(Columns, "number")} after each word.");
    }

    protected override RecordReader OpenRecords() => new LineReader(Context) { FirstLine = _firstLine };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        if (record[0] <= ' ' && !_hasIndentedLines && WordVectorSample.WordCount(record) == row.Length)
        {
            // The word is blanks, of which the last one separates it from the numbers.
            ParseNumbers(record, 0, line, row);
            identity?[0] = new(TextDecoding.Decode(record[..(record.SkipBlanks(0) - 1)]));
            return;
        }

        record = record.TrimBlanks();
        int wordEnd = 0;
        _ = record.NextWord(ref wordEnd);

        // The usual row has one word, and one space before each plain number.
        int at = wordEnd;
        int count = 0;
        while (count < row.Length)
        {
            int end = DecimalScanner.Scan(record, at + 1, (byte)'.', out row[count]);
            if (end <= 0 || (end != record.Length && record[end] != ' '))
            {
                break;
            }

            at = end;
            count++;
        }

        if (count != row.Length || at != record.Length)
        {
            wordEnd = ParseUnusualRow(record, line, row);
        }

        identity?[0] = new(TextDecoding.Decode(record[..wordEnd]));
    }

    private static void RequirePossibleShape(ReadContext context, List<SampleRecord> sample, long rows, long columns)
    {
        // A row has its numbers, and at least one more byte for its word.
        double leastRowBytes = (Limits.LeastBytesPerNumber * columns) + 1;
        Limits.RequireRoom(context, rows * leastRowBytes, $"{rows} rows of {columns} numbers");
        if (rows == 0)
        {
            throw context.NoRows();
        }

        if (sample.Count < 2 || columns > sample[1].Text.Length)
        {
            throw context.ErrorAt(sample[0].Line, $"it promises rows of {columns} numbers, but no such row follows.");
        }
    }

    /// <summary>Allows for words with spaces in them and for any spacing, and returns where the word ends.</summary>
    private int ParseUnusualRow(ReadOnlySpan<byte> record, long line, Span<double> row)
    {
        int numbers = WordVectorSample.WordCount(record) - 1;
        int at = 0;
        _ = record.NextWord(ref at);

        // While the line has too many parts, those that are not numbers belong to the word.
        while (numbers > row.Length && !NumberText.IsNumber(WordVectorSample.FirstWord(record[at..])))
        {
            _ = record.NextWord(ref at);
            numbers--;
        }

        if (numbers != row.Length)
        {
            throw Context.ErrorAt(line, Wording.Ragged(numbers, row.Length));
        }

        ParseNumbers(record, at, line, row);
        return at;
    }

    private void ParseNumbers(ReadOnlySpan<byte> record, int at, long line, Span<double> row)
    {
        for (int column = 0; column < row.Length; column++)
        {
            var word = record.NextWord(ref at);
            Message? problem = NumberText.ReadUngrouped(word, Context.AllowsMissing, out row[column]);
            if (problem is not null)
            {
                throw Context.ErrorAt($"line {line}, number {column + 1}", problem);
            }
        }
    }
}
