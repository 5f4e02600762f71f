using System.Numerics;

namespace RandSketch;

/// <summary>
/// The effort that each K and recall need, found by using some of the index's own rows as queries. A true neighbour
/// is found if its cell is scanned and its bound is under the K-th distance, so one exact search settles every setting.
/// </summary>
internal sealed class RecallTable(Effort[] efforts)
{
    public const int SampleQueries = 512;

    // The sample's recall must clear the target by this many of its standard errors, since other queries will differ.
    private const double Margin = 3;
    private const double ShareOfMissesByCells = 0.7;
    private const float LeastConfidence = 1;
    private const float MostConfidence = 8;

    private static readonly int[] Ks = [1, 2, 3, 5, 10, 20, 50, 100];
    private static readonly double[] Recalls = [0.5, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995];

    public static int LargestK => Ks[^1];

    public static int Length => Ks.Length * Recalls.Length;

    public Effort[] Efforts => efforts;

    /// <summary>With <paramref name="onlyK"/>, every K gets that one's efforts.</summary>
    public static RecallTable Calibrate<T>(MeasuredRows<T> rows, CodedRows coded, CodeSearch<T> search, int[] sample, int? onlyK, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var neighbours = Observe(rows, coded, search, sample, onlyK ?? LargestK, run);
        var efforts = new Effort[Length];
        ParallelLoop.For(Ks.Length, run, (i, _) =>
        {
            // Each neighbour's cell rank, and the confidence at which it would be measured.
            var needs = Array.ConvertAll(neighbours, all => all.AsSpan(0, Math.Min(all.Length, onlyK ?? Ks[i])).ToArray() is var top && top is [.., var last]
                ? Array.ConvertAll(top, one => (one.CellRank, Confidence: (one.Estimate - last.Score) / Math.Max(one.Error, float.Epsilon)))
                : []);
            for (int j = 0; j < Recalls.Length; j++)
            {
                efforts[(i * Recalls.Length) + j] = Cheapest(needs, coded.Cells, 1 - Recalls[j]);
            }
        });
        return new(efforts);
    }

    /// <summary>Between the table's entries, the harder neighbour's effort is used.</summary>
    public Effort For(int k, double recall)
    {
        int column = Array.FindIndex(Recalls, listed => listed >= recall), above = Array.FindIndex(Ks, listed => listed >= Math.Min(k, LargestK));
        if (column < 0)
        {
            return Effort.Exact;
        }

        Effort upper = efforts[(above * Recalls.Length) + column], lower = Ks[above] <= k ? upper : efforts[((above - 1) * Recalls.Length) + column];
        return new(Math.Max(upper.Probes, lower.Probes), Math.Max(upper.Confidence, lower.Confidence));
    }

    private static Effort Cheapest((int CellRank, double Confidence)[][] needs, int cells, double allowed)
    {
        double MissesAtMost(long probes, double confidence)
        {
            double sum = 0, squares = 0, neighbours = 0;
            foreach (var query in needs)
            {
                int missed = 0;
                foreach (var need in query)
                {
                    missed += need.CellRank >= probes || need.Confidence > confidence ? 1 : 0;
                }

                double share = missed / Math.Max(1.0, query.Length);
                (sum, squares, neighbours) = (sum + share, squares + (share * share), neighbours + query.Length);
            }

            // The last term allows for misses too rare to have shown in the sample.
            return ((sum + (Margin * Math.Sqrt(Math.Max(0, squares - (sum * sum / needs.Length))))) / needs.Length) + (Margin / neighbours);
        }

        const int StepsPerUnit = 8;
        long probes = Search.Bisect(0, cells, candidate => MissesAtMost(candidate, double.PositiveInfinity) <= ShareOfMissesByCells * allowed);
        return MissesAtMost(probes, MostConfidence) <= allowed
            ? new((int)probes, Search.Bisect((long)(LeastConfidence * StepsPerUnit) - 1, (long)(MostConfidence * StepsPerUnit), steps => MissesAtMost(probes, (double)steps / StepsPerUnit) <= allowed) / (float)StepsPerUnit)
            : Effort.Exact;
    }

    private static Sighting[][] Observe<T>(MeasuredRows<T> rows, CodedRows coded, CodeSearch<T> search, int[] sample, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var queries = rows.Pick(sample);
        var exact = ExactSearch.Run(rows, queries, (int)Math.Min(k + 1L, rows.Count), run);
        int[] places = new int[rows.Count], cells = new int[rows.Count];
        for (int place = 0, cell = 0; place < rows.Count; place++)
        {
            while (place == coded.CellStarts[cell + 1])
            {
                cell++;
            }

            (places[coded.RowNumbers[place]], cells[coded.RowNumbers[place]]) = (place, cell);
        }

        var neighbours = new Sighting[sample.Length][];
        search.ForEachQuery(queries, run.Silent, (query, point) =>
        {
            using var scan = new CodeScan(point.Points.Row(point.Row));
            int[] byNearness = [.. Enumerable.Range(0, coded.Cells).OrderBy(cell => point.CellOrder[cell])];
            List<Sighting> found = [];
            for (int i = 0; i < exact.K && found.Count < k; i++)
            {
                // A new query would have neither itself nor its copies in the index.
                int row = exact.Rows(query)[i];
                if (row != sample[query] && Distances.Between(rows.Rows, row, queries.Rows, query) > 0)
                {
                    var (estimate, error) = search.Estimate(point, scan, cells[row], places[row]);
                    found.Add(new(Array.IndexOf(byNearness, cells[row]), estimate, error, search.ScoreOf(exact.Distances(query)[i], point)));
                }
            }

            neighbours[query] = [.. found];
        });
        return [.. neighbours.Where(found => found.Length > 0)];
    }

    private readonly record struct Sighting(int CellRank, float Estimate, float Error, double Score);
}
