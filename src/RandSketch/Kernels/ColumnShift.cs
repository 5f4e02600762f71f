using System.Numerics;

namespace RandSketch;

/// <summary>
/// Subtracts a number from each column. Sparse rows gain an entry in every column whose number is not 0.
/// </summary>
internal sealed class ColumnShift<T>(double[] shift)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A piece of this size is still in cache when its user reads it.
    private const int PieceElements = 1 << 20;

    private int[]? _shiftedColumns;
    private DenseMatrix<T>? _buffer;

    private int[] ShiftedColumns =>
        _shiftedColumns ??= [.. Enumerable.Range(0, shift.Length).Where(column => shift[column] != 0)];

    /// <summary>The rows, in pieces that are valid until the next.</summary>
    public IEnumerable<NumberedRows<T>> Apply(NumberedRows<T> block, RunOptions run)
    {
        int width = block.Rows.IsSparse ? ShiftedColumns.Length : block.Rows.Columns;
        if (width == 0)
        {
            yield return block;
            yield break;
        }

        int pieceRows = Math.Max(1, PieceElements / width / Gemm.DepthChunk) * Gemm.DepthChunk;
        foreach (var (rows, first) in block.Rows.Cut(pieceRows, run))
        {
            RowMatrix<T> shifted = rows is SparseMatrix<T> sparse ? Shifted(sparse) : Shifted(rows.ToDense(), run);
            yield return new(shifted, block.First + first);
        }
    }

    private DenseMatrix<T> Shifted(DenseMatrix<T> rows, RunOptions run)
    {
        if (_buffer is null || _buffer.Rows < rows.Rows)
        {
            _buffer = DenseMatrix<T>.Uninitialized(rows.Rows, rows.Columns);
        }

        var shifted = _buffer.Slice(0, rows.Rows);
        rows.ConvertTo(shifted, run, shift: shift);
        return shifted;
    }

    /// <summary>Merges each row's columns with the shifted ones. Both lists ascend.</summary>
    private SparseMatrix<T> Shifted(SparseMatrix<T> rows)
    {
        int[] shifted = ShiftedColumns;
        long mostEntries = rows.StoredEntries + ((long)rows.Rows * shifted.Length);
        long[] starts = new long[rows.Rows + 1];
        int[] indices = new int[mostEntries];
        var values = new T[mostEntries];
        int entries = 0;
        for (int row = 0; row < rows.Rows; row++)
        {
            var stored = rows.RowIndices(row);
            var storedValues = rows.RowValues(row);
            for (int p = 0, q = 0; p < stored.Length || q < shifted.Length; entries++)
            {
                int nextStored = p < stored.Length ? stored[p] : int.MaxValue;
                int nextShifted = q < shifted.Length ? shifted[q] : int.MaxValue;
                double value = 0;
                if (nextStored <= nextShifted)
                {
                    value = double.CreateTruncating(storedValues[p]);
                    p++;
                }

                double subtracted = 0;
                if (nextShifted <= nextStored)
                {
                    subtracted = shift[shifted[q]];
                    q++;
                }

                indices[entries] = Math.Min(nextStored, nextShifted);
                values[entries] = T.CreateTruncating(value - subtracted);
            }

            starts[row + 1] = entries;
        }

        return SparseMatrix<T>.Trusted(rows.Columns, starts, indices, values);
    }
}
