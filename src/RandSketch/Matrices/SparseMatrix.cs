using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// A matrix in compressed sparse row (CSR) form. Within a row, column indices ascend and do not repeat.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SparseMatrix<T> : RowMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A slice shares the two arrays of its parent, so its first row need not start at 0.
    private readonly ReadOnlyMemory<long> _rowStarts;
    private readonly int[] _indices;
    private readonly T[] _values;

    /// <summary>
    /// Copies CSR arrays, as SciPy lays them out. A row's entries may come in any order, and repeats are added.
    /// </summary>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowStarts">Where each row begins in the other two arrays, and then their length.</param>
    /// <param name="columnIndices">The column of each entry, from 0.</param>
    /// <param name="values">The value of each entry.</param>
    /// <exception cref="InvalidInputException">The arrays do not describe a matrix of this width.</exception>
    public SparseMatrix(
        int columns,
        ReadOnlySpan<int> rowStarts,
        ReadOnlySpan<int> columnIndices,
        ReadOnlySpan<T> values
    )
        : base(Math.Max(rowStarts.Length - 1, 0), columns)
    {
        bool coversValues = !rowStarts.IsEmpty && rowStarts[0] == 0 && rowStarts[^1] == values.Length;
        if (!coversValues || columnIndices.Length != values.Length)
        {
            throw new InvalidInputException(
                $"The row starts must run from 0 to the number of values ({values.Length}), "
                    + "with one column index for each value."
            );
        }

        long[] starts = new long[rowStarts.Length];
        _rowStarts = starts;
        _indices = new int[values.Length];
        _values = new T[values.Length];

        int stored = 0;
        for (int row = 0; row < Rows; row++)
        {
            int first = rowStarts[row];
            int end = rowStarts[row + 1];
            if (end < first || end > values.Length)
            {
                throw BadRow(row, $"it starts at entry {first} and ends at {end}, of {values.Length} entries.");
            }

            Span<int> rowIndices = _indices.AsSpan(stored, end - first);
            Span<T> rowValues = _values.AsSpan(stored, end - first);
            columnIndices[first..end].CopyTo(rowIndices);
            values[first..end].CopyTo(rowValues);
            if (!LieWithin(rowIndices, columns))
            {
                throw BadRow(row, $"a column index lies outside 0 to {columns - 1}.");
            }

            stored += SortAndMerge(rowIndices, rowValues);
            starts[row + 1] = stored;
        }
    }

    private SparseMatrix(ReadOnlyMemory<long> rowStarts, int[] indices, T[] values, int columns)
        : base(rowStarts.Length - 1, columns)
    {
        _rowStarts = rowStarts;
        _indices = indices;
        _values = values;
    }

    /// <inheritdoc/>
    public override bool IsSparse => true;

    /// <summary>The number of entries stored.</summary>
    public long StoredEntries => _rowStarts.Span[^1] - _rowStarts.Span[0];

    internal override long Entries => StoredEntries;

    internal override long Bytes => (StoredEntries * (sizeof(int) + Unsafe.SizeOf<T>())) + ((long)Rows * sizeof(long));

    /// <summary>The columns of a row's stored entries, ascending.</summary>
    public ReadOnlySpan<int> RowIndices(int row) => _indices.AsSpan(EntriesOf(row));

    /// <summary>The values of a row's stored entries.</summary>
    public ReadOnlySpan<T> RowValues(int row) => _values.AsSpan(EntriesOf(row));

    /// <inheritdoc/>
    public override SparseMatrix<T> Slice(int firstRow, int rows)
    {
        RequireRows(firstRow, rows);
        return new(_rowStarts.Slice(firstRow, rows + 1), _indices, _values, Columns);
    }

    /// <inheritdoc/>
    public override DenseMatrix<T> ToDense()
    {
        var dense = DenseMatrix<T>.Uninitialized(Rows, Columns);
        for (int row = 0; row < Rows; row++)
        {
            ExpandRow(row, dense.Row(row));
        }

        return dense;
    }

    /// <summary>
    /// Uses the arrays as they are. Kernels trust them: each row's indices must ascend strictly and lie within the
    /// width.
    /// </summary>
    internal static SparseMatrix<T> Trusted(int columns, ReadOnlyMemory<long> rowStarts, int[] indices, T[] values) =>
        new(rowStarts, indices, values, columns);

    /// <summary>Puts one row in order, adds repeats, and returns how many entries remain.</summary>
    internal static int SortAndMerge(Span<int> indices, Span<T> values)
    {
        if (AscendStrictly(indices))
        {
            return indices.Length;
        }

        indices.Sort(values);
        int last = 0;
        for (int i = 1; i < indices.Length; i++)
        {
            if (indices[i] == indices[last])
            {
                values[last] += values[i];
            }
            else
            {
                last++;
                indices[last] = indices[i];
                values[last] = values[i];
            }
        }

        return last + 1;
    }

    /// <summary>A copy of a dense matrix's nonzero entries.</summary>
    internal static SparseMatrix<T> Of(DenseMatrix<T> dense) => CopyNonzeros(dense, dense.Columns);

    /// <summary>The same entries in a matrix that is at least as wide.</summary>
    internal SparseMatrix<T> WithWidth(int columns) => new(_rowStarts, _indices, _values, Math.Max(columns, Columns));

    /// <summary>A copy of the nonzero entries that lie before this column.</summary>
    internal SparseMatrix<T> WithoutColumnsFrom(int column) => CopyNonzeros(this, column);

    internal PinnedSparse<T> Pin() => new(_rowStarts.Pin(), _indices.AsMemory().Pin(), _values.AsMemory().Pin());

    /// <summary>A copy in another type. A slice copies only its own entries.</summary>
    internal SparseMatrix<TOther> Converted<TOther>()
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        long[] starts = _rowStarts.ToArray();
        int first = (int)starts[0];
        int end = (int)starts[^1];
        for (int i = 0; i < starts.Length; i++)
        {
            starts[i] -= first;
        }

        int[] indices = _indices[first..end];
        TOther[] values = Array.ConvertAll(_values[first..end], TOther.CreateTruncating);
        return SparseMatrix<TOther>.Trusted(Columns, starts, indices, values);
    }

    /// <summary>A counting sort of the entries by column.</summary>
    internal SparseMatrix<T> Transposed()
    {
        // Count column c's entries in starts[c + 2]. The running total then leaves its start in starts[c + 1].
        long[] starts = new long[Columns + 2L];
        for (int row = 0; row < Rows; row++)
        {
            foreach (int column in RowIndices(row))
            {
                starts[column + 2]++;
            }
        }

        for (int i = 2; i < starts.Length; i++)
        {
            starts[i] += starts[i - 1];
        }

        // Placing the entries moves starts[c + 1] on to the end of column c, which is the start of column c + 1.
        int[] rows = new int[StoredEntries];
        var values = new T[StoredEntries];
        for (int row = 0; row < Rows; row++)
        {
            var indices = RowIndices(row);
            var rowValues = RowValues(row);
            for (int i = 0; i < indices.Length; i++)
            {
                ref long next = ref starts[indices[i] + 1];
                long at = next;
                next = at + 1;
                rows[at] = row;
                values[at] = rowValues[i];
            }
        }

        return new(starts.AsMemory(0, Columns + 1), rows, values, Rows);
    }

    /// <summary>Writes a row with its zeros filled in.</summary>
    internal void ExpandRow(int row, Span<T> destination)
    {
        destination.Clear();
        var indices = RowIndices(row);
        var values = RowValues(row);
        for (int i = 0; i < indices.Length; i++)
        {
            destination[indices[i]] = values[i];
        }
    }

    internal override ReadOnlySpan<T> StoredValues(int row) => RowValues(row);

    internal override int ColumnOfStored(int row, int position) => RowIndices(row)[position];

    private static InvalidInputException BadRow(int row, string problem) =>
        new($"row {row + 1} (index {row}): {problem}");

    private static bool LieWithin(ReadOnlySpan<int> indices, int columns)
    {
        if (columns == 0)
        {
            return indices.IsEmpty;
        }

        return !indices.ContainsAnyExceptInRange(0, columns - 1);
    }

    private static bool AscendStrictly(ReadOnlySpan<int> indices)
    {
        for (int i = 1; i < indices.Length; i++)
        {
            if (indices[i - 1] >= indices[i])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A copy of the nonzero entries in the first <paramref name="columns"/> columns.</summary>
    private static SparseMatrix<T> CopyNonzeros(RowMatrix<T> rows, int columns)
    {
        long[] starts = new long[rows.Rows + 1];
        List<int> indices = [];
        List<T> values = [];
        for (int row = 0; row < rows.Rows; row++)
        {
            var stored = rows.StoredValues(row);
            for (int i = 0; i < stored.Length; i++)
            {
                if (stored[i] == T.Zero)
                {
                    continue;
                }

                int column = rows.ColumnOfStored(row, i);
                if (column < columns)
                {
                    indices.Add(column);
                    values.Add(stored[i]);
                }
            }

            starts[row + 1] = indices.Count;
        }

        return Trusted(columns, starts, [.. indices], [.. values]);
    }

    private Range EntriesOf(int row)
    {
        RequireRows(row, 1);
        var starts = _rowStarts.Span;
        return (int)starts[row]..(int)starts[row + 1];
    }
}
