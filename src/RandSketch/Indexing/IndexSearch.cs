using System.Numerics;

namespace RandSketch;

/// <summary>
/// Searches one state of an index under a mask: through its cells, or by looking at every row if that is as quick.
/// </summary>
internal sealed class IndexSearch<T>(IndexState<T> state, SlotMask mask)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const double DefaultRecall = 0.95;

    // If K is a quarter of the rows or more, re-ranking would measure most of them anyway.
    private const long FewestRowsPerNeighbor = 4;

    // Under a filter, most cells must be scanned. Measuring a row costs about as much as scanning this many codes: for
    // a query alone, and in a batch.
    private const long CodesPerRowAlone = 32;
    private const long CodesPerRowInBatch = 6;

    // Unpacking a code costs as much as scoring it for 25 queries, and every round through the cells unpacks it again.
    // So a batch is quicker past all the codes once.
    private const int FewestQueriesForAllCodes = 8;

    // The cells may lose this share of what the codes themselves lose, within these bounds.
    private const double ShareOfCodeLoss = 0.125;
    private const double LeastCellLoss = 0.002;
    private const double MostCellLoss = 0.01;

    private SlotMask Mask => mask;

    public SearchResult Search(RowMatrix<T> queries, int k, double recall, RunOptions run)
    {
        var conformed = state.Store.Conform(queries, state.Settings.Dimension, "queries");
        var measured = MeasuredRows<T>.Of(conformed, state.Settings.Metric, "queries", run);
        if (state.Store is not CodeStore<T> codes)
        {
            return Named(Find(measured, k, recall, run));
        }

        if (recall == 1 || (recall > codes.Recall.Recall && recall != DefaultRecall))
        {
            throw new ArgumentException(
                FormattableString.Invariant(
                    $"The index keeps only codes, with a recall of {codes.Recall.Recall:0.####}. "
                ) + FormattableString.Invariant($"For {recall}, and for true distances, give the original rows too.")
            );
        }

        return Named(Estimate(codes, measured, k, run).RaisedTo(codes.Codec.LeastDistance));
    }

    public SearchResult FindCandidates(DenseMatrix<T> query, int k, double recall)
    {
        var run = RunOptions.OneThread;
        return Numbered(Find(MeasuredRows<T>.Of(query, state.Settings.Metric, "queries", run), k, recall, run));
    }

    public SearchResult Rerank(RowMatrix<T> queries, int k, RowSource<T> original, double recall, RunOptions run)
    {
        if (state.Store is not CodeStore<T> codes)
        {
            return Search(queries, k, recall, run);
        }

        var evaluated = new IndexSearch<T>(state, mask.Evaluated());
        var rows = new OriginalRows<T>(
            original.CanReread ? original : original.ReadAll(run),
            new Reranked(evaluated, state, codes)
        );
        return WithIds(new Reranker<T>(rows, queries, k, run).Search(recall));
    }

    private SearchResult Estimate(CodeStore<T> codes, MeasuredRows<T> queries, int k, RunOptions run)
    {
        if (queries.Count >= FewestQueriesForAllCodes)
        {
            return codes.SearchAll(queries, k, mask.Evaluated(), run);
        }

        double cellLoss = Math.Clamp(ShareOfCodeLoss * (1 - codes.Recall.Recall), LeastCellLoss, MostCellLoss);
        return Find(queries, k, 1 - cellLoss, run);
    }

    /// <summary>The result holds slots. Under a predicate, a single query's last places may stay empty.</summary>
    private SearchResult Find(MeasuredRows<T> queries, int k, double recall, RunOptions run)
    {
        var allowed = queries.Count == 1 ? mask : mask.Evaluated();
        int most = allowed.KnownCount ?? state.Count;
        long codesPerRow = queries.Count < ExactSearch.FewestQueriesForGemm ? CodesPerRowAlone : CodesPerRowInBatch;
        bool areFew = FewestRowsPerNeighbor * k >= most || codesPerRow * most < state.Store.Count;
        if (recall == 1 || state.Cells is null || areFew)
        {
            return state.Store.SearchAll(queries, k, allowed.Evaluated(), run);
        }

        return RecallKeeper.Search(state.Store, state.Cells, allowed, queries, k, recall, run);
    }

    private SearchResult Numbered(SearchResult slots) => slots.Renumbered(slot => state.Names.Numbers[slot]);

    private SearchResult Named(SearchResult slots) => WithIds(Numbered(slots));

    private SearchResult WithIds(SearchResult found)
    {
        // The result keeps only the names alive, and not the rows.
        var names = state.Names;
        return found.WithIds(row => names.IdOf(names.SlotOf(row)));
    }

    /// <summary>The codes under the mask, by row number.</summary>
    private sealed class Reranked(IndexSearch<T> search, IndexState<T> state, CodeStore<T> codes) : IRerankedCodes<T>
    {
        public Codec Codec => codes.Codec;

        public int OriginalRows => state.Names.NextNumber;

        public int Count => search.Mask.Count;

        public bool Includes(int row) => state.Names.SlotOf(row) is >= 0 and int slot && search.Mask.Allows(slot);

        public ReadOnlySpan<byte> CodeOf(int row) => codes.CodeOf(state.Names.SlotOf(row));

        public SearchResult Estimate(RowMatrix<T> queries, int k, RunOptions run) =>
            search.Numbered(
                search.Estimate(codes, MeasuredRows<T>.Of(queries, Codec.Space.Metric, "queries", run), k, run)
            );
    }
}
