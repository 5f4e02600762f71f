namespace RandSketch;

/// <summary>When enough of the codes' candidates have been measured to find a query's K nearest rows.</summary>
internal static class RerankRule
{
    /// <summary>Whether a row beyond the candidates is unlikely to be nearer than the K-th of them.</summary>
    /// <param name="estimates">The candidates' estimated distances, ascending.</param>
    /// <param name="distances">Their true distances.</param>
    /// <param name="limit">The K-th least of those.</param>
    /// <param name="recall">The recall to reach.</param>
    public static bool IsSettled(
        ReadOnlySpan<double> estimates,
        ReadOnlySpan<double> distances,
        double limit,
        double recall
    )
    {
        // A normal error is beyond this many deviations with a chance well under 1 − recall.
        double deviations = Math.Sqrt(-2 * Math.Log(1 - recall));
        double typicalError = Distances.Between(estimates, distances) / Math.Sqrt(estimates.Length);
        return estimates[^1] - limit >= deviations * typicalError;
    }
}
