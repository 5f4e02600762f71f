using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Cuts each row of a block short.</summary>
internal static class FirstColumns
{
    public static RowMatrix<T> Of<T>(RowMatrix<T> block, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        block switch
        {
            _ when columns == block.Columns => block,
            SparseMatrix<T> sparse => sparse.WithoutColumnsFrom(columns),
            _ => block.ToDense().ColumnSlice(0, columns),
        };
}
