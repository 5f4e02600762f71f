using System.Numerics;

namespace RandSketch;

/// <summary>Scans a quantiser's codes, cell by cell. Their estimates are the result.</summary>
internal sealed class CodeBatch<T> : CellBatch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The codes that are gathered at a time. They stay in cache until they are unpacked.
    private const int GatheredRows = 256;

    private readonly CodeStore<T> _store;
    private readonly ScoredQueries _scored;
    private readonly Scanner _scanner;
    private readonly byte[] _codes;

    public CodeBatch(CodeStore<T> store, CellSearch<T> search, int firstQuery, int count)
        : base(search, firstQuery, count)
    {
        _store = store;
        _scored = ScoredQueries.Of(
            store.Codec,
            search.Queries.Rows.Slice(firstQuery, count),
            firstQuery,
            RunOptions.OneThread
        );
        _scanner = new(this, new ScoredQueries(store.Codec, count));
        _codes = new byte[GatheredRows * store.Quantizer.BytesPerRow];
    }

    protected override bool ScoresAreEstimates => true;

    /// <summary>The cells were fitted to decoded rows, which are dense.</summary>
    protected override MeasuredRows<T> AsInputs(MeasuredRows<T> queries)
    {
        var dense = _store.Codec.Space.Densify(queries.Rows, firstRow: 0, RunOptions.OneThread);
        return dense == queries.Rows
            ? queries
            : MeasuredRows<T>.Of(dense, queries.Metric, "queries", RunOptions.OneThread);
    }

    protected override void Scan(int cell, IndexCell? next, ReadOnlySpan<int> chosen, Span<CellVisit> visits)
    {
        var slots = Search.Cells.Cells[cell].Slots.Span;
        _scanner.Visit(cell, chosen, visits);
        for (int first = 0; first < slots.Length; first += GatheredRows)
        {
            int count = Math.Min(GatheredRows, slots.Length - first);
            _store.Gather(slots.Slice(first, count), _codes);
            _scanner.Scan(_codes.AsSpan(0, count * _store.Quantizer.BytesPerRow), first);
        }

        for (int i = 0; i < chosen.Length; i++)
        {
            ref var visit = ref visits[chosen[i]];
            visit.Best = (float)Queries[visit.Query].ScoreOf(_scanner.Best[i]);
        }
    }

    protected override float UpdateLimit(int query) =>
        CloseScan.AsLimit(Queries[query].ScoreOf(Queries[query].Nearest.Limit));

    /// <summary>Hears of the rows that are among a visitor's nearest, or are its best in the cell so far.</summary>
    private sealed class Scanner(CodeBatch<T> batch, ScoredQueries visitors) : CodeScanner(batch._store.Codec, visitors)
    {
        private readonly ScoredQueries _visitors = visitors;
        private readonly int[] _queries = new int[visitors.Count];
        private int _cell;

        /// <summary>Each visitor's least distance in the cell.</summary>
        public double[] Best { get; } = new double[visitors.Count];

        public void Visit(int cell, ReadOnlySpan<int> chosen, ReadOnlySpan<CellVisit> visits)
        {
            _cell = cell;
            var queries = _queries.AsSpan(0, chosen.Length);
            for (int i = 0; i < chosen.Length; i++)
            {
                queries[i] = visits[chosen[i]].Query;
            }

            _visitors.CopyFrom(batch._scored, queries);
            Best.AsSpan(0, queries.Length).Fill(double.PositiveInfinity);
            Limits.AsSpan(0, queries.Length).Fill(float.PositiveInfinity);
        }

        protected override void Take(int query, int row, double distance)
        {
            var own = batch.Queries[_queries[query]];
            if (distance > Best[query] && distance > own.Nearest.Limit)
            {
                return;
            }

            int slot = batch.Search.Cells.Cells[_cell].Slots[row];
            if (distance <= own.Nearest.Limit && batch.Search.Mask.Allows(slot))
            {
                own.Offer(slot, _cell, distance);
            }

            Best[query] = Math.Min(Best[query], distance);
            Limits[query] = _visitors.KeyLimit(query, Math.Max(Best[query], own.Nearest.Limit));
        }
    }
}
