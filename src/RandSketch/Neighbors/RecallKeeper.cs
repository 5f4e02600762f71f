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

    public static SearchResult Search<T>(
        CodeSearch<T> index,
        MeasuredRows<T> queries,
        int k,
        double recall,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double allowedMisses = 1 - recall;
        int sampleSize = SampleSize(index.Rows.Rows, queries.Count);
        if (sampleSize < FewestSampled)
        {
            return index.Search(queries, k, allowedMisses, run);
        }

        var sample = queries.Pick(
            new RandomKey(index.Space.Seed).Stream(StreamUse.RowSample).Sample(queries.Count, sampleSize)
        );
        var truth = ExactSearch.Run(index.Rows, sample, k, run.Silent);
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            double sampledRecall = index.Search(sample, k, allowedMisses, run.Silent).RecallAgainst(truth);
            if (sampledRecall >= recall)
            {
                return index.Search(queries, k, allowedMisses, run).With(sampledRecall);
            }

            allowedMisses /= Tightening;
        }

        return ExactSearch.Run(index.Rows, queries, k, run).With(sampledRecall: 1);
    }

    private static int SampleSize<T>(RowMatrix<T> rows, int queries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A sparse entry costs about as much as sixteen dense ones.
        double costOfOne = rows is SparseMatrix<T> sparse
            ? 16.0 * sparse.StoredEntries
            : (double)rows.Rows * rows.Columns;
        double affordable = Math.Max(queries / QueriesPerSampled, AlwaysAffordable / costOfOne);
        return (int)Math.Min(affordable, Math.Min(queries / 4, MostSampled));
    }
}
