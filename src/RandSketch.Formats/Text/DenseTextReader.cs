using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>A text format in which each record is one dense row. The records of a batch are parsed in parallel.</summary>
internal abstract class DenseTextReader(ReadContext context, MatrixFormat format) : MatrixReader(format)
{
    protected ReadContext Context => context;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var records = OpenRecords();
        int mostRows = Limits.RowsPerBlock((long)Columns * Unsafe.SizeOf<T>());
        var buffer = DenseMatrix<T>.Uninitialized(0, Columns);
        long rows = 0;
        while (records.Next(mostRows))
        {
            if (records.Count > buffer.Rows)
            {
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

    /// <summary>Sizes the matrix from the share of the file read so far, which nearly always saves copying it as it grows.</summary>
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
                // The first few rows are too few to judge by.
                double expected =
                    records.BytesRead < Limits.BlockBytes
                        ? 0
                        : 1.05 * needed * context.Source.Length / records.BytesRead;
                long capacity = (long)
                    Math.Max(
                        Math.Min(expected, context.Source.Length / (2.0 * Columns)),
                        Math.Max(needed, 1.25 * rows)
                    );
                if (capacity >= Array.MaxLength)
                {
                    return null;
                }

                var larger = DenseMatrix<T>.Uninitialized((int)capacity, Columns);
                all.Slice(0, rows).CopyTo(larger);
                all = larger;
            }

            ParseBatch(records, all.Slice(rows, records.Count), null, run);
            rows += records.Count;
        }

        RequireStatedRows(rows, isAll: true);
        return rows > 0 ? all.Slice(0, rows) : throw context.NoRows();
    }

    /// <summary>The records that are rows.</summary>
    protected abstract RecordReader OpenRecords();

    /// <summary>Fills all of <paramref name="row"/> and, unless it is null, <paramref name="identity"/>. Many threads call it at once.</summary>
    protected abstract void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity);

    private void RequireStatedRows(long rows, bool isAll)
    {
        if (rows > KnownRows || (isAll && rows < KnownRows))
        {
            throw context.Error(
                $"the first line promises {KnownRows} rows, but there are {(rows > KnownRows ? "more" : $"only {rows}")}. Correct that line, or copy the file again."
            );
        }
    }

    private void ParseBatch<T>(RecordReader records, DenseMatrix<T> block, Cell[][]? identity, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        records.ParseInParallel(run, (first, count) =>
        {
            double[]? wide = typeof(T) == typeof(double) ? null : new double[Columns];
            for (int row = first; row < first + count; row++)
            {
                var cells = identity is null ? null : identity[row] = new Cell[Identity.Count];
                ParseRow(
                    records[row],
                    records.LineOf(row),
                    wide ?? MemoryMarshal.Cast<T, double>(block.Row(row)),
                    cells
                );
                if (
                    wide is not null
                    && Narrowing.Convert(wide, block.Row(row), allowMissing: true) is >= 0 and int column
                )
                {
                    throw context.ErrorAt(records.LineOf(row), Wording.TooLargeForFloat32(wide[column]));
                }
            }
        });
    }
}
