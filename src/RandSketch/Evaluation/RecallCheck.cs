namespace RandSketch;

/// <summary>Judges searches against exact ones, a batch of queries at a time. It is not thread-safe.</summary>
/// <param name="target">The average recall that was asked for.</param>
public sealed class RecallCheck(double target)
{
    // The target is for the average, so a few queries may fall short of it by chance. Under a normal law, a shortfall
    // of this many standard errors has a chance of 0.6%.
    private const double StandardErrorsOfClearMiss = 2.5;

    private long _queries;
    private long _neighbors;
    private double _sum;
    private double _squares;

    /// <summary>The average recall so far, or null if no query has been added.</summary>
    public double? Recall => _queries == 0 ? null : _sum / _queries;

    /// <summary>Whether the recall is further below the target than chance explains.</summary>
    public bool IsClearMiss
    {
        get
        {
            if (Recall is not { } mean)
            {
                return false;
            }

            // A few queries may happen to agree, so the variance is at least that of neighbours missed independently.
            double binomialVariance = target * (1 - target) * _queries / Math.Max(1, _neighbors);
            double observedVariance = (_squares / _queries) - (mean * mean);
            double standardError = Math.Sqrt(Math.Max(binomialVariance, observedVariance) / _queries);
            return mean < target - (StandardErrorsOfClearMiss * standardError);
        }
    }

    /// <summary>Adds a search, and the exact one of the same queries. Ties count as found.</summary>
    public void Add(SearchResult found, SearchResult exact)
    {
        ArgumentNullException.ThrowIfNull(found);
        found.RequireSameShape(exact);
        for (int query = 0; query < found.Queries; query++)
        {
            double recall = found.K == 0 ? 1 : (double)found.CountFound(query, exact) / found.K;
            _sum += recall;
            _squares += recall * recall;
        }

        _queries += found.Queries;
        _neighbors += (long)found.Queries * found.K;
    }
}
