using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Turns a row group's plain columns into rows. Reading them side by side would hold a page of each, and there may
/// be thousands, so they are first laid out one after another: in memory or, for a large group, in a scratch file.
/// </summary>
internal sealed class ParquetFeatures<T>(ReadContext context, ParquetLeaf[] leaves) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Bounds the memory that reading takes, whatever size the file's writer gave its row groups.
    private const int LargestGroupInMemory = 32 << 20;

    private Stream _columns = new MemoryStream();
    private long _rows;

    /// <summary>Lays out the columns of the row group that starts at <paramref name="firstRow"/> of the file.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Decode(ParquetChunk[] chunks, long firstRow, long rows, RunOptions run)
    {
        double groupBytes = (double)rows * leaves.Length * Unsafe.SizeOf<T>();
        if (_columns is MemoryStream && groupBytes > LargestGroupInMemory)
        {
            _columns = ScratchFile.Create();
        }

        _rows = rows;
        _columns.Position = 0;
        double[] stored = new double[Math.Min(rows, Limits.BlockRows)];
        var narrowed = new T[stored.Length];
        foreach (var leaf in leaves)
        {
            var column = new ParquetColumn(context.Source, leaf, chunks[leaf.Index]);
            for (long done = 0; done < rows; done += stored.Length)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var values = stored.AsSpan(0, (int)Math.Min(stored.Length, rows - done));
                ReadNumbers(column, leaf, values);
                int unfit = Narrowing.Convert<T>(values, narrowed, context.AllowsMissing);
                if (unfit >= 0)
                {
                    throw context.ErrorAt(
                        $"row {firstRow + done + unfit + 1}, column {Wording.Quote(leaf.Name)}",
                        Wording.Unfit(values[unfit])
                    );
                }

                _columns.Write(MemoryMarshal.AsBytes(narrowed.AsSpan(0, values.Length)));
            }
        }
    }

    /// <summary>Fills a block with the decoded group's rows from <paramref name="firstRow"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(long firstRow, DenseMatrix<T> block)
    {
        var part = new T[block.Rows];
        _ = block.TryGetSpan(out var values);
        for (int column = 0; column < leaves.Length; column++)
        {
            _columns.Position = ((column * _rows) + firstRow) * Unsafe.SizeOf<T>();
            _columns.ReadExactly(MemoryMarshal.AsBytes(part.AsSpan()));
            for (int row = 0; row < part.Length; row++)
            {
                values[(row * leaves.Length) + column] = part[row];
            }
        }
    }

    public void Dispose() => _columns.Dispose();

    /// <summary>Fills <paramref name="values"/> from the column's next rows. A null is NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadNumbers(ParquetColumn column, ParquetLeaf leaf, Span<double> values)
    {
        int row = 0;
        while (row < values.Length)
        {
            values[row] = ParquetRows.ReadNumber(column, leaf);
            row++;
            row += column.TakeRun(values[row..]);
        }
    }
}
