namespace RandSketch;

/// <summary>
/// Chooses the axes that pairs are screened along. Fewer are quicker, but let more false pairs through.
/// </summary>
internal static class ScreenAxes
{
    private const int FewestAxes = 16;
    private const int MostAxes = 256;

    // All pairs of so few points cost less than finding axes would.
    private const int MostPointsUnprojected = 4096;

    // In GEMM multiply-adds: what screening a pair adds to its product, and measuring an entry of a row that is not in
    // cache. The second is generous, since a sample shows few of the false pairs.
    private const double ScreenCost = 24;
    private const double DirectCost = 150;

    // Each point meets about this many times √n centres and other points.
    private const double MeetingsPerRoot = 10;

    private const int PowerSteps = 2;

    /// <summary>Orthonormal axes, one to a row, or null if all the columns serve best.</summary>
    /// <param name="sample">Some of the points, centred and scaled.</param>
    /// <param name="points">The number of all.</param>
    /// <param name="radius">The distance within which two are close.</param>
    /// <param name="key">The seed.</param>
    /// <param name="run">The threads.</param>
    public static DenseMatrix<float>? Choose(
        DenseMatrix<float> sample,
        int points,
        double radius,
        RandomKey key,
        RunOptions run
    )
    {
        int columns = sample.Columns;
        if (points <= MostPointsUnprojected || columns <= 2 * FewestAxes)
        {
            return null;
        }

        double meetings = MeetingsPerRoot * Math.Sqrt(points);
        double closeShare = ShareWithin(sample, radius, run);
        var axes = LeadingAxes(sample, Math.Min(MostAxes, columns * 3 / 4), key, run);
        var coordinates = sample.Times(axes, run, transposeRight: true);
        (int Axes, double Cost) best = (columns, meetings * (columns + ScreenCost));
        for (
            int count = FewestAxes;
            count <= axes.Rows && meetings * count < best.Cost;
            count += Math.Max(FewestAxes, count / 2 / FewestAxes * FewestAxes)
        )
        {
            double falsePairs = (ShareWithin(coordinates.ColumnSlice(0, count), radius, run) - closeShare) * points / 2;
            double cost = (meetings * (count + ScreenCost)) + (falsePairs * DirectCost * columns);
            best = cost < best.Cost ? (count, cost) : best;
        }

        return best.Axes == columns ? null : axes.Slice(0, best.Axes);
    }

    /// <summary>
    /// The rows at length 1, less their mean. That mean is only the error of the origin, and no axis of spread.
    /// </summary>
    private static DenseMatrix<double> Directions(DenseMatrix<float> points, RunOptions run)
    {
        double[] factors = Array.ConvertAll(points.RowLengths(), length => length == 0 ? 0 : 1 / length);
        var unit = points.WithRowsScaled(factors, run).ToDense();
        var sums = new ColumnSums<float>(points.Columns);
        sums.Add(unit, run);
        var directions = DenseMatrix<double>.Uninitialized(points.Rows, points.Columns);
        unit.ConvertTo(directions, run, shift: sums.Mean());
        return directions;
    }

    /// <summary>Turns the axes towards the leading ones. QR keeps their order, so the first hold the most.</summary>
    private static DenseMatrix<double> PowerStep(DenseMatrix<double> points, DenseMatrix<double> axes, RunOptions run)
    {
        var coordinates = points.Times(axes, run, transposeRight: true);
        return new HouseholderQr<double>(coordinates.Times(points, run, transposeLeft: true), run).BasisRows(run);
    }

    /// <summary>
    /// Subspace iteration on the rows' directions, so that an outlier counts no more than any other row.
    /// </summary>
    private static DenseMatrix<float> LeadingAxes(DenseMatrix<float> sample, int count, RandomKey key, RunOptions run)
    {
        var directions = Directions(sample, run);
        var axes = key.Stream(StreamUse.SvdStart).NormalMatrix<double>(count, sample.Columns, run);
        for (int step = 0; step < PowerSteps; step++)
        {
            axes = PowerStep(directions, axes, run);
        }

        return axes.Converted<double, float>(run);
    }

    private static double ShareWithin(DenseMatrix<float> points, double radius, RunOptions run)
    {
        var products = points.Times(points, run, transposeRight: true);
        float[] squares = [.. Enumerable.Range(0, points.Rows).Select(row => products[row, row])];
        long within = 0;
        for (int later = 1; later < points.Rows; later++)
        {
            ReadOnlySpan<float> row = products.Row(later);
            float limit = (float)(radius * radius) - squares[later];
            for (int earlier = 0; earlier < later; earlier++)
            {
                within += squares[earlier] - (2 * row[earlier]) <= limit ? 1 : 0;
            }
        }

        return within / (points.Rows * (points.Rows - 1.0) / 2);
    }
}
