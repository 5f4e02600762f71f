using System.Numerics;

namespace RandSketch;

/// <summary>ΠA for the independent-entry maps, as AᵀΠᵀ with Π generated a block of columns at a time.</summary>
internal sealed unsafe class DenseSketcher<T>(MapColumns columns, int outputs) : IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public DenseMatrix<T> StartSums(int columns) => new(columns, outputs);

    public void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        using var generated = DenseMatrix<T>.Uninitialized(Math.Min(Gemm.DepthChunk, rows.Rows), outputs).Pin();
        using var target = sums.Pin();
        for (int first = 0; first < rows.Rows; first += Gemm.DepthChunk)
        {
            var block = generated.Raw.Slice(0, Math.Min(Gemm.DepthChunk, rows.Rows - first));
            ParallelLoop.ForRanges(block.Rows, Math.Max(1, 16384 / outputs), run, (start, count) =>
            {
                for (int i = start; i < start + count; i++)
                {
                    columns.Write(firstRow + first + i, block[i], outputs);
                }
            });
            BlockProducts.AddTransposed(rows.Slice(first, block.Rows), block, target.Raw, run);
        }
    }

    public DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run) => sums.Transposed(run);
}
