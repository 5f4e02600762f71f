using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The kernels' view of pinned row-major memory. It checks no bounds and owns nothing.</summary>
internal readonly unsafe struct RawMatrix<T>(T* start, int rows, int columns, long stride)
    where T : unmanaged
{
    public readonly T* Start = start;
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly long Stride = stride;

    public T* this[int row]
    {
        [MethodImpl(Compile.Inline)]
        get => Start + (row * Stride);
    }

    public Span<T> Row(int row) => new(this[row], Columns);

    [MethodImpl(Compile.Inline)]
    public RawMatrix<T> Slice(int firstRow, int rows) => new(this[firstRow], rows, Columns, Stride);

    [MethodImpl(Compile.Inline)]
    public RawMatrix<T> Window(int firstRow, int firstColumn, int rows, int columns) =>
        new(this[firstRow] + firstColumn, rows, columns, Stride);

    public void CopyTo(RawMatrix<T> target)
    {
        for (int row = 0; row < Rows; row++)
        {
            Row(row).CopyTo(target.Row(row));
        }
    }

    /// <summary>Whether the two ranges of memory meet. The gaps between rows count as part of a matrix.</summary>
    public bool Overlaps(RawMatrix<T> other)
    {
        if (Rows == 0 || other.Rows == 0)
        {
            return false;
        }

        T* end = this[Rows - 1] + Columns;
        T* otherEnd = other[other.Rows - 1] + other.Columns;
        return Start < otherEnd && other.Start < end;
    }
}
