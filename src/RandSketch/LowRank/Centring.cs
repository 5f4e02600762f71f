using System.Numerics;

namespace RandSketch;

/// <summary>
/// Subtracts a mean without making sparse data dense. Where the mean can dwarf the spread, which is in dense rows
/// and in sparse columns more than half full, it is taken from the entries themselves, so nothing cancels later.
/// The rest is left for the products to subtract.
/// </summary>
internal sealed class Centring<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int BlockElements = 1 << 20;

    private readonly int[] _fullColumns = [];
    private DenseMatrix<T>? _buffer;

    /// <summary>For dense rows only.</summary>
    public Centring(double[] mean) => Mean = mean;

    /// <summary>Finds the mean in one pass.</summary>
    public Centring(RowSource<T> source, RunOptions run, Share? share = null)
    {
        var sums = new ColumnSums<T>(source.Columns);
        foreach (var (rows, _) in source.Aligned(Gemm.DepthChunk, run, "finding the mean"))
        {
            sums.Add(rows, run);
        }

        Mean = sums.Mean(share);
        if (source.IsSparse)
        {
            double[] entries = Array.ConvertAll(sums.Entries, count => (double)count);
            share?.Team.Sum<double>(entries);
            _fullColumns = [.. Enumerable.Range(0, source.Columns).Where(column => 2 * entries[column] > (share?.Total ?? sums.Rows))];
            Remaining = [.. Mean];
            Array.ForEach(_fullColumns, column => Remaining[column] = 0);
        }
    }

    public double[] Mean { get; }

    /// <summary>The part of the mean that <see cref="Apply"/> leaves in, or null if it leaves none.</summary>
    public double[]? Remaining { get; }

    /// <summary>The rows, in pieces that are valid until the next.</summary>
    public IEnumerable<NumberedRows<T>> Apply(NumberedRows<T> block, RunOptions run)
    {
        if (block.Rows.IsSparse && _fullColumns is [])
        {
            return [block];
        }

        int width = block.Rows.IsSparse ? _fullColumns.Length : block.Rows.Columns;
        return block.Rows.Cut(Math.Max(1, BlockElements / width / Gemm.DepthChunk) * Gemm.DepthChunk, run).Select(piece =>
            new NumberedRows<T>(piece.Rows is SparseMatrix<T> sparse ? Shifted(sparse) : Shifted(piece.Rows.ToDense(), run), block.First + piece.First));
    }

    private DenseMatrix<T> Shifted(DenseMatrix<T> rows, RunOptions run)
    {
        _buffer = _buffer?.Rows >= rows.Rows ? _buffer : DenseMatrix<T>.Uninitialized(rows.Rows, rows.Columns);
        rows.ConvertTo(_buffer.Slice(0, rows.Rows), run, shift: Mean);
        return _buffer.Slice(0, rows.Rows);
    }

    private SparseMatrix<T> Shifted(SparseMatrix<T> rows)
    {
        long most = rows.StoredEntries + ((long)rows.Rows * _fullColumns.Length);
        (long[] starts, int[] indices, T[] values) = (new long[rows.Rows + 1], new int[most], new T[most]);
        for (int row = 0, at = 0; row < rows.Rows; starts[++row] = at)
        {
            var stored = rows.RowIndices(row);
            var storedValues = rows.RowValues(row);
            for (int p = 0, q = 0; p < stored.Length || q < _fullColumns.Length; at++)
            {
                int next = p < stored.Length ? stored[p] : int.MaxValue, full = q < _fullColumns.Length ? _fullColumns[q] : int.MaxValue;
                double value = next <= full ? double.CreateTruncating(storedValues[p++]) : 0, mean = full <= next ? Mean[_fullColumns[q++]] : 0;
                (indices[at], values[at]) = (Math.Min(next, full), T.CreateTruncating(value - mean));
            }
        }

        return SparseMatrix<T>.Trusted(rows.Columns, starts, indices, values);
    }
}
