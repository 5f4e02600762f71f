namespace RandSketch;

/// <summary>A row that a search found.</summary>
/// <param name="Row">Its number, from 0.</param>
/// <param name="Distance">Its distance from the query; see <see cref="Metric"/>.</param>
public readonly record struct Neighbor(int Row, double Distance);

/// <summary>
/// For each query, its nearest rows in order. The distances are true, unless only codes were searched.
/// </summary>
public sealed class SearchResult
{
    private const double BytesPerNeighbor = sizeof(int) + sizeof(double);

    // Query q has the K places from q·K on.
    private readonly int[] _rows;
    private readonly double[] _distances;

    internal SearchResult(int queries, int k)
    {
        if ((long)queries * k > Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"{k} neighbours for each of {queries} queries are more than one result holds. "
                    + "Search with fewer queries at a time."
            );
        }

        MemoryLimit.Require(BytesPerNeighbor * queries * k, $"{k} neighbours for each of {queries} queries");
        Queries = queries;
        K = k;
        _rows = new int[queries * k];
        _distances = new double[queries * k];
        new Nearest(_rows, _distances).Clear();
    }

    /// <summary>The number of queries.</summary>
    public int Queries { get; }

    /// <summary>The neighbours of each query: as many as were asked for, or all the rows if there are fewer.</summary>
    public int K { get; }

    /// <summary>
    /// The recall on a random sample of these queries, which were also searched exactly. It is null for an exact
    /// search, and for a batch so small that a sample would be a large share of its cost.
    /// </summary>
    public double? SampledRecall { get; private set; }

    /// <summary>A query's neighbours, nearest first, in a new array.</summary>
    public Neighbor[] Neighbors(int query = 0) =>
        [.. Enumerable.Range(Start(query), K).Select(i => new Neighbor(_rows[i], _distances[i]))];

    /// <summary>The row numbers of a query's neighbours, from 0, nearest first.</summary>
    public ReadOnlySpan<int> Rows(int query = 0) => _rows.AsSpan(Start(query), K);

    /// <summary>The distances that go with <see cref="Rows"/>; see <see cref="Metric"/>.</summary>
    public ReadOnlySpan<double> Distances(int query = 0) => _distances.AsSpan(Start(query), K);

    /// <summary>
    /// The share of these neighbours that are as near as the K-th of an exact search for the same queries. Ties count
    /// as found.
    /// </summary>
    public double RecallAgainst(SearchResult exact)
    {
        RequireSameShape(exact);
        if (_rows.Length == 0)
        {
            return 1;
        }

        int found = Enumerable.Range(0, Queries).Sum(query => CountFound(query, exact));
        return (double)found / _rows.Length;
    }

    internal SearchResult With(double sampledRecall)
    {
        SampledRecall = sampledRecall;
        return this;
    }

    internal void RequireSameShape(SearchResult exact)
    {
        ArgumentNullException.ThrowIfNull(exact);
        if (exact.Queries != Queries || exact.K != K)
        {
            throw new ArgumentException("The two results must have the same queries and the same K.", nameof(exact));
        }
    }

    /// <summary>How many of a query's neighbours are as near as the last of an exact search.</summary>
    internal int CountFound(int query, SearchResult exact)
    {
        double limit = exact.Distances(query)[^1];
        int found = 0;
        foreach (double distance in Distances(query))
        {
            if (distance <= limit)
            {
                found++;
            }
        }

        return found;
    }

    internal Nearest For(int query) => new(_rows.AsMemory(query * K, K), _distances.AsMemory(query * K, K));

    private int Start(int query)
    {
        if (query < 0 || query >= Queries)
        {
            throw new ArgumentOutOfRangeException(
                nameof(query),
                $"There are {Queries} queries, so there is no query {query}."
            );
        }

        return query * K;
    }
}
