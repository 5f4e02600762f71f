using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>GloVe and word2vec text: a word and its numbers on each line, after an optional line that gives the shape. Nothing is quoted.</summary>
internal sealed class WordVectorReader : DenseTextReader
{
    private readonly long _firstLine;

    public WordVectorReader(ReadContext context, MatrixFormat format)
        : base(context, format)
    {
        var sample = Sample(context);
        if (sample.Count == 0)
        {
            throw context.NoRows();
        }

        // With the format named, a first line of two integers is the shape unless the rows are as short as it is.
        if (
            ShapeIn(sample[0].Text) is var (rows, columns)
            && (
                StartsWithShape(sample)
                || format == MatrixFormat.Word2Vec
                || (sample.Count > 1 && WordCount(sample[1].Text) > 2)
            )
        )
        {
            Limits.RequireRoom(context, rows * ((2.0 * columns) + 1), $"{rows} rows of {columns} numbers");
            (Format, KnownRows, _firstLine) = (
                MatrixFormat.Word2Vec,
                rows > 0 ? rows : throw context.NoRows(),
                sample[0].Line + 1
            );
            Columns =
                sample.Count > 1 && columns <= sample[1].Text.Length
                    ? Limits.RequireColumns(context, columns, Limits.DenseColumns)
                    : throw context.ErrorAt(
                        sample[0].Line,
                        $"it promises rows of {columns} numbers, but no such row follows."
                    );
        }
        else
        {
            (Format, Columns) = (
                MatrixFormat.Glove,
                Limits.RequireColumns(context, UsualWidth(sample), Limits.DenseColumns)
            );
        }

        Identity = [new("word")];
        context.NoteOnce($"the vector is the {Wording.Count(Columns, "number")} after each word.");
    }

    /// <summary>The format that the first lines have, if it is one of these two.</summary>
    public static MatrixFormat? Recognize(ReadContext context)
    {
        var sample = Sample(context);
        if (StartsWithShape(sample))
        {
            return MatrixFormat.Word2Vec;
        }

        // Tables whose first column is text look alike, but have other separators, a header or a title.
        int words = sample.Count(line =>
            FirstWord(line.Text) is var word
            && !NumberText.TryParse(word, (byte)'.', out _)
            && word[^1] is not ((byte)',' or (byte)';')
            && word is not [(byte)'"', _, ..]
            && line.Text.AsSpan().Count((byte)'\t') <= 1
            && line.Text.Contains((byte)' ')
        );
        bool startsWithRow =
            sample.Count > 0
            && TrailingNumbers(sample[0].Text) is > 0 and int width
            && width == UsualWidth(sample)
            && !FirstWord(sample[0].Text).SequenceEqual("id"u8);
        return startsWithRow && 2 * words > sample.Count ? MatrixFormat.Glove : null;
    }

    protected override RecordReader OpenRecords() => new LineReader(Context) { FirstLine = _firstLine };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        record = record.TrimBlanks();
        int wordEnd = 0;
        _ = record.NextWord(ref wordEnd);
        int at = wordEnd,
            count = 0;
        while (
            count < row.Length
            && DecimalScanner.Scan(record, at + 1, (byte)'.', out row[count]) is > 0 and int end
            && (end == record.Length || record[end] == ' ')
        )
        {
            (at, count) = (end, count + 1);
        }

        wordEnd = count == row.Length && at == record.Length ? wordEnd : ParseUnusualRow(record, line, row);
        identity?[0] = new(Context.Decode(record[..wordEnd]));
    }

    private static List<SampleRecord> Sample(ReadContext context)
    {
        using var lines = new LineReader(context, preview: true);
        return lines.Sample(enoughBytes: 32 << 10, fairRecords: 8);
    }

    private static ReadOnlySpan<byte> FirstWord(ReadOnlySpan<byte> line)
    {
        int at = 0;
        return line.NextWord(ref at);
    }

    private static int WordCount(ReadOnlySpan<byte> line)
    {
        int count = 0;
        for (int at = 0; !line.NextWord(ref at).IsEmpty; )
        {
            count++;
        }

        return count;
    }

    /// <summary>How many numbers end the line, after its first word.</summary>
    private static int TrailingNumbers(ReadOnlySpan<byte> line)
    {
        int at = 0,
            count = 0;
        _ = line.NextWord(ref at);
        for (var word = line.NextWord(ref at); !word.IsEmpty; word = line.NextWord(ref at))
        {
            count = NumberText.TryParse(word, (byte)'.', out _) && word[^1] != ',' ? count + 1 : 0;
        }

        return count;
    }

    private static int UsualWidth(List<SampleRecord> sample) =>
        sample.CountBy(line => TrailingNumbers(line.Text)).MaxBy(width => width.Value).Key;

    private static (long Rows, long Columns)? ShapeIn(ReadOnlySpan<byte> line)
    {
        int at = 0;
        return
            NumberText.TryParseInteger(line.NextWord(ref at), out long rows)
            && NumberText.TryParseInteger(line.NextWord(ref at), out long columns)
            && line.NextWord(ref at).IsEmpty
            && rows >= 0
            && columns > 0
            ? (rows, columns)
            : null;
    }

    /// <summary>"5 1" above pairs of numbers could be one more pair, unless all the others have words or decimal marks.</summary>
    private static bool StartsWithShape(List<SampleRecord> sample) =>
        sample.Count > 1
        && ShapeIn(sample[0].Text) is var (rows, columns)
        && WordCount(sample[1].Text) == columns + 1
        && (
            columns > 1
            || (
                rows >= sample.Count - 1
                && (rows == sample.Count - 1 || sample.Count >= 1000)
                && sample.Skip(1).All(line => ShapeIn(line.Text) is null)
            )
        );

    /// <summary>Allows for words with spaces in them and for any spacing, and returns where the word ends.</summary>
    private int ParseUnusualRow(ReadOnlySpan<byte> record, long line, Span<double> row)
    {
        int numbers = WordCount(record) - 1,
            at = 0;
        _ = record.NextWord(ref at);
        while (numbers > row.Length && !NumberText.IsNumber(FirstWord(record[at..])))
        {
            _ = record.NextWord(ref at);
            numbers--;
        }

        if (numbers != row.Length)
        {
            throw Context.ErrorAt(line, Wording.Ragged(numbers, row.Length));
        }

        int wordEnd = at;
        for (int column = 0; column < row.Length; column++)
        {
            var word = record.NextWord(ref at);
            if (NumberText.ReadUngrouped(word, Context.AllowsMissing, out row[column]) is { } problem)
            {
                throw Context.ErrorAt($"line {line}, number {column + 1}", problem);
            }
        }

        return wordEnd;
    }
}
