using System.Numerics;

namespace RandSketch;

/// <summary>ΠA for the independent-entry maps, as AᵀΠᵀ with Π generated a block of columns at a time.</summary>
internal sealed unsafe class DenseSketcher<T>(MapColumns columns, int outputs) : IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The entries that a thread generates at a time. Fewer would balance better, but cost more hand-overs.
    private const int EntriesPerPiece = 16384;

    /// <summary>The sums hold the sketch's transpose.</summary>
    public DenseMatrix<T> StartSums(int columns) => new(columns, outputs);

    public void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        int largestBlock = Math.Min(Gemm.DepthChunk, rows.Rows);
        using var generated = DenseMatrix<T>.Uninitialized(largestBlock, outputs).Pin();
        using var target = sums.Pin();
        for (int first = 0; first < rows.Rows; first += Gemm.DepthChunk)
        {
            int count = Math.Min(Gemm.DepthChunk, rows.Rows - first);
            var block = generated.Raw.Slice(0, count);

            // Row i of A meets column i of Π.
            GenerateColumns(firstRow + first, block, run);
            BlockProducts.AddTransposed(rows.Slice(first, count), block, target.Raw, run);
        }
    }

    public DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run) => sums.Transposed(run);

    /// <summary>Writes consecutive columns of Π as the rows of <paramref name="block"/>.</summary>
    private void GenerateColumns(long firstColumn, RawMatrix<T> block, RunOptions run)
    {
        int columnsPerPiece = Math.Max(1, EntriesPerPiece / outputs);
        ParallelLoop.ForRanges(block.Rows, columnsPerPiece, run, (first, count) =>
        {
            for (int i = first; i < first + count; i++)
            {
                columns.Write(firstColumn + i, block[i], outputs);
            }
        });
    }
}
