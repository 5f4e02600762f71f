namespace RandSketch.Formats;

/// <summary>The first lines of a file, and what they say about whether it is GloVe or word2vec text.</summary>
internal sealed class WordVectorSample
{
    // Only the width and the kind of first word are judged, so the sample is smaller than a table's.
    private const int EnoughBytes = 32 << 10;
    private const int FairLines = 8;

    public WordVectorSample(ReadContext context)
    {
        using var lines = new LineReader(context, preview: true);
        Lines = lines.Sample(EnoughBytes, FairLines);
    }

    public List<SampleRecord> Lines { get; }

    /// <summary>Whether blanks at the start of a line are its layout. Otherwise they may be its word.</summary>
    public bool HasIndentedLines => 2 * Lines.Count(IsIndented) > Lines.Count;

    public static ReadOnlySpan<byte> FirstWord(ReadOnlySpan<byte> line)
    {
        int at = 0;
        return line.NextWord(ref at);
    }

    public static int WordCount(ReadOnlySpan<byte> line)
    {
        int at = 0;
        int count = 0;
        while (!line.NextWord(ref at).IsEmpty)
        {
            count++;
        }

        return count;
    }

    /// <summary>The format that the lines have, if it is one of these two.</summary>
    public MatrixFormat? Recognize()
    {
        if (StartsWithShape())
        {
            return MatrixFormat.Word2Vec;
        }

        bool mostStartWithWord = 2 * Lines.Count(line => StartsWithWord(line.Text)) > Lines.Count;
        return mostStartWithWord && StartsWithRow() ? MatrixFormat.Glove : null;
    }

    /// <summary>The shape that the first line states in a file of this format, or null if that line is a row.</summary>
    public (long Rows, long Columns)? StatedShape(MatrixFormat format)
    {
        // With the format named, a first line of two integers is the shape unless the rows are as short as it is.
        bool hasLongerRows = Lines.Count > 1 && WordCount(Lines[1].Text) > 2;
        bool hasShapeLine = format == MatrixFormat.Word2Vec || hasLongerRows || StartsWithShape();
        return hasShapeLine ? ShapeIn(Lines[0].Text) : null;
    }

    /// <summary>The commonest count of numbers at the end of a line.</summary>
    public int UsualWidth() => Lines.CountBy(line => TrailingNumbers(line.Text)).MaxBy(width => width.Value).Key;

    private static bool IsIndented(SampleRecord line) => line.Text is [(byte)' ' or (byte)'\t', ..];

    /// <summary>A table whose first column is text looks alike, but has other separators or quotes.</summary>
    private static bool StartsWithWord(ReadOnlySpan<byte> line)
    {
        var word = FirstWord(line);
        if (NumberText.TryParse(word, (byte)'.', out _))
        {
            return false;
        }

        bool endsWithSeparator = word[^1] is (byte)',' or (byte)';';
        bool isQuoted = word is [(byte)'"', _, ..];
        bool isSpaceSeparated = line.Contains((byte)' ') && line.Count((byte)'\t') <= 1;
        return isSpaceSeparated && !endsWithSeparator && !isQuoted;
    }

    /// <summary>How many numbers end the line, after its first word.</summary>
    private static int TrailingNumbers(ReadOnlySpan<byte> line)
    {
        int at = 0;
        int count = 0;
        _ = line.NextWord(ref at);
        for (var word = line.NextWord(ref at); !word.IsEmpty; word = line.NextWord(ref at))
        {
            bool isNumber = NumberText.TryParse(word, (byte)'.', out _) && word[^1] != ',';
            count = isNumber ? count + 1 : 0;
        }

        return count;
    }

    /// <summary>The line as a shape, if it is two integers that could be one.</summary>
    public static (long Rows, long Columns)? ShapeIn(ReadOnlySpan<byte> line)
    {
        int at = 0;
        bool hasRows = NumberText.TryParseInteger(line.NextWord(ref at), out long rows) && rows >= 0;
        bool hasColumns = NumberText.TryParseInteger(line.NextWord(ref at), out long columns) && columns > 0;
        return hasRows && hasColumns && line.NextWord(ref at).IsEmpty ? (rows, columns) : null;
    }

    /// <summary>Whether the first line is like the others, and not a table's header or title.</summary>
    private bool StartsWithRow()
    {
        byte[] first = Lines[0].Text;
        int width = TrailingNumbers(first);
        return width > 0 && width == UsualWidth() && !FirstWord(first).SequenceEqual("id"u8);
    }

    /// <summary>Whether the first line is a shape that the lines below it bear out.</summary>
    private bool StartsWithShape()
    {
        if (Lines.Count < 2 || ShapeIn(Lines[0].Text) is not var (rows, columns))
        {
            return false;
        }

        // The first word may be a space, if other lines show that they are not indented.
        var firstRow = Lines.Count > 2 && IsIndented(Lines[1]) && !IsIndented(Lines[2]) ? Lines[2] : Lines[1];
        if (WordCount(firstRow.Text) != columns + 1)
        {
            return false;
        }

        if (columns > 1)
        {
            return true;
        }

        // "5 1" above lines of two words could be the first row of a table with two columns.
        // It is the shape only if it counts the other lines, and none of those is a pair of integers too.
        int sampledRows = Lines.Count - 1;
        bool mayHaveMoreRows = Lines.Count >= RecordReader.MostSampleRecords;
        bool countsTheRows = rows == sampledRows || (rows > sampledRows && mayHaveMoreRows);
        return countsTheRows && Lines.Skip(1).All(line => ShapeIn(line.Text) is null);
    }
}
