using System.Numerics;

namespace RandSketch;

/// <summary>An engine whose columns can be made alone, so that it can reduce the height of rows as they stream past.</summary>
internal interface IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Zeroed running sums, in a layout of the map's own.</summary>
    DenseMatrix<T> StartSums(int columns);

    /// <summary>Adds the share of the rows that are numbered from <paramref name="firstRow"/>.</summary>
    void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run);

    /// <summary>ΠA. It may reuse the memory of <paramref name="sums"/>.</summary>
    DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run);
}
