namespace RandSketch.Cli;

/// <summary>The recall that a search reached, gathered over its batches of queries.</summary>
internal sealed class RecallTally(double target, int neighborsPerQuery)
{
    private readonly RecallCheck _check = new(target);
    private double _sampledSum;
    private long _sampledQueries;

    /// <summary>The average recall that was asked for.</summary>
    public double Target => target;

    public int NeighborsPerQuery => neighborsPerQuery;

    public long Queries { get; private set; }

    /// <summary>The index's own estimate from samples of the queries, or null if it took none.</summary>
    public double? Sampled => _sampledQueries == 0 ? null : _sampledSum / _sampledQueries;

    /// <summary>The average over all the queries, or null if they were not also searched exactly.</summary>
    public double? Measured => _check.Recall;

    /// <summary>Adds a batch. <paramref name="exact"/> is the exact search of the same queries, if any.</summary>
    public void Add(SearchResult found, SearchResult? exact)
    {
        Queries += found.Queries;
        if (found.SampledRecall is { } sampled)
        {
            _sampledSum += sampled * found.Queries;
            _sampledQueries += found.Queries;
        }

        if (exact is not null)
        {
            _check.Add(found, exact);
        }
    }

    public bool IsClearMiss() => _check.IsClearMiss;
}
