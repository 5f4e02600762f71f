using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Turns a row group's plain columns into rows. Reading them side by side would hold a page of each, and there may
/// be thousands, so they are first laid out one after another: in memory or, for a large group, in a scratch file.
/// </summary>
internal sealed class PlainColumns<T>(ReadContext context, TableColumn[] columns, List<ColumnProfile> profiles)
    : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Bounds the memory that reading takes, whatever size the file's writer gave its row groups.
    private const int LargestGroupInMemory = 32 << 20;

    private Stream _laidOut = new MemoryStream();
    private long _rows;

    /// <summary>Lays out the columns of the row group that starts at <paramref name="firstRow"/> of the file.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Decode(RowGroup group, long firstRow, RunOptions run)
    {
        long rows = group.Rows;
        double groupBytes = (double)rows * columns.Length * Unsafe.SizeOf<T>();
        if (_laidOut is MemoryStream && groupBytes > LargestGroupInMemory)
        {
            _laidOut = ScratchFile.Create();
        }

        _rows = rows;
        _laidOut.Position = 0;
        double[] stored = new double[Math.Min(rows, Limits.BlockRows)];
        var narrowed = new T[stored.Length];
        foreach (var (column, profile) in columns.Zip(profiles))
        {
            using var cursor = group.Open(column);
            for (long done = 0; done < rows; done += stored.Length)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var values = stored.AsSpan(0, (int)Math.Min(stored.Length, rows - done));
                if (column.IsText)
                {
                    ReadAmounts(cursor, profile, firstRow + done, values);
                }
                else
                {
                    cursor.NextNumbers(values);
                }

                int unfit = Narrowing.Convert<T>(values, narrowed, context.AllowsMissing);
                if (unfit >= 0)
                {
                    throw context.ErrorAt(
                        $"row {firstRow + done + unfit + 1}, column {Wording.Quote(column.Name)}",
                        Wording.Unfit(values[unfit])
                    );
                }

                _laidOut.Write(MemoryMarshal.AsBytes(narrowed.AsSpan(0, values.Length)));
            }
        }
    }

    /// <summary>Fills a block with the decoded group's rows from <paramref name="firstRow"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(long firstRow, DenseMatrix<T> block)
    {
        var part = new T[block.Rows];
        _ = block.TryGetSpan(out var values);
        for (int column = 0; column < columns.Length; column++)
        {
            _laidOut.Position = ((column * _rows) + firstRow) * Unsafe.SizeOf<T>();
            _laidOut.ReadExactly(MemoryMarshal.AsBytes(part.AsSpan()));
            for (int row = 0; row < part.Length; row++)
            {
                values[(row * columns.Length) + column] = part[row];
            }
        }
    }

    public void Dispose() => _laidOut.Dispose();

    private void ReadAmounts(ColumnCursor cursor, ColumnProfile column, long firstRow, Span<double> values)
    {
        byte mark = (byte)(context.Options.DecimalComma == true ? ',' : '.');
        for (int row = 0; row < values.Length; row++)
        {
            if (
                NumberText.ReadFeature(cursor.NextBytes(out _), column, mark, context.AllowsMissing, out values[row]) is
                { } problem
            )
            {
                throw context.ErrorAt($"row {firstRow + row + 1}, column {column.Label}", problem);
            }
        }
    }
}
