using System.Numerics;

namespace RandSketch;

/// <summary>A map whose columns can be made one at a time. It can therefore sketch A as A's rows stream past.</summary>
internal interface IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Zeroed running sums, in a layout of the map's own.</summary>
    DenseMatrix<T> StartSums(int columns);

    /// <summary>Adds what these rows contribute to ΠA. They are A's rows from <paramref name="firstRow"/> on.</summary>
    void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run);

    /// <summary>ΠA. It may reuse the memory of <paramref name="sums"/>.</summary>
    DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run);
}
