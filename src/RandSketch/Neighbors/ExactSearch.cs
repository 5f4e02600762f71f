using System.Numerics;

namespace RandSketch;

/// <summary>
/// Exact nearest neighbours. Rows are screened by GEMM with an error bound, a panel of rows against a tile of queries.
/// Those that might be among the K nearest are measured directly.
/// </summary>
internal static class ExactSearch
{
    /// <summary>Fewer queries than this do not repay the work of preparing a panel.</summary>
    public const int FewestQueriesForGemm = 8;

    // A panel may be copied for GEMM, so its size bounds the extra memory. Each panel prepares the queries afresh.
    private const long PanelBytes = 16 << 20;
    private const int FewestPanelRows = 256;
    private const int MostPanelRows = 1 << 16;

    // A larger tile reuses each row of the panel more often. The small one is for when threads would lack work.
    private const int LargeTileRows = 256;
    private const int SmallTileRows = 128;

    // With fewer queries than this for each thread, the threads share out the rows instead.
    private const int FewestQueriesToShare = 256;

    // For cosine, scaling the points to length 1 changes a squared distance by up to this many roundings.
    private const double CosineRoundings = 16;

    // A row whose length is within this of 1 counts as normalised.
    private const double MostOffUnit = 1e-3;

    public static SearchResult Run<T>(MeasuredRows<T> rows, MeasuredRows<T> queries, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new SearchResult(queries.Count, Math.Min(k, rows.Count));
        Offer(rows, row => row, queries, result, run);
        result.Sort(run);
        return result;
    }

    /// <summary>
    /// Offers the rows to a result that is not yet sorted, under their numbers. A row whose number is
    /// <see cref="Nearest.NoRow"/> is left out.
    /// </summary>
    public static void Offer<T>(
        MeasuredRows<T> rows,
        Func<int, int> numberOf,
        MeasuredRows<T> queries,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (result.K == 0 || rows.Count == 0)
        {
            return;
        }

        if (queries.Count < FewestQueriesForGemm)
        {
            ParallelLoop.For(queries.Count, run, (query, _) =>
            {
                for (int row = 0; row < rows.Count; row++)
                {
                    Measure(rows, row, numberOf(row), queries, query, result);
                }
            });
        }
        else if (queries.Count < FewestQueriesToShare * run.Threads)
        {
            OfferWithRowsShared(rows, numberOf, queries, result, run);
        }
        else
        {
            new PanelSearch<T>(queries, numberOf, result, run).Search(rows, firstRow: 0);
        }
    }

    private static void Measure<T>(
        MeasuredRows<T> rows,
        int row,
        int number,
        MeasuredRows<T> queries,
        int query,
        SearchResult result
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (number != Nearest.NoRow)
        {
            result.For(query).Offer(number, rows.Distance(row, queries, query));
        }
    }

    /// <summary>Each thread searches its own rows for all the queries, and the results are merged.</summary>
    private static void OfferWithRowsShared<T>(
        MeasuredRows<T> rows,
        Func<int, int> numberOf,
        MeasuredRows<T> queries,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var oneThread = run.Silent with { Threads = 1 };
        int rowsPerThread = ((rows.Count - 1) / run.Threads) + 1;
        ParallelLoop.ForRanges(rows.Count, rowsPerThread, run, (first, count) =>
        {
            var part = new SearchResult(queries.Count, Math.Min(result.K, count));
            new PanelSearch<T>(queries, numberOf, part, oneThread).Search(rows.Slice(first, count), first);
            lock (result)
            {
                result.Offer(part, row => row);
            }
        });
    }

    /// <summary>Offers rows to the results of a batch of queries. Threads share out the queries.</summary>
    private sealed class PanelSearch<T>(
        MeasuredRows<T> queries,
        Func<int, int> numberOf,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly RowMatrix<T> _queryPoints = queries.Points(run);
        private readonly RunOptions _silent = run.Silent;

        /// <summary>Offers the rows, counting them from <paramref name="firstRow"/>.</summary>
        public void Search(MeasuredRows<T> rows, int firstRow)
        {
            long rowBytes = Math.Max(1, rows.Rows.Bytes / rows.Count);
            int panelRows = (int)Math.Clamp(PanelBytes / rowBytes, FewestPanelRows, MostPanelRows);
            for (int first = 0; first < rows.Count; first += panelRows)
            {
                int count = Math.Min(panelRows, rows.Count - first);
                SearchPanel(rows.Slice(first, count), firstRow + first);
                run.Progress?.Report(new("searching exactly", first + count, rows.Count));
            }
        }

        private void SearchPanel(MeasuredRows<T> rows, int firstRow)
        {
            // Rows that were normalised already are screened as they are, which saves copying them.
            double offUnit = rows.Metric == Metric.Cosine ? rows.Lengths.Max(length => Math.Abs(length - 1)) : 0;
            bool arePoints = offUnit <= MostOffUnit;
            var panel = arePoints
                ? CreatePanel(rows.Rows, rows.Lengths)
                : CreatePanel(rows.Points(_silent), lengths: null);
            offUnit = arePoints ? offUnit : 0;
            double squaredScale = panel.Scale * panel.Scale;
            float[] offsets = new float[rows.Count];
            for (int row = 0; row < rows.Count; row++)
            {
                offsets[row] = (float)(rows.Offset(row) * squaredScale);
            }

            bool largeTilesKeepThreadsBusy = run.Threads == 1 || queries.Count >= 2 * LargeTileRows * run.Threads;
            int tileRows = largeTilesKeepThreadsBusy ? LargeTileRows : SmallTileRows;
            ParallelLoop.ForRanges(queries.Count, tileRows, _silent, (firstQuery, count) =>
            {
                using var tile = panel.CreateTile(_queryPoints.Slice(firstQuery, count));
                var scan = new CloseScan(panel.Norms, tile) { Offsets = offsets };
                for (int j = 0; j < count; j++)
                {
                    scan.Limits[j] = ScreenedLimit(firstQuery + j, squaredScale, offUnit);
                }

                // Each row that is offered may lower its query's limit, and then fewer rows pass.
                scan.Run(firstRow: 0, (row, j) =>
                {
                    int query = firstQuery + j;
                    Measure(rows, row, numberOf(firstRow + row), queries, query, result);
                    scan.Limits[j] = ScreenedLimit(query, squaredScale, offUnit);
                });
            });
        }

        private GramPanel<T> CreatePanel(RowMatrix<T> points, double[]? lengths)
        {
            // Sparse queries may be wider than the rows, and only a sparse panel takes those.
            if (_queryPoints.Columns != points.Columns)
            {
                return new SparseGramPanel<T>((SparseMatrix<T>)points, 0, _silent);
            }

            return GramPanel<T>.Create(points, 0, _silent, mayUseInPlace: true, lengths);
        }

        /// <summary>The query's K-th distance so far, in the panel's units, with room for rounding.</summary>
        private float ScreenedLimit(int query, double squaredScale, double offUnit)
        {
            // A row of length l is at (l − 1)² + l·score from a unit query, and at l² from a zero one.
            double score = queries.AsScore(result.For(query).Limit);
            score = offUnit == 0 ? score : (score * (1 + (2 * offUnit))) + (offUnit * offUnit);
            double offset = queries.Offset(query);
            double pointRounding = queries.Metric == Metric.Cosine ? CosineRoundings * ElementType.Roundoff<T>() : 0;
            double offsetRounding = CloseFilter.OffsetRounding * (Math.Abs(score) + Math.Abs(offset));
            return CloseScan.AsLimit((score - offset + pointRounding + offsetRounding) * squaredScale);
        }
    }
}
