namespace RandSketch.Formats;

/// <summary>A table's first rows, divided by the delimiter that suits them best.</summary>
internal sealed class CsvSample
{
    private const int TrialBytes = 32 << 10;

    public CsvSample(ReadContext context)
    {
        byte[] start = context.PreviewText(4 * TrialBytes);
        long firstLine = context.Options.SkipLines + 1L;
        byte? delimiter = (byte?)context.Options.Delimiter;

        // Excel's own way to declare the delimiter.
        if (
            start is [(byte)'s', (byte)'e', (byte)'p', (byte)'=', var declared, (byte)'\r' or (byte)'\n', ..]
            && !char.IsAsciiLetterOrDigit((char)declared)
        )
        {
            delimiter ??= declared;
            firstLine = Math.Max(firstLine, 2);
        }

        FirstLine = firstLine;
        Dialect = new(delimiter ?? ChooseDelimiter(context, start, firstLine));
        using var records = new CsvRecordReader(context, Dialect, preview: true) { FirstLine = firstLine };
        Rows = records.Sample().ConvertAll(record => new CsvRow(context, Dialect, record));
        UsualCount = Rows.Count > 0 ? Usual(Rows).Cells : throw context.NoRows();
    }

    public CsvDialect Dialect { get; }

    public long FirstLine { get; }

    public List<CsvRow> Rows { get; }

    /// <summary>The number of cells in the rows that hold most of the numbers.</summary>
    public int UsualCount { get; }

    /// <summary>Tells <c>1,5</c> from <c>1.5</c> by the cells that can be read only one way.</summary>
    public static byte ChooseDecimalMark(ReadContext context, CsvDialect dialect, List<CsvRow> body, ColumnRole[] roles)
    {
        if (context.Options.DecimalComma is { } comma)
        {
            return comma ? (byte)',' : (byte)'.';
        }

        int onlyPoint = 0,
            onlyComma = 0;
        (CsvRow Row, int Cell)? doubtful = null;
        foreach (var row in body.TakeWhile(_ => onlyPoint + onlyComma < 1000))
        {
            for (int cell = 0; cell < Math.Min(row.Count, roles.Length); cell++)
            {
                if (roles[cell].Use == ColumnUse.Feature && row.ContentOf(cell) == Content.Real)
                {
                    bool byPoint = NumberText.TryParse(row[cell], (byte)'.', out _),
                        byComma = NumberText.TryParse(row[cell], (byte)',', out _);
                    onlyPoint += byComma ? 0 : 1;
                    onlyComma += byPoint ? 0 : 1;
                    doubtful ??= byPoint && byComma && row[cell].Contains((byte)',') ? (row, cell) : null;
                }
            }
        }

        if (onlyPoint + onlyComma == 0 && doubtful is var (place, column) && dialect.Delimiter != ';')
        {
            throw context.ErrorAt(
                $"line {place.Line}, column {column + 1}",
                $"the comma in {Wording.Quote(place[column])} could be a decimal mark or could separate thousands. Pass --decimal comma or --decimal point."
            );
        }

        if (onlyComma > onlyPoint || (onlyPoint == 0 && doubtful is not null))
        {
            context.NoteOnce("commas in numbers were read as decimal marks.");
            return (byte)',';
        }

        return (byte)'.';
    }

    private static (int Cells, long NumericBytes) Usual(List<CsvRow> rows) =>
        rows.GroupBy(row => row.Count, (cells, group) => (cells, bytes: group.Sum(row => (long)row.NumericBytes)))
            .MaxBy(group => group.bytes);

    private static byte ChooseDelimiter(ReadContext context, byte[] start, long firstLine)
    {
        // The header of a table that we wrote shows its delimiter, however much its text looks like numbers.
        var firstRow = start.AsSpan(
            0,
            start.AsSpan().IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and int end ? end : start.Length
        );
        if (firstRow.IndexOf("dim_0"u8) is > 0 and int marked && firstRow[marked - 1] is (byte)',' or (byte)'\t')
        {
            return firstRow[marked - 1];
        }

        byte[] candidates = Array.FindAll("\t;|, "u8.ToArray(), mark =>
            start.AsSpan().Contains(mark) && !(mark == ',' && context.Options.DecimalComma == true)
        );
        (byte best, double bestScore, int bestCells) = (
            context.Options.DecimalComma == true ? (byte)';' : (byte)',',
            0,
            0
        );
        if (candidates is [(byte)','])
        {
            return best;
        }

        foreach (byte candidate in candidates)
        {
            var dialect = new CsvDialect(candidate);
            using var records = new CsvRecordReader(context, dialect, preview: true) { FirstLine = firstLine };
            var sample = records.Sample(TrialBytes, fairRecords: 8);
            var rows = sample.ConvertAll(record => new CsvRow(context, dialect, record));
            var (cells, bytes) = rows.Count == 0 ? default : Usual(rows);

            // The share of the text that reads as numbers, and less if few rows agree on their cells, as when text is split at its spaces.
            double score =
                bytes
                / (sample.Sum(record => record.Text.Length + 1.0) + 1)
                * Math.Pow(rows.Count(row => row.Count == cells) / (rows.Count + 1.0), 2);

            // Text is full of spaces, so they win over a delimiter that also works only if they leave no text at all.
            bool splitsText =
                dialect.IsSpaced
                && bestCells > 1
                && rows.Exists(row => row.Count == cells && row.Texts > 0 && row.NumericBytes > 0);
            if ((cells > 1 || candidate == ',') && score > bestScore && !splitsText)
            {
                (best, bestScore, bestCells) = (candidate, score, cells);
            }
        }

        return best;
    }
}
