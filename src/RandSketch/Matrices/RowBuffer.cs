using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Collects copies of rows, dense or sparse, into one matrix.</summary>
internal sealed class RowBuffer<T>(int columns, bool sparse, long expectedRows = 0)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A sparse array grows only if this many times its new size fits. That leaves room for its old copy and the others.
    private const double GrowthHeadroom = 3;

    // Dense rows go here. Only the first Rows of it are filled.
    private DenseMatrix<T> _dense = DenseMatrix<T>.Uninitialized(
        sparse ? 0 : ArrayLength(expectedRows, "rows"),
        columns
    );

    // Sparse rows go here, in CSR form.
    private long[] _rowStarts = [0];
    private int[] _indices = [];
    private T[] _values = [];

    public int Columns => columns;

    public int Rows { get; private set; }

    public void Clear() => Rows = 0;

    /// <summary>Lets sparse rows of this width follow.</summary>
    public void Widen(int width) => columns = sparse ? Math.Max(columns, width) : columns;

    /// <summary>The rows so far, valid until the buffer is cleared.</summary>
    public RowMatrix<T> AsMatrix() =>
        sparse
            ? SparseMatrix<T>.Trusted(columns, _rowStarts.AsMemory(0, Rows + 1), _indices, _values)
            : _dense.Slice(0, Rows);

    public void Append(RowMatrix<T> block)
    {
        if (block.Columns != columns || block.IsSparse != sparse)
        {
            throw new InvalidInputException(
                $"row {Rows + 1L}: a block of rows differs from its source in width "
                    + $"({block.Columns}, not {columns}) or in being sparse."
            );
        }

        int total = ArrayLength((long)Rows + block.Rows, "rows");
        if (block is SparseMatrix<T> csr)
        {
            AppendSparse(csr);
        }
        else
        {
            AppendDense(block.ToDense());
        }

        Rows = total;
    }

    /// <summary>Refuses a count that is too large for one array.</summary>
    private static int ArrayLength(long count, string things)
    {
        if (count >= Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"{count} {things} are more than one matrix in memory can hold. Work on blocks of rows instead."
            );
        }

        return (int)count;
    }

    /// <summary>Growing by half keeps the copying linear in the rows, and leaves at most a third unused.</summary>
    private static int GrownCapacity(int capacity, int needed) =>
        (int)Math.Clamp(capacity * 3L / 2, needed, Array.MaxLength);

    private static void Reserve<TItem>(ref TItem[] array, int needed)
    {
        if (needed > array.Length)
        {
            int length = GrownCapacity(array.Length, needed);
            MemoryLimit.Require(GrowthHeadroom * length * Unsafe.SizeOf<TItem>(), "The sparse matrix");
            Array.Resize(ref array, length);
        }
    }

    private void AppendDense(DenseMatrix<T> block)
    {
        int needed = Rows + block.Rows;
        if (needed > _dense.Rows)
        {
            var larger = DenseMatrix<T>.Uninitialized(GrownCapacity(_dense.Rows, needed), columns);
            _dense.Slice(0, Rows).CopyTo(larger);
            _dense = larger;
        }

        block.CopyTo(_dense.Slice(Rows, block.Rows));
    }

    private void AppendSparse(SparseMatrix<T> block)
    {
        int stored = (int)_rowStarts[Rows];
        int entries = ArrayLength(stored + block.StoredEntries, "entries");
        Reserve(ref _rowStarts, Rows + block.Rows + 1);
        Reserve(ref _indices, entries);
        Reserve(ref _values, entries);
        for (int row = 0; row < block.Rows; row++)
        {
            var indices = block.RowIndices(row);
            indices.CopyTo(_indices.AsSpan(stored));
            block.RowValues(row).CopyTo(_values.AsSpan(stored));
            stored += indices.Length;
            _rowStarts[Rows + row + 1] = stored;
        }
    }
}
