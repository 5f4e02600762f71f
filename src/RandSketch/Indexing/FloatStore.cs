using System.Numerics;

namespace RandSketch;

/// <summary>The rows themselves, dense or sparse, so that distances are true.</summary>
internal sealed class FloatStore<T>(RowPages<T> pages, AppendOnly<double> lengths, Metric metric) : RowStore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A sparse entry costs about as much as this many dense ones.
    private const double SparseEntryCost = 16;

    // If fewer than one row in this many is allowed, copying those out is quicker than passing over the rest.
    private const int RarityForCopying = 3;

    public RowPages<T> Pages => pages;

    public override int Count => pages.Count;

    public override long Bytes => pages.Bytes;

    public override double CostPerRow =>
        pages.IsSparse ? SparseEntryCost * pages.Pages.Sum(page => page.Rows.Entries) / Count : pages.Columns;

    public override double LongestRow => lengths.Span.ToArray().Max();

    public static FloatStore<T> Empty(Metric metric) => new(RowPages<T>.Empty, AppendOnly<double>.Empty, metric);

    /// <summary>The rows come dense or sparse as the store's are, and at least as wide.</summary>
    public override RowMatrix<T> Conform(RowMatrix<T> rows, int dimension, string name)
    {
        // Sparse rows may be narrower than the index. If the index is sparse, they may also be wider.
        bool isSparse = Count == 0 ? rows.IsSparse : pages.IsSparse;
        bool widthFits = rows.IsSparse ? isSparse || rows.Columns <= dimension : rows.Columns == dimension;
        if (!widthFits)
        {
            throw new InvalidInputException($"The {name} have {rows.Columns} columns, but the index has {dimension}.");
        }

        var widened = rows is SparseMatrix<T> sparse ? sparse.WithWidth(dimension) : rows;
        if (!isSparse)
        {
            return widened.ToDense();
        }

        return widened.IsSparse ? widened : SparseMatrix<T>.Of(widened.ToDense());
    }

    public override FloatStore<T> With(RowMatrix<T> rows, bool mayKeep, RunOptions run) =>
        With(MeasuredRows<T>.Of(rows, metric, name: null, run), mayKeep, run);

    public FloatStore<T> With(MeasuredRows<T> rows, bool mayKeep, RunOptions run) =>
        new(pages.With(rows.Rows, mayKeep, run), lengths.With(rows.Lengths), metric);

    public override FloatStore<T> Keep(int[] slots, RunOptions run) =>
        new(pages.Keep(slots, run), lengths.Pick(slots), metric);

    public override MeasuredRows<T> Read(int[] slots, RunOptions run) =>
        new(pages.Read(slots), Array.ConvertAll(slots, slot => lengths[slot]), metric);

    public override TResult Borrow<TResult>(int[] slots, Func<MeasuredRows<T>, TResult> use)
    {
        if (pages.IsSparse)
        {
            return use(Read(slots, RunOptions.OneThread));
        }

        using var memory = new Scratch<T>((long)slots.Length * pages.Columns);
        var rows = memory.AsDenseMatrix(slots.Length, pages.Columns);
        for (int i = 0; i < slots.Length; i++)
        {
            var (page, row) = pages.Locate(slots[i]);
            page.StoredValues(row).CopyTo(rows.Row(i));
        }

        return use(new(rows, Array.ConvertAll(slots, slot => lengths[slot]), metric));
    }

    public override IEnumerable<int[]> ByPages(int[] slots) => pages.ByPages(slots);

    public double Distance(int slot, MeasuredRows<T> queries, int query)
    {
        var (page, row) = pages.Locate(slot);
        return queries.DistanceFrom(page, row, metric == Metric.Cosine ? lengths[slot] : 0, query);
    }

    /// <summary>Asks for a row to be brought into cache, since it will be measured soon.</summary>
    public void Prefetch(int slot)
    {
        var (page, row) = pages.Locate(slot);
        RowVectors.Prefetch(page, row);
    }

    public override SearchResult SearchAll(MeasuredRows<T> queries, int k, SlotMask mask, RunOptions run)
    {
        var result = new SearchResult(queries.Count, Math.Min(k, mask.Count));
        if (queries.Count < ExactSearch.FewestQueriesForGemm)
        {
            ParallelLoop.For(queries.Count, run, (query, _) => OfferAll(queries, query, mask, result.For(query)));
        }
        else if ((long)mask.Count * RarityForCopying < Count)
        {
            foreach (int[] slots in mask.Slots.Chunk(pages.RowsPerPage()))
            {
                ExactSearch.Offer(Read(slots, run), row => slots[row], queries, result, run.Silent);
            }
        }
        else
        {
            foreach (var (page, first) in pages.Pages)
            {
                var rows = new MeasuredRows<T>(page, lengths.Span.Slice(first, page.Rows).ToArray(), metric);
                int SlotOf(int row) => mask.Allows(first + row) ? first + row : Nearest.NoRow;
                ExactSearch.Offer(rows, SlotOf, queries, result, pages.Count == page.Rows ? run : run.Silent);
                run.Progress?.Report(new("searching exactly", first + page.Rows, Count));
            }
        }

        result.Sort(run);
        return result;
    }

    public void OfferAll(MeasuredRows<T> queries, int query, SlotMask mask, Nearest nearest)
    {
        foreach (int slot in mask.Slots)
        {
            nearest.Offer(slot, Distance(slot, queries, query));
        }
    }

    public override CellBatch<T> CreateBatch(CellSearch<T> search, int firstQuery, int queries) =>
        new SignBatch<T>(this, search, firstQuery, queries);
}
