using System.Numerics;

namespace RandSketch;

/// <summary>Each column over its scale. Dense rows lose their mean first, while sparse rows keep their zeros.</summary>
internal sealed class StandardizedSource<T>(RowSource<T> source, double[] mean, double[] scales) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] _factors = Array.ConvertAll(scales, scale => 1 / scale);

    public override long? KnownRows => source.KnownRows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        DenseMatrix<double>? wide = null;
        DenseMatrix<T>? rounded = null;
        foreach (var (rows, _) in source.InPieces(run))
        {
            if (rows.IsSparse)
            {
                yield return rows.WithSparseColumnsScaled(_factors, run);
                continue;
            }

            // No later block is taller than the first.
            wide ??= DenseMatrix<double>.Uninitialized(rows.Rows, Columns);
            rounded ??= DenseMatrix<T>.Uninitialized(rows.Rows, Columns);
            var block = wide.Slice(0, rows.Rows);
            rows.ToDense().ConvertTo(block, run, shift: mean);
            block.ScaleColumns(_factors, run);
            block.ConvertTo(rounded.Slice(0, rows.Rows), run);
            yield return rounded.Slice(0, rows.Rows);
        }
    }
}
