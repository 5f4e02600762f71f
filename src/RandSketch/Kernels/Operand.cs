using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A factor of a product. It has a stride each way, one of them 1, so transposing it costs nothing.</summary>
internal readonly unsafe struct Operand<T>(T* start, int rows, int columns, long rowStride, long columnStride)
    where T : unmanaged
{
    public readonly T* Start = start;
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly long RowStride = rowStride;
    public readonly long ColumnStride = columnStride;

    public Operand<T> Transposed => new(Start, Columns, Rows, ColumnStride, RowStride);

    public static implicit operator Operand<T>(RawMatrix<T> matrix) =>
        new(matrix.Start, matrix.Rows, matrix.Columns, matrix.Stride, 1);

    public static Operand<T> TransposeOf(RawMatrix<T> matrix) => ((Operand<T>)matrix).Transposed;

    [MethodImpl(Compile.Inline)]
    public T* At(int row, int column) => Start + (row * RowStride) + (column * ColumnStride);

    [MethodImpl(Compile.Inline)]
    public Operand<T> Window(int firstRow, int firstColumn, int rows, int columns) =>
        new(At(firstRow, firstColumn), rows, columns, RowStride, ColumnStride);

    [MethodImpl(Compile.Inline)]
    public Operand<T> Slice(int firstRow, int rows) => Window(firstRow, 0, rows, Columns);
}
