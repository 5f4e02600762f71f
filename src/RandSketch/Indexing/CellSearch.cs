using System.Numerics;

namespace RandSketch;

/// <summary>One search of an index's cells. Threads take batches of its queries.</summary>
/// <param name="Store">The rows.</param>
/// <param name="Cells">Their cells.</param>
/// <param name="Mask">The slots that may be found.</param>
/// <param name="Queries">The queries.</param>
/// <param name="Result">Gets the slots that are found.</param>
/// <param name="AllowedMisses">Each query goes on until it expects to miss under this share of its neighbours.</param>
internal sealed record CellSearch<T>(
    RowStore<T> Store,
    CellSet Cells,
    SlotMask Mask,
    MeasuredRows<T> Queries,
    SearchResult Result,
    double AllowedMisses
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The more queries a batch has, the more of them share each cell that it loads, and the less of it stays in cache.
    // About this many was quickest, or half of the cells if that is more.
    private const int UsualQueriesPerBatch = 160;
    private const int CellsPerQuery = 2;

    private const long MostBatchBytes = 64 << 20;

    // About what a query's candidates take, and what each neighbour adds.
    private const int CandidateBytes = 16 << 10;
    private const int CandidateBytesPerNeighbor = 512;

    // Fewer queries are done before another thread would start.
    private const int FewestQueriesPerBatch = 8;

    public SearchResult Run(RunOptions run)
    {
        long done = 0;
        ParallelLoop.ForRanges(Queries.Count, QueriesPerBatch(run), run, (first, count) =>
        {
            using var batch = Store.CreateBatch(this, first, count);
            batch.Run(run.Cancellation);
            run.Progress?.Report(new("searching", Interlocked.Add(ref done, count), Queries.Count));
        });
        return Result;
    }

    /// <summary>Equal batches, and as many for each thread.</summary>
    private int QueriesPerBatch(RunOptions run)
    {
        long floats = ((CellPlacement.MemoryRows + 1L) * Cells.Centers.Padded) + (2L * Cells.Space.Padded);
        long queryBytes = (sizeof(float) * floats) + CandidateBytes + ((long)CandidateBytesPerNeighbor * Result.K);
        double wanted = Math.Max(UsualQueriesPerBatch, Cells.Centers.Count / CellsPerQuery);
        double turns = Math.Ceiling(Queries.Count / Math.Clamp(MostBatchBytes / queryBytes, 1, wanted) / run.Threads);
        return (int)Math.Max(FewestQueriesPerBatch, Math.Ceiling(Queries.Count / Math.Max(1, turns) / run.Threads));
    }
}
