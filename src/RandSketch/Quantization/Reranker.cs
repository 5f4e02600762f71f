using System.Numerics;

namespace RandSketch;

/// <summary>
/// Settles a search of codes from the original rows. Each query takes more candidates until the next one looks too far
/// to be a neighbour, judged by how wrong its candidates' estimates were. A sample of the queries is searched exactly,
/// and if that shows too low a recall, all of them are.
/// </summary>
internal sealed class Reranker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Searching this many queries exactly costs about as much as reading the rows, which is done anyway.
    private const int ExactQueries = 64;

    // The first round's candidates: enough for most queries at 2 bits a coordinate, and to show their estimates' error.
    private const int CandidatesPerNeighbor = 4;
    private const int SpareCandidates = 20;

    // Each round is a pass, so the candidates grow fast.
    private const int Growth = 8;

    // Measuring one candidate costs about as much as this many rows of an exact search.
    private const int CandidateCost = 32;

    // This bounds the memory of a round.
    private const long MostCandidates = 1 << 23;

    private readonly OriginalRows<T> _original;
    private readonly MeasuredRows<T> _queries;
    private readonly int _k;
    private readonly RunOptions _run;

    public Reranker(OriginalRows<T> original, RowMatrix<T> queries, int k, RunOptions run)
    {
        QuantizedSearch.RequireK(k);
        var space = original.Codec.Space;
        space.RequireFits(queries, "queries");
        space.RequireFits(original.Source, "original rows");
        _original = original;
        _queries = MeasuredRows<T>.Of(RecallProbe.Conformed(queries, original.Source), space.Metric, "queries", run);
        _k = Math.Min(k, original.Codes.Count);
        _run = run;
    }

    public SearchResult Search(double recall)
    {
        if (_k == 0)
        {
            return new(_queries.Count, 0);
        }

        int[] everyQuery = [.. Enumerable.Range(0, _queries.Count)];
        long candidates = ((long)CandidatesPerNeighbor * _k) + SpareCandidates;
        if (recall == 1 || _queries.Count <= ExactQueries || !AreFew(candidates, queries: 1))
        {
            var exactly = Pass(everyQuery, shortlists: null);
            return recall == 1 ? exactly : exactly.With(1);
        }

        var result = new SearchResult(_queries.Count, _k);
        int[] sample = new RandomKey(_original.Codec.Seed)
            .Stream(StreamUse.RowSample)
            .Sample(_queries.Count, ExactQueries);
        SearchResult? truth = null;
        int[] pending = everyQuery;
        for (; pending is not [] && AreFew(candidates, pending.Length); candidates *= Growth)
        {
            var shortlists = new Shortlists(pending, Estimate(pending, (int)candidates));
            var exact = Pass(truth is null ? sample : [], shortlists);
            truth ??= exact;
            pending = [.. pending.Where((query, i) => !Settle(shortlists, i, recall, result.For(query)))];
        }

        if (pending is not [])
        {
            CopyResults(Pass(pending, shortlists: null), pending, result);
        }

        if (truth is null)
        {
            return result.With(1);
        }

        double sampled = result.Pick(sample).RecallAgainst(truth);
        return sampled >= recall ? result.With(sampled) : Pass(everyQuery, shortlists: null).With(1);
    }

    private static void CopyResults(SearchResult from, int[] queries, SearchResult to)
    {
        for (int i = 0; i < queries.Length; i++)
        {
            to.For(queries[i]).CopyFrom(from.For(i));
        }
    }

    private bool AreFew(long candidates, int queries) =>
        candidates * CandidateCost <= _original.Codes.Count && candidates * queries <= MostCandidates;

    private SearchResult Estimate(int[] queries, int candidates) =>
        _original.Codes.Estimate(_queries.Rows.Pick(queries), candidates, _run.Silent);

    /// <summary>
    /// Keeps a query's K nearest candidates, and returns whether a row beyond them is unlikely to be nearer.
    /// </summary>
    private static bool Settle(Shortlists shortlists, int list, double recall, Nearest nearest)
    {
        var rows = shortlists.Estimated.Rows(list);
        var estimates = shortlists.Estimated.Distances(list);
        var distances = shortlists.Distances.Row(list);
        nearest.Clear();
        for (int i = 0; i < rows.Length; i++)
        {
            nearest.Offer(rows[i], distances[i]);
        }

        bool isSettled = RerankRule.IsSettled(estimates, distances, nearest.Limit, recall);
        nearest.Sort();
        return isSettled;
    }

    /// <summary>One pass measures the shortlists' rows, and searches some queries exactly.</summary>
    private SearchResult Pass(int[] exactQueries, Shortlists? shortlists)
    {
        var queries = _queries.Pick(exactQueries);
        var exact = new SearchResult(queries.Count, _k);
        foreach (var (block, first) in _original.Read(_run))
        {
            shortlists?.Measure(block, first, _queries, _run);
            int NumberOf(int row) => _original.Codes.Includes(first + row) ? first + row : Nearest.NoRow;
            ExactSearch.Offer(block, NumberOf, queries, exact, _run.Silent);
        }

        exact.Sort(_run);
        return exact;
    }

    /// <summary>Some queries' candidates, whose true distances are filled in as the blocks go past.</summary>
    private sealed class Shortlists(int[] queries, SearchResult estimated)
    {
        // For each list: its places in order of their rows, and how many of those have been measured.
        private readonly int[][] _places = [.. queries.Select((_, list) => PlacesByRow(estimated.Rows(list)))];
        private readonly int[] _measured = new int[queries.Length];

        public SearchResult Estimated => estimated;

        public DenseMatrix<double> Distances { get; } = new(queries.Length, estimated.K);

        public void Measure(MeasuredRows<T> block, int firstRow, MeasuredRows<T> allQueries, RunOptions run) =>
            ParallelLoop.For(queries.Length, run, (list, _) =>
            {
                foreach (int place in _places[list].AsSpan(_measured[list]))
                {
                    int row = estimated.Rows(list)[place] - firstRow;
                    if (row >= block.Count)
                    {
                        break;
                    }

                    Distances[list, place] = block.Distance(row, allQueries, queries[list]);
                    _measured[list]++;
                }
            });

        private static int[] PlacesByRow(ReadOnlySpan<int> rows)
        {
            int[] places = [.. Enumerable.Range(0, rows.Length)];
            Array.Sort(rows.ToArray(), places);
            return places;
        }
    }
}
