using System.Numerics;

namespace RandSketch;

/// <summary>Exact nearest neighbours. Rows are screened by GEMM with an error bound, and those that might be among the K are measured directly.</summary>
internal static class ExactSearch
{
    private const long PanelBytes = 16 << 20;
    private const int FewestQueriesForGemm = 8;

    // With fewer queries than this for each thread, the threads share out the rows instead.
    private const int FewestQueriesToShare = 256;

    public static SearchResult Run<T>(MeasuredRows<T> rows, MeasuredRows<T> queries, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new SearchResult(queries.Count, Math.Min(k, rows.Count));
        if (queries.Count < FewestQueriesForGemm)
        {
            ParallelLoop.For(queries.Count, run, (query, _) => OfferEveryRow(rows, queries, query, result.For(query)));
        }
        else if (queries.Count < FewestQueriesToShare * run.Threads)
        {
            SearchWithRowsShared(rows, queries, result, run);
        }
        else
        {
            SearchPanels(rows, 0, queries, result, run);
        }

        ParallelLoop.For(queries.Count, run, (query, _) => result.For(query).Sort());
        return result;
    }

    public static void OfferEveryRow<T>(MeasuredRows<T> rows, MeasuredRows<T> queries, int query, Nearest nearest)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < rows.Count; row++)
        {
            nearest.Offer(row, rows.Distance(row, queries, query));
        }
    }

    private static void SearchWithRowsShared<T>(
        MeasuredRows<T> rows,
        MeasuredRows<T> queries,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var alone = run.Silent with { Threads = 1 };
        ParallelLoop.ForRanges(rows.Count, ((rows.Count - 1) / run.Threads) + 1, run, (first, count) =>
        {
            var part = new SearchResult(queries.Count, Math.Min(result.K, count));
            SearchPanels(rows.Slice(first, count), first, queries, part, alone);
            lock (result)
            {
                for (int query = 0; query < queries.Count; query++)
                {
                    foreach (var (row, distance) in part.Neighbors(query))
                    {
                        result.For(query).Offer(row, distance);
                    }
                }
            }
        });
    }

    private static void SearchPanels<T>(
        MeasuredRows<T> rows,
        int firstRow,
        MeasuredRows<T> queries,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var points = queries.Points(run);
        int panelRows = (int)Math.Clamp(PanelBytes / Math.Max(1, rows.Rows.Bytes / rows.Count), 256, 1 << 16);
        for (int first = 0; first < rows.Count; first += panelRows)
        {
            SearchPanel(
                rows.Slice(first, Math.Min(panelRows, rows.Count - first)),
                firstRow + first,
                queries,
                points,
                result,
                run.Silent
            );
            run.Progress?.Report(new("searching exactly", first, rows.Count));
        }
    }

    private static void SearchPanel<T>(
        MeasuredRows<T> rows,
        int firstRow,
        MeasuredRows<T> queries,
        RowMatrix<T> points,
        SearchResult result,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var stored = rows.Points(run);
        var panel =
            points.Columns == stored.Columns
                ? GramPanel<T>.Create(stored, 0, run, mayUseInPlace: true)
                : new SparseGramPanel<T>((SparseMatrix<T>)stored, 0, run);
        double scale = panel.Scale * panel.Scale,
            slack = rows.Metric == Metric.Cosine ? 16 * ElementType.Roundoff<T>() : 0;
        float[] offsets = [.. Enumerable.Range(0, rows.Count).Select(row => (float)(rows.Offset(row) * scale))];
        int tileRows = run.Threads == 1 || queries.Count >= 512 * run.Threads ? 256 : 128;
        ParallelLoop.ForRanges(queries.Count, tileRows, run, (firstQuery, count) =>
        {
            using var tile = panel.CreateTile(points.Slice(firstQuery, count));
            CloseScan? scan = null;
            void SetLimit(int j)
            {
                double score = rows.AsScore(result.For(firstQuery + j).Limit),
                    offset = queries.Offset(firstQuery + j);
                scan!.Limits[j] = CloseScan.AsLimit(
                    (score - offset + slack + (1e-6 * (Math.Abs(score) + Math.Abs(offset)))) * scale
                );
            }

            scan = new(panel.Norms, tile, (row, j) =>
            {
                result.For(firstQuery + j).Offer(firstRow + row, rows.Distance(row, queries, firstQuery + j));
                SetLimit(j);
            }) { Offsets = offsets };
            for (int j = 0; j < count; j++)
            {
                SetLimit(j);
            }

            scan.Run(0);
        });
    }
}
