using System.Numerics;

namespace RandSketch;

/// <summary>
/// The principal axes of a sample's residuals. Each residual is brought to length 1 first, as its code will be, so an
/// outlier counts no more than any other row.
/// </summary>
internal sealed class PrincipalAxes
{
    /// <summary>Finding the axes takes time as d³, and they take 4d² bytes.</summary>
    public const int WidestFitted = 4096;

    // With fewer rows for each column than this, the smaller variances say more of the sample than of the data.
    private const int FewestRowsPerColumn = 2;
    private const int FewestRows = 64;

    // Enough for dozens of rows a column at the usual widths. The sample's memory is bounded too.
    private const int AmpleRows = 1 << 15;
    private const int MostSampleValues = 1 << 25;

    // Enough to show the few rows in a thousand that have the most and the least in a band.
    private const int RowsKept = 4096;

    // Wide rows have wide bands, whose gains vary little, and their coordinates are dear.
    private const int MostKeptValues = 1024 * RowsKept;

    // The products are summed in float32, so a smaller share of the mean variance is not known.
    private const double LeastVariance = 1e-5;

    // Under a distance, an error matters along the direction from a row to its query, and such directions vary less
    // unevenly than the rows do. On text embeddings and images, recall is best from 0.6 to 0.75, and flat between.
    private const double WeightExponent = 0.7;

    private PrincipalAxes(DenseMatrix<float> axes, double[] variances, double[] weights, DenseMatrix<float> coordinates)
    {
        Axes = axes;
        Variances = variances;
        Weights = weights;
        Coordinates = coordinates;
    }

    /// <summary>One to a row, the most important first.</summary>
    public DenseMatrix<float> Axes { get; }

    public double[] Variances { get; }

    /// <summary>What a squared error along each axis costs a search.</summary>
    public double[] Weights { get; }

    /// <summary>Those of some of the sample's residuals.</summary>
    public DenseMatrix<float> Coordinates { get; }

    public static int RowsNeeded(int dimension) => Math.Max(FewestRows, FewestRowsPerColumn * dimension);

    public static int RowsWanted(int dimension) => Math.Min(AmpleRows, MostSampleValues / dimension);

    public static PrincipalAxes Fit<T>(RowSurvey<T> survey, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var space = survey.Space;
        int dimension = space.Dimension;
        var directions = Directions(space, survey.Sample, run);
        var gram = GramSums.Of(directions, GramSums.Quickest(directions.Rows, dimension), run);
        gram.Scale(1.0 / directions.Rows, run);
        var eigen = new SymmetricEigen(gram, vectors: dimension, run);

        double[] variances = Array.ConvertAll(eigen.Values, value => Math.Max(value, LeastVariance / dimension));
        double[] weights = [.. variances.Select((variance, axis) => Weight(space, variance, eigen.Basis.Row(axis)))];
        int[] order = [.. Enumerable.Range(0, dimension).OrderByDescending(axis => variances[axis] * weights[axis])];
        var axes = eigen.Basis.Pick(order).ToDense().Converted<double, float>(run);

        int[] chosen = Spacing.Even(directions.Rows, Math.Min(RowsKept, MostKeptValues / dimension));
        return new(
            axes,
            Array.ConvertAll(order, axis => variances[axis]),
            Array.ConvertAll(order, axis => weights[axis]),
            directions.Pick(chosen).ToDense().Times(axes, run, transposeRight: true)
        );
    }

    private static double Weight(ResidualSpace space, double variance, ReadOnlySpan<double> axis)
    {
        if (space.Metric != Metric.Dot)
        {
            return Math.Pow(variance, WeightExponent);
        }

        // An inner product meets the whole query, with its mean.
        double center = axis.Dot(space.Center) / space.Scale;
        return variance + (center * center);
    }

    private static DenseMatrix<float> Directions<T>(ResidualSpace space, RowMatrix<T> sample, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var directions = DenseMatrix<float>.Uninitialized(sample.Rows, space.Dimension);
        ParallelLoop.ForRanges(sample.Rows, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            var dense = space.Densify(sample.Slice(first, count), first, RunOptions.OneThread);
            for (int row = 0; row < count; row++)
            {
                var direction = directions.Row(first + row);
                direction.Scale(space.Subtract(dense, row, direction, new("the sample", first)).Factor);
            }
        });
        return directions;
    }
}
