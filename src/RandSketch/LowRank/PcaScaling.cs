namespace RandSketch;

/// <summary>What a PCA's model has beyond an SVD's.</summary>
/// <param name="Rows">The rows that were fitted.</param>
/// <param name="Scales">What each centred column is divided by, or null for 1.</param>
/// <param name="Whitens">Whether each score is divided by its deviation.</param>
internal sealed record PcaScaling(long Rows, double[]? Scales, bool Whitens)
{
    // A deviation within this many roundings of the mean is the mean's own error.
    private const double ConstantRoundings = 4;

    // A column's units dominate if it holds most of the variance, and deviates this many times as much as a typical
    // one.
    private const double DominantDeviations = 10;

    public static PcaScaling Of(long rows, double[] mean, double[] deviations, PcaOptions options)
    {
        if (!deviations.All(double.IsFinite))
        {
            throw RowBlocks.SumsOverflow<double>(null);
        }

        double[] scales = [.. deviations.Zip(mean, (deviation, center) => Varies(deviation, center) ? deviation : 1)];
        return new(rows, options.Standardize ? scales : null, options.Whiten);
    }

    public static int? DominantColumn(double[] mean, double[] deviations)
    {
        double[] varying = [.. deviations.Where((deviation, j) => Varies(deviation, mean[j])).Order()];
        if (varying is not [_, .., double largest])
        {
            return null;
        }

        bool holdsMost = largest > Distances.Length<double>(varying.AsSpan(..^1));
        double typical = varying[(varying.Length - 1) / 2];
        return holdsMost && largest > DominantDeviations * typical ? Array.IndexOf(deviations, largest) : null;
    }

    /// <summary>The standard deviation of the scores of a component with this singular value.</summary>
    public double DeviationOf(double value) => value / Math.Sqrt(Rows - 1);

    /// <summary>What a component's scores are multiplied by.</summary>
    public double ScoreFactor(double value)
    {
        if (!Whitens)
        {
            return 1;
        }

        return value > 0 ? 1 / DeviationOf(value) : 0;
    }

    private static bool Varies(double deviation, double mean) =>
        deviation > ConstantRoundings * ElementType.Roundoff<double>() * Math.Abs(mean);
}
