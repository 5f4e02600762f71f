using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A matrix in compressed sparse row (CSR) form. Within a row, column indices ascend and do not repeat.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SparseMatrix<T> : RowMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlyMemory<long> _rowStarts;
    private readonly int[] _indices;
    private readonly T[] _values;

    /// <summary>Copies CSR arrays, as SciPy lays them out. A row's entries may come in any order, and repeats are added.</summary>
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
        if (
            rowStarts.IsEmpty
            || rowStarts[0] != 0
            || rowStarts[^1] != values.Length
            || columnIndices.Length != values.Length
        )
        {
            throw new InvalidInputException(
                $"The row starts must run from 0 to the number of values ({values.Length}), with one column index for each value."
            );
        }

        long[] starts = new long[rowStarts.Length];
        (_rowStarts, _indices, _values) = (starts, new int[values.Length], new T[values.Length]);
        for (int row = 0, stored = 0; row < Rows; row++)
        {
            int first = rowStarts[row],
                end = rowStarts[row + 1];
            if (end < first || end > values.Length)
            {
                throw new InvalidInputException(
                    $"row {row + 1} (index {row}): it starts at entry {first} and ends at {end}, of {values.Length} entries."
                );
            }

            Span<int> rowIndices = _indices.AsSpan(stored, end - first);
            Span<T> rowValues = _values.AsSpan(stored, end - first);
            columnIndices[first..end].CopyTo(rowIndices);
            values[first..end].CopyTo(rowValues);
            if (columns == 0 ? end > first : rowIndices.ContainsAnyExceptInRange(0, columns - 1))
            {
                throw new InvalidInputException(
                    $"row {row + 1} (index {row}): a column index lies outside 0 to {columns - 1}."
                );
            }

            stored += SortAndMerge(rowIndices, rowValues);
            starts[row + 1] = stored;
        }
    }

    private SparseMatrix(ReadOnlyMemory<long> rowStarts, int[] indices, T[] values, int columns)
        : base(rowStarts.Length - 1, columns) => (_rowStarts, _indices, _values) = (rowStarts, indices, values);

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

    /// <summary>Uses the arrays as they are. Kernels trust them: each row's indices must ascend strictly and lie within the width.</summary>
    internal static SparseMatrix<T> Trusted(int columns, ReadOnlyMemory<long> rowStarts, int[] indices, T[] values) =>
        new(rowStarts, indices, values, columns);

    /// <summary>Puts one row in order, adds repeats, and returns how many entries remain.</summary>
    internal static int SortAndMerge(Span<int> indices, Span<T> values)
    {
        int ordered = 1;
        while (ordered < indices.Length && indices[ordered - 1] < indices[ordered])
        {
            ordered++;
        }

        if (ordered >= indices.Length)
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
                (indices[last], values[last]) = (indices[i], values[i]);
            }
        }

        return last + 1;
    }

    internal static SparseMatrix<T> Of(DenseMatrix<T> dense) => Filtered(dense, dense.Columns);

    /// <summary>The same entries in a matrix that is at least as wide.</summary>
    internal SparseMatrix<T> WithWidth(int columns) => new(_rowStarts, _indices, _values, Math.Max(columns, Columns));

    internal SparseMatrix<T> WithoutColumnsFrom(int column) => Filtered(this, column);

    internal PinnedSparse<T> Pin() => new(_rowStarts.Pin(), _indices.AsMemory().Pin(), _values.AsMemory().Pin());

    internal SparseMatrix<double> Widened()
    {
        long[] starts = _rowStarts.ToArray();
        var entries = (int)starts[0]..(int)starts[^1];
        for (int row = Rows; row >= 0; row--)
        {
            starts[row] -= starts[0];
        }

        return SparseMatrix<double>.Trusted(
            Columns,
            starts,
            _indices[entries],
            Array.ConvertAll(_values[entries], double.CreateTruncating)
        );
    }

    internal SparseMatrix<T> Transposed()
    {
        // While it fills, starts[c + 1] is where column c's next entry goes.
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

        (int[] rows, T[] values) = (new int[StoredEntries], new T[StoredEntries]);
        for (int row = 0; row < Rows; row++)
        {
            var indices = RowIndices(row);
            var rowValues = RowValues(row);
            for (int i = 0; i < indices.Length; i++)
            {
                long at = starts[indices[i] + 1]++;
                (rows[at], values[at]) = (row, rowValues[i]);
            }
        }

        return new(starts.AsMemory(0, Columns + 1), rows, values, Rows);
    }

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

    private static SparseMatrix<T> Filtered(RowMatrix<T> rows, int columns)
    {
        (long[] starts, List<int> indices, List<T> values) = (new long[rows.Rows + 1], [], []);
        for (int row = 0; row < rows.Rows; starts[++row] = indices.Count)
        {
            var stored = rows.StoredValues(row);
            for (int i = 0; i < stored.Length; i++)
            {
                if (stored[i] != T.Zero && rows.ColumnOfStored(row, i) is var column && column < columns)
                {
                    indices.Add(column);
                    values.Add(stored[i]);
                }
            }
        }

        return new(starts, [.. indices], [.. values], columns);
    }

    private Range EntriesOf(int row)
    {
        RequireRows(row, 1);
        var starts = _rowStarts.Span;
        return (int)starts[row]..(int)starts[row + 1];
    }
}
