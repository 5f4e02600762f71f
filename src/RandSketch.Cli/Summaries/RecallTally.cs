namespace RandSketch.Cli;

/// <summary>The recall that a search reached, gathered over its batches of queries.</summary>
internal sealed class RecallTally(double target, int neighborsPerQuery)
{
    // The target is for the average, so a few queries may fall short of it by chance. Under a normal law, a shortfall
    // of this many standard errors has a chance of 0.6%.
    private const double StandardErrorsOfClearMiss = 2.5;

    private readonly List<double> _measuredByQuery = [];
    private double _sampledSum;
    private long _sampledQueries;

    /// <summary>The average recall that was asked for.</summary>
    public double Target => target;

    public int NeighborsPerQuery => neighborsPerQuery;

    public long Queries { get; private set; }

    /// <summary>The index's own estimate from samples of the queries, or null if it took none.</summary>
    public double? Sampled => _sampledQueries == 0 ? null : _sampledSum / _sampledQueries;

    /// <summary>The average over all the queries, or null if they were not also searched exactly.</summary>
    public double? Measured => _measuredByQuery.Count == 0 ? null : _measuredByQuery.Average();

    /// <summary>Adds a batch. <paramref name="exact"/> is the exact search of the same queries, if any.</summary>
    public void Add(SearchResult found, SearchResult? exact)
    {
        Queries += found.Queries;
        if (found.SampledRecall is { } sampled)
        {
            _sampledSum += sampled * found.Queries;
            _sampledQueries += found.Queries;
        }

        if (exact is null)
        {
            return;
        }

        for (int query = 0; query < found.Queries; query++)
        {
            _measuredByQuery.Add(RecallOf(found.Distances(query), exact.Distances(query)));
        }
    }

    /// <summary>Whether the measured recall is further below the target than chance explains.</summary>
    public bool IsClearMiss()
    {
        if (Measured is not { } mean)
        {
            return false;
        }

        // A few queries may happen to agree, so the variance is at least that of neighbours missed independently.
        double binomialVariance = target * (1 - target) / neighborsPerQuery;
        double observedVariance = _measuredByQuery.Average(recall => Math.Pow(recall - mean, 2));
        double standardError = Math.Sqrt(Math.Max(binomialVariance, observedVariance) / Queries);
        return mean < target - (StandardErrorsOfClearMiss * standardError);
    }

    /// <summary>A row counts if it is as near as the last true neighbour, so ties count as found.</summary>
    private static double RecallOf(ReadOnlySpan<double> foundDistances, ReadOnlySpan<double> exactDistances)
    {
        int hits = 0;
        foreach (double distance in foundDistances)
        {
            if (distance <= exactDistances[^1])
            {
                hits++;
            }
        }

        return (double)hits / foundDistances.Length;
    }
}
