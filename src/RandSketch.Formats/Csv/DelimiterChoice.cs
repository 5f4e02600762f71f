namespace RandSketch.Formats;

/// <summary>Finds a table's delimiter by splitting its first rows at each candidate in turn.</summary>
internal static class DelimiterChoice
{
    /// <summary>A candidate is tried only if it occurs in this much of the start of the text.</summary>
    public const int PreviewBytes = 4 * TrialBytes;

    // A trial is repeated for each candidate, so it reads less than the sample that is finally kept.
    private const int TrialBytes = 32 << 10;
    private const int TrialRows = 8;

    /// <summary>Of two candidates with the same score, the earlier wins.</summary>
    private static byte[] Candidates => [.. "\t;|, "u8];

    public static byte Choose(ReadContext context, byte[] start, long firstLine)
    {
        if (DelimiterOfOurHeader(start) is { } ours)
        {
            return ours;
        }

        bool commaIsDecimal = context.Options.DecimalComma == true;

        // Only quotes let a comma serve as both.
        bool mayBeComma = !commaIsDecimal || start.Contains((byte)'"');
        byte[] candidates = Array.FindAll(Candidates, mark => start.Contains(mark) && (mark != ',' || mayBeComma));
        if (candidates is [(byte)','])
        {
            return (byte)',';
        }

        var usual = new Trial(commaIsDecimal ? (byte)';' : (byte)',');
        var trials = candidates.Select(candidate => Try(context, candidate, firstLine));
        return trials.Aggregate(usual, (best, trial) => Beats(trial, best) ? trial : best).Delimiter;
    }

    /// <summary>The header of a table that we wrote shows its delimiter, whatever the text below looks like.</summary>
    private static byte? DelimiterOfOurHeader(ReadOnlySpan<byte> start)
    {
        int lineEnd = start.IndexOfAny((byte)'\n', (byte)'\r');
        var firstRow = lineEnd < 0 ? start : start[..lineEnd];
        int firstDimension = firstRow.IndexOf("dim_0"u8);
        if (firstDimension <= 0)
        {
            return null;
        }

        byte before = firstRow[firstDimension - 1];
        return before is (byte)',' or (byte)'\t' ? before : null;
    }

    private static Trial Try(ReadContext context, byte delimiter, long firstLine)
    {
        var dialect = new CsvDialect(delimiter);
        using var reader = new CsvRecordReader(context, dialect, preview: true) { FirstLine = firstLine };
        var records = reader.Sample(TrialBytes, TrialRows);
        if (records.Count == 0)
        {
            return new Trial(delimiter);
        }

        var rows = records.ConvertAll(record => new CsvRow(context, dialect, record));
        var (cells, numericBytes) = CsvSample.UsualShape(rows);
        var usualRows = rows.FindAll(row => row.Count == cells);

        // The right delimiter makes most of the text read as numbers. It also gives the rows equally many cells, which
        // splitting prose at its spaces does not.
        double numericShare = numericBytes / (records.Sum(record => record.Text.Length + 1.0) + 1);
        double agreement = usualRows.Count / (rows.Count + 1.0);
        double score = numericShare * Math.Pow(agreement, 2);
        bool leavesText = usualRows.Exists(row => row.Texts > 0 && row.NumericBytes > 0);
        return new Trial(delimiter, score, cells, leavesText);
    }

    private static bool Beats(Trial trial, Trial best)
    {
        // A table of one column is taken as comma-separated.
        if (trial.Cells <= 1 && trial.Delimiter != ',')
        {
            return false;
        }

        // Text is full of spaces, so they beat a delimiter that also works only if they leave no text at all.
        if (trial.Delimiter == ' ' && best.Cells > 1 && trial.LeavesText)
        {
            return false;
        }

        return trial.Score > best.Score;
    }

    /// <summary>What splitting the first rows at one delimiter gave.</summary>
    /// <param name="Delimiter">The candidate.</param>
    /// <param name="Score">From 0 to 1. Higher is better.</param>
    /// <param name="Cells">The usual number of cells in a row.</param>
    /// <param name="LeavesText">Whether a usual row has text beside its numbers.</param>
    private sealed record Trial(byte Delimiter, double Score = 0, int Cells = 0, bool LeavesText = false);
}
