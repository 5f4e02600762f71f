using System.Numerics;

namespace RandSketch;

/// <summary>
/// Holds a batch of queries to its recall. Each query limits its own expected misses. A large batch also searches a
/// sample of its queries exactly, and allows fewer misses until the sample reaches the recall.
/// </summary>
internal static class RecallKeeper
{
    // Searching exactly costs ten to twenty times as much a query, so this keeps the sample to a small share of the
    // batch.
    private const int QueriesPerSampled = 80;

    // A sample that takes this many multiply-adds, a few milliseconds, is affordable for any batch.
    private const double AlwaysAffordable = 1e9;

    // A smaller sample would say too little, and a larger one little more.
    private const int FewestSampled = 25;
    private const int MostSampled = 512;

    // Each further attempt allows a quarter of the misses. After the last, the search is exact.
    private const int MostAttempts = 4;
    private const double Tightening = 4;

    /// <summary>The result holds slots.</summary>
    public static SearchResult Search<T>(
        RowStore<T> store,
        CellSet cells,
        SlotMask mask,
        MeasuredRows<T> queries,
        int k,
        double recall,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double allowedMisses = 1 - recall;
        SearchResult SearchCells(MeasuredRows<T> some, RunOptions options) =>
            new CellSearch<T>(store, cells, mask, some, new(some.Count, k), allowedMisses).Run(options);

        int sampleSize = queries.Count < FewestSampled ? 0 : SampleSize(store.CostPerRow * store.Count, queries.Count);
        if (sampleSize < FewestSampled)
        {
            return SearchCells(queries, run);
        }

        int[] sampled = new RandomKey(cells.Space.Seed).Stream(StreamUse.RowSample).Sample(queries.Count, sampleSize);
        var sample = queries.Pick(sampled);
        var truth = store.SearchAll(sample, k, mask, run.Silent);
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            // The first attempt nearly always holds, so it is made on all the queries at once.
            var all = attempt == 0 ? SearchCells(queries, run) : null;
            double sampledRecall = (all?.Pick(sampled) ?? SearchCells(sample, run.Silent)).RecallAgainst(truth);
            if (sampledRecall >= recall)
            {
                return (all ?? SearchCells(queries, run)).With(sampledRecall);
            }

            allowedMisses /= Tightening;
        }

        return store.SearchAll(queries, k, mask, run).With(sampledRecall: 1);
    }

    private static int SampleSize(double costOfOne, int queries)
    {
        double affordable = Math.Max(queries / QueriesPerSampled, AlwaysAffordable / costOfOne);
        return (int)Math.Min(affordable, Math.Min(queries / 4, MostSampled));
    }
}
