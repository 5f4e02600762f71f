namespace RandSketch.Formats;

/// <summary>A table's first rows, divided by the delimiter that suits them best.</summary>
internal sealed class CsvSample
{
    public CsvSample(ReadContext context)
    {
        byte[] start = context.PreviewText(DelimiterChoice.PreviewBytes);
        byte? delimiter = (byte?)context.Options.Delimiter;
        FirstLine = context.Options.SkipLines + 1L;
        if (DeclaredDelimiter(start) is { } declared)
        {
            delimiter ??= declared;
            FirstLine = Math.Max(FirstLine, 2);
        }

        Dialect = new(delimiter ?? DelimiterChoice.Choose(context, start, FirstLine));
        using var records = new CsvRecordReader(context, Dialect, preview: true) { FirstLine = FirstLine };
        Rows = records.Sample().ConvertAll(record => new CsvRow(context, Dialect, record));
        if (Rows.Count == 0)
        {
            throw context.NoRows();
        }

        UsualCount = UsualShape(Rows).Cells;
    }

    public CsvDialect Dialect { get; }

    /// <summary>The first line that is neither skipped by the options nor a declaration of the delimiter.</summary>
    public long FirstLine { get; }

    public List<CsvRow> Rows { get; }

    /// <summary>The number of cells in the rows that hold most of the numbers.</summary>
    public int UsualCount { get; }

    /// <summary>Groups the rows by their number of cells, and describes the group that holds most numbers.</summary>
    public static (int Cells, long NumericBytes) UsualShape(List<CsvRow> rows) =>
        rows.GroupBy(row => row.Count)
            .Select(group => (Cells: group.Key, NumericBytes: group.Sum(row => (long)row.NumericBytes)))
            .MaxBy(shape => shape.NumericBytes);

    /// <summary>Excel's own way to declare the delimiter is a first line such as <c>sep=;</c>.</summary>
    private static byte? DeclaredDelimiter(ReadOnlySpan<byte> start)
    {
        var prefix = "sep="u8;
        if (!start.StartsWith(prefix) || start[prefix.Length..] is not [var mark, (byte)'\r' or (byte)'\n', ..])
        {
            return null;
        }

        return char.IsAsciiLetterOrDigit((char)mark) ? null : mark;
    }
}
