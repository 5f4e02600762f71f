using System.Numerics;

namespace RandSketch;

/// <summary>Exact nearest neighbours. Rows are screened by GEMM with an error bound, and those that might be among the K are measured directly.</summary>
internal static class ExactSearch
{
    private const long PanelBytes = 16 << 20;
    private const int FewestQueriesForGemm = 8;

    public static SearchResult Run<T>(MeasuredRows<T> rows, MeasuredRows<T> queries, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new SearchResult(queries.Count, Math.Min(k, rows.Count));
        if (queries.Count < FewestQueriesForGemm)
        {
            ParallelLoop.For(queries.Count, run, (query, _) =>
            {
                for (int row = 0; row < rows.Count; row++)
                {
                    result.For(query).Offer(row, rows.Distance(row, queries, query));
                }
            });
        }
        else
        {
            var points = queries.Points(run);
            int panelRows = (int)Math.Clamp(PanelBytes / Math.Max(1, rows.Rows.Bytes / rows.Count), 256, 1 << 16);
            for (int first = 0; first < rows.Count; first += panelRows)
            {
                SearchPanel(rows.Slice(first, Math.Min(panelRows, rows.Count - first)), first, queries, points, result, run.Silent);
                run.Progress?.Report(new("searching exactly", first, rows.Count));
            }
        }

        ParallelLoop.For(queries.Count, run, (query, _) => result.For(query).Sort());
        return result;
    }

    private static void SearchPanel<T>(MeasuredRows<T> rows, int firstRow, MeasuredRows<T> queries, RowMatrix<T> points, SearchResult result, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var stored = rows.Points(run);
        var panel = points.Columns == stored.Columns ? GramPanel<T>.Create(stored, 0, run) : new SparseGramPanel<T>((SparseMatrix<T>)stored, 0, run);
        double scale = panel.Scale * panel.Scale, slack = rows.Metric == Metric.Cosine ? 16 * ElementType.Roundoff<T>() : 0;
        float[] offsets = [.. Enumerable.Range(0, rows.Count).Select(row => (float)(rows.Offset(row) * scale))];
        int tileRows = queries.Count >= 512 * run.Threads ? 256 : queries.Count >= 256 * run.Threads ? 128 : 64;
        ParallelLoop.ForRanges(queries.Count, tileRows, run, (firstQuery, count) =>
        {
            using var tile = panel.CreateTile(points.Slice(firstQuery, count));
            CloseScan? scan = null;
            void SetLimit(int j)
            {
                double score = rows.AsScore(result.For(firstQuery + j).Limit), offset = queries.Offset(firstQuery + j);
                scan!.Limits[j] = CloseScan.AsLimit((score - offset + slack + (1e-6 * (Math.Abs(score) + Math.Abs(offset)))) * scale);
            }

            scan = new(panel.Norms, tile, (row, j) =>
            {
                result.For(firstQuery + j).Offer(firstRow + row, rows.Distance(row, queries, firstQuery + j));
                SetLimit(j);
            })
            { Offsets = offsets };
            for (int j = 0; j < count; j++)
            {
                SetLimit(j);
            }

            scan.Run(0);
        });
    }
}
