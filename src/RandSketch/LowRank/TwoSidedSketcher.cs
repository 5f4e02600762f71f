using System.Numerics;

namespace RandSketch;

/// <summary>All that one pass keeps of A.</summary>
/// <param name="Left">The left map times A, summed over all processes.</param>
/// <param name="Right">This process's rows of A times the right factor.</param>
/// <param name="Norm">A's Frobenius norm.</param>
/// <param name="Mean">The mean that was subtracted from the rows to give A, if any.</param>
/// <param name="Scale">The power of two by which the rows were multiplied to give A.</param>
internal sealed record TwoSidedSketch<T>(
    DenseMatrix<T> Left,
    DenseMatrix<T> Right,
    double Norm,
    double[]? Mean = null,
    double Scale = 1
)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Sketches rows from both sides in one pass. The mean and the scale are known only at the end. Both sketches are
/// linear in the rows, so they are corrected then.
/// </summary>
internal sealed class TwoSidedSketcher<T>(
    RandomMap left,
    DenseMatrix<T> right,
    SvdOptions options,
    Partition? partition,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The sums of the rows after the provisional centring.
    private readonly ColumnSums<T> _columnSums = new(right.Rows);

    // This takes a mean near the true one out of each row, so that the correction at the end is small and cancels
    // little.
    private Centering<T>? _provisional;

    public TwoSidedSketch<T> Read(RowSource<T> source)
    {
        var sketch = SumOverRows(source);
        if (_provisional is not null)
        {
            sketch = FinishCentering(sketch, _provisional);
        }

        // A norm near 1 keeps later squares from overflowing or vanishing.
        double scale = DenseAlgebra.UnitScale(sketch.Norm);
        sketch.Right.ConvertTo(sketch.Right, run, scale);
        sketch.Left.ConvertTo(sketch.Left, run, scale);
        return sketch with { Norm = sketch.Norm * scale, Scale = scale };
    }

    private TwoSidedSketch<T> SumOverRows(RowSource<T> source)
    {
        var rightProducts = new RowBuffer<T>(right.Columns, sparse: false, source.KnownRows ?? 0);
        var leftSums = new RowSketch<T>(left, source.Columns);
        using var packedRight = new PackedFactor<T>(right, run);
        double norm = 0;
        foreach (var (rows, first) in ProvisionallyCentered(source))
        {
            var product = DenseMatrix<T>.Uninitialized(rows.Rows, right.Columns);
            packedRight.Multiply(rows, product, run);
            rightProducts.Append(product);
            leftSums.AddUnchecked(rows, (partition?.First ?? 0) + first, run);
            norm = rows.Norm(run, soFar: norm);
            if (options.Center)
            {
                _columnSums.Add(rows, run);
            }
        }

        long totalRows = partition?.Total ?? rightProducts.Rows;
        if (totalRows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        options.RequireRankFits(totalRows, source.Columns);
        var leftSketch = leftSums.Finish(run);
        partition?.Sum(leftSketch);
        return new(leftSketch, rightProducts.AsMatrix().ToDense(), partition?.Norm(norm) ?? norm);
    }

    private IEnumerable<NumberedRows<T>> ProvisionallyCentered(RowSource<T> source)
    {
        // Processes must all subtract the same provisional mean, so they find the true one in a pass of its own.
        if (options.Center && partition is not null)
        {
            _provisional = new(Moments.Of(source, null, partition, run), leavesSmallMean: false);
        }

        foreach (var block in source.Aligned(Gemm.DepthChunk, run, "sketching"))
        {
            block.Rows.RequireFinite(null, block.First);

            // A single process takes the mean of its first rows.
            if (options.Center && _provisional is null)
            {
                var firstRows = block.Rows.Slice(0, Math.Min(Gemm.DepthChunk, block.Rows.Rows));
                _provisional = new(Moments.Of(firstRows, null, null, run.Silent), leavesSmallMean: false);
            }

            foreach (var piece in _provisional?.Apply(block, run) ?? [block])
            {
                yield return piece;
            }
        }
    }

    /// <summary>Takes out the mean m that the provisional centring left in, which turns A into A − 1·m.</summary>
    private TwoSidedSketch<T> FinishCentering(TwoSidedSketch<T> sketch, Centering<T> provisional)
    {
        double[] rest = _columnSums.Mean(partition);
        var restRow = new DenseMatrix<double>(rest, 1, rest.Length).Converted<double, T>(run);
        var ones = DenseMatrix<T>.Filled(sketch.Right.Rows, 1, T.One);

        // The right sketch loses 1·(m·right), and the left one loses (left·1)·m.
        sketch.Right.SetProduct(ones, restRow.Times(right, run), Accumulate.Subtract, run);
        var sketchedOnes = Sketch.Apply(ones, left, firstRow: 0, run.Silent, partition).Sketch;
        sketch.Left.SetProduct(sketchedOnes, restRow, Accumulate.Subtract, run);

        double[] mean = new double[rest.Length];
        for (int column = 0; column < mean.Length; column++)
        {
            double takenEarlier = provisional.Mean[column] - (provisional.Remaining?[column] ?? 0);
            mean[column] = rest[column] + takenEarlier;
        }

        long totalRows = partition?.Total ?? sketch.Right.Rows;
        return sketch with { Norm = NormAfterCentering(sketch.Norm, rest, totalRows), Mean = mean };
    }

    /// <summary>‖A − 1·m‖² = ‖A‖² − n‖m‖². It is worked out relative to ‖A‖, so that no square overflows.</summary>
    private static double NormAfterCentering(double norm, double[] mean, long rows)
    {
        if (norm == 0)
        {
            return 0;
        }

        double removedShare = rows * Math.Pow(Distances.Length<double>(mean) / norm, 2);
        return norm * Math.Sqrt(Math.Max(0, 1 - removedShare));
    }
}
