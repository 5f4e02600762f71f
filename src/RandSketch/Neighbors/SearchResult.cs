using System.Globalization;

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

    private Func<int, string>? _idOf;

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

    /// <summary>
    /// The neighbours of each query: as many as were asked for, or all the rows that could be found, if they are fewer.
    /// </summary>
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

    /// <summary>
    /// The ids that go with <see cref="Rows"/>, in a new array. A row without an id is named by its number. The ids of
    /// a <see cref="CodeFile"/> are read from it, so it must be open.
    /// </summary>
    public string[] Ids(int query = 0) =>
        Array.ConvertAll(Rows(query).ToArray(), row =>
            _idOf?.Invoke(row) ?? row.ToString(CultureInfo.InvariantCulture)
        );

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

    internal SearchResult WithIds(Func<int, string>? idOf)
    {
        _idOf = idOf;
        return this;
    }

    /// <summary>Offers what another search of the same queries found, under new numbers.</summary>
    internal void Offer(SearchResult part, Func<int, int> numberOf)
    {
        for (int i = 0; i < part._rows.Length; i++)
        {
            if (part._rows[i] != Nearest.NoRow)
            {
                For(i / part.K).Offer(numberOf(part._rows[i]), part._distances[i]);
            }
        }
    }

    /// <summary>Puts each query's nearest first. Nothing may be offered afterwards.</summary>
    internal void Sort(RunOptions run) => ParallelLoop.For(Queries, run, (query, _) => For(query).Sort());

    /// <summary>
    /// The rows that were found, under new numbers in the same order. Places that stayed empty are dropped.
    /// </summary>
    internal SearchResult Renumbered(Func<int, int> numberOf)
    {
        int firstEmpty = Queries == 0 ? -1 : Rows().IndexOf(Nearest.NoRow);
        var result = firstEmpty < 0 ? this : new SearchResult(Queries, firstEmpty);
        for (int query = 0; query < Queries; query++)
        {
            for (int i = 0; i < result.K; i++)
            {
                result._rows[(query * result.K) + i] = numberOf(_rows[(query * K) + i]);
                result._distances[(query * result.K) + i] = _distances[(query * K) + i];
            }
        }

        return result;
    }

    internal SearchResult Pick(int[] queries)
    {
        var picked = new SearchResult(queries.Length, K);
        for (int i = 0; i < queries.Length; i++)
        {
            picked.For(i).CopyFrom(For(queries[i]));
        }

        return picked;
    }

    /// <summary>Raises every distance that is below this, and keeps the rows' order.</summary>
    internal SearchResult RaisedTo(double least)
    {
        new Nearest(_rows, _distances).RaiseTo(least);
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
