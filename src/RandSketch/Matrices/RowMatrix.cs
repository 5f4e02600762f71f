using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Rows in memory: a <see cref="DenseMatrix{T}"/> or a <see cref="SparseMatrix{T}"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class RowMatrix<T> : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private protected RowMatrix(int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        Rows = rows;
        Columns = columns;
    }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <inheritdoc/>
    public sealed override int Columns { get; }

    /// <inheritdoc/>
    public sealed override long? KnownRows => Rows;

    /// <summary>The numbers that are stored: all of them if dense, the listed ones if sparse.</summary>
    internal abstract long Entries { get; }

    /// <summary>The bytes that the entries take.</summary>
    internal abstract long Bytes { get; }

    /// <summary>A view of consecutive rows, sharing this matrix's memory.</summary>
    public abstract RowMatrix<T> Slice(int firstRow, int rows);

    /// <summary>The same values with every entry stored. A dense matrix returns itself.</summary>
    public abstract DenseMatrix<T> ToDense();

    /// <inheritdoc/>
    public sealed override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null) => Rows == 0 ? [] : [this];

    /// <inheritdoc/>
    public sealed override RowMatrix<T> ReadAll(RunOptions? run = null) => this;

    /// <summary>The values that a row stores: all of them if dense, the listed ones if sparse.</summary>
    internal abstract ReadOnlySpan<T> StoredValues(int row);

    /// <summary>The column of the value at this position of <see cref="StoredValues"/>.</summary>
    internal abstract int ColumnOfStored(int row, int position);

    /// <summary>Throws for the first NaN or infinity, numbering rows from <paramref name="firstRow"/>.</summary>
    internal void RequireFinite(string? source, long firstRow)
    {
        for (int row = 0; row < Rows; row++)
        {
            var values = StoredValues(row);
            int position = Finite.IndexOfNonFinite(values);
            if (position >= 0)
            {
                int column = ColumnOfStored(row, position);
                double value = double.CreateTruncating(values[position]);
                throw InvalidInputException.NotFinite(source, firstRow + row, column, value);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private protected void RequireRows(int firstRow, int rows)
    {
        if (firstRow < 0 || rows < 0 || firstRow > Rows - rows)
        {
            throw OutsideRows(firstRow, rows);
        }
    }

    /// <summary>This is apart from <see cref="RequireRows"/>, so that the check stays small enough to inline.</summary>
    private ArgumentOutOfRangeException OutsideRows(int firstRow, int rows) =>
        new(nameof(firstRow), $"{rows} row(s) from row {firstRow} do not lie within a matrix of {Rows} rows.");
}
