namespace RandSketch;

/// <summary>How many of the codes' candidates must be measured to find a query's K nearest rows.</summary>
internal static class RerankRule
{
    // The first round's candidates: enough for most queries at 2 bits a coordinate, and to show their estimates' error.
    private const int CandidatesPerNeighbor = 4;
    private const int SpareCandidates = 20;

    public static long FirstCandidates(int k) => ((long)CandidatesPerNeighbor * k) + SpareCandidates;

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
