using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// A text format in which each record is one dense row. The records of a batch are parsed in parallel.
/// </summary>
internal abstract class DenseTextReader(ReadContext context, MatrixFormat format) : MatrixReader(format)
{
    // A matrix sized from an estimate gets this much to spare, in case later rows are shorter than the first.
    private const double EstimateMargin = 1.05;

    // A matrix that outgrows its estimate grows by at least this, which keeps the total copying linear.
    private const double LeastGrowth = 1.25;

    protected ReadContext Context => context;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var records = OpenRecords();
        long cellBytes = withIdentity ? (long)Identity.Count * Unsafe.SizeOf<Cell>() : 0;
        int mostRows = Limits.RowsPerBlock(((long)Columns * Unsafe.SizeOf<T>()) + cellBytes);
        var buffer = DenseMatrix<T>.Uninitialized(0, Columns);
        long rows = 0;
        while (records.Next(mostRows))
        {
            if (records.Count > buffer.Rows)
            {
                // Batches differ in length, and room to spare saves a new buffer for each longer one.
                buffer = DenseMatrix<T>.Uninitialized(Math.Min(2 * records.Count, mostRows), Columns);
            }

            var block = buffer.Slice(0, records.Count);
            var identity = withIdentity ? new Cell[records.Count][] : null;
            ParseBatch(records, block, identity, run);
            rows += records.Count;
            RequireStatedRows(rows, isAll: false);
            yield return new(block, identity);
        }

        RequireStatedRows(rows, isAll: true);
    }

    /// <summary>
    /// Sizes the matrix from the share of the file read so far, which nearly always saves copying it as it grows.
    /// </summary>
    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        if (!context.Source.CanReread || context.Source.IsGzip)
        {
            return null;
        }

        using var records = OpenRecords();
        var all = DenseMatrix<T>.Uninitialized(0, Columns);
        int rows = 0;
        while (records.Next(int.MaxValue))
        {
            long needed = (long)rows + records.Count;
            if (needed > all.Rows)
            {
                long capacity = EstimateCapacity(rows, needed, records.BytesRead);
                if (capacity >= Array.MaxLength)
                {
                    return null;
                }

                var larger = DenseMatrix<T>.Uninitialized((int)capacity, Columns);
                all.Slice(0, rows).CopyTo(larger);
                all = larger;
            }

            ParseBatch(records, all.Slice(rows, records.Count), identity: null, run);
            rows += records.Count;
        }

        RequireStatedRows(rows, isAll: true);
        if (rows == 0)
        {
            throw context.NoRows();
        }

        return all.Slice(0, rows);
    }

    /// <summary>The records that are rows.</summary>
    protected abstract RecordReader OpenRecords();

    /// <summary>
    /// Fills all of <paramref name="row"/> and, unless it is null, <paramref name="identity"/>. Many threads call it at
    /// once.
    /// </summary>
    protected abstract void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity);

    /// <summary>
    /// The rows to make room for, given that <paramref name="bytesRead"/> of the file held <paramref name="needed"/>
    /// rows.
    /// </summary>
    private long EstimateCapacity(int rowsHeld, long needed, long bytesRead)
    {
        long fileBytes = context.Source.Length;

        // Less than a block is too little to judge by.
        double expected = bytesRead < Limits.BlockBytes ? 0 : EstimateMargin * needed * fileBytes / bytesRead;
        double mostPossible = fileBytes / (Limits.LeastBytesPerNumber * Columns);
        double least = Math.Max(needed, LeastGrowth * rowsHeld);
        return (long)Math.Max(Math.Min(expected, mostPossible), least);
    }

    /// <summary>Holds a file to the number of rows in its first line, if it states one.</summary>
    private void RequireStatedRows(long rows, bool isAll)
    {
        bool hasTooMany = rows > KnownRows;
        bool hasTooFew = isAll && rows < KnownRows;
        if (hasTooMany || hasTooFew)
        {
            string found = hasTooMany ? "more" : $"only {rows}";
            throw context.Error(
                $"the first line promises {KnownRows} rows, but there are {found}. "
                    + "Correct that line, or copy the file again."
            );
        }
    }

    private void ParseBatch<T>(RecordReader records, DenseMatrix<T> block, Cell[][]? identity, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        records.ParseInParallel(run, (first, count) => ParseRange(records, first, count, block, identity));

    private void ParseRange<T>(RecordReader records, int first, int count, DenseMatrix<T> block, Cell[][]? identity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Float64 is parsed in place. Float32 is parsed into this row, and then narrowed.
        double[]? wide = typeof(T) == typeof(double) ? null : new double[Columns];
        for (int row = first; row < first + count; row++)
        {
            identity?[row] = new Cell[Identity.Count];
            long line = records.LineOf(row);
            var parsed = wide ?? MemoryMarshal.Cast<T, double>(block.Row(row));
            ParseRow(records[row], line, parsed, identity?[row]);
            if (wide is null)
            {
                continue;
            }

            int column = Narrowing.Convert(wide, block.Row(row), allowMissing: true);
            if (column >= 0)
            {
                throw context.ErrorAt(line, Wording.TooLargeForFloat32(wide[column]));
            }
        }
    }
}
