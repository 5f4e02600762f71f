namespace RandSketch;

/// <summary>
/// Whitening would blow a component of rounding errors up to a variance of 1, so such components count as having none.
/// A column that is the sum of others leaves one.
/// </summary>
internal static class WhiteningFloor
{
    // A rounding error deviates by at most 0.6 of the roundoff. This leaves room for chance.
    private const double RoundingsOfData = 1.5;

    private const double RoundingsOfMean = 8;

    // The factorisation's own error, in roundings of the first value.
    private const double RoundingsOfFirstValue = 16;

    /// <param name="model">A PCA.</param>
    /// <param name="deviations">Each column's standard deviation.</param>
    /// <param name="roundoff">That of the rows' element type.</param>
    public static SvdModel Apply(SvdModel model, double[] deviations, double roundoff)
    {
        if (!model.IsWhitened)
        {
            return model;
        }

        var (mean, scales) = (model.Mean!, model.Scales);
        double[] sizes = [.. deviations.Select((deviation, j) => double.Hypot(mean[j], deviation) / (scales?[j] ?? 1))];
        var components = model.Components<double>();
        components.ScaleColumns(sizes, RunOptions.OneThread);
        double rootOfRows = Math.Sqrt(model.Scaling!.Rows);

        double FloorOf(int component)
        {
            double[] along = components.Row(component).ToArray();

            // An n×d matrix of independent errors has a norm of about √n + √d times their deviation.
            double ofData =
                RoundingsOfData * roundoff * (rootOfRows + Math.Sqrt(sizes.Length)) * Distances.Length<double>(along);

            // The mean's error is the same in every row, so a component can line up with it.
            double ofMean = RoundingsOfMean * ElementType.Roundoff<double>() * rootOfRows * along.Sum(Math.Abs);
            return ofData + ofMean + (RoundingsOfFirstValue * model.Roundoff * model.SingularValues[0]);
        }

        int real = model.Rank;
        while (real > 0 && model.SingularValues[real - 1] <= FloorOf(real - 1))
        {
            real--;
        }

        return model.WithZerosFrom(real);
    }
}
