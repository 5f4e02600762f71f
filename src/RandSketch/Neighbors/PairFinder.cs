using System.Numerics;

namespace RandSketch;

/// <summary>
/// A pair within distance r is missed only if the projection stretches its squared distance past (1 + ε)r². So ε
/// is planned for as many pairs as can belong in the result, and only pairs under that limit are measured.
/// </summary>
internal sealed class PairFinder<T>(
    MeasuredRows<T> rows,
    int? count,
    double distance,
    PairOptions options,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SampleRows = 256;
    private const int TileRows = 128;

    // The limit for the closest pairs falls only between rounds of this many tiles, so threads do not change what is measured.
    private const int TilesPerRound = 16;

    // What measuring one entry of a pair directly, and screening one pair, cost in GEMM multiply-adds.
    private const double DirectCost = 25;
    private const double ScreenCost = 24;

    private readonly List<ClosePair> _found = [];

    private double Pairs => rows.Count * (rows.Count - 1.0) / 2;

    public PairsResult Run()
    {
        var points = rows.Points(run);
        double[] sampled = SampleDistances();
        double limit =
            count is null ? distance
            : count <= sampled.Length ? sampled[count.Value - 1]
            : double.PositiveInfinity;
        var (map, stretch) = ChooseFilter(
            points,
            sampled,
            count is null
                ? distance
                : sampled.ElementAtOrDefault(
                    (int)Math.Min(sampled.Length - 1, count.Value * sampled.Length / Math.Max(1, Pairs))
                )
        );
        var filtered = map?.Apply(points, run) ?? points;

        // Projecting and normalising round each row, which the panel's resolution allows for.
        var panel = GramPanel<T>.Create(filtered, 1024 * ElementType.Roundoff<T>(), run);
        int tiles = (rows.Count + TileRows - 1) / TileRows;
        for (
            int first = 0, round = count is null ? TilesPerRound : 1;
            first < tiles;
            first += round, round = TilesPerRound
        )
        {
            var parts = new List<ClosePair>[Math.Min(round, tiles - first)];
            ParallelLoop.For(parts.Length, run, (i, _) =>
                parts[i] = ScanTile(panel, filtered, (first + i) * TileRows, limit, stretch)
            );
            MemoryLimit.Require(
                48.0 * (_found.Count + parts.Sum(part => (long)part.Count)),
                "The list of pairs",
                "Ask for fewer, or for a smaller distance."
            );
            Array.ForEach(parts, _found.AddRange);
            limit = Math.Min(limit, Trim(_found));
            run.Progress?.Report(
                new(
                    "comparing pairs",
                    (long)tiles * tiles - ((long)(tiles - first) * (tiles - first)),
                    (long)tiles * tiles
                )
            );
        }

        Sort(_found);
        return new(_found, map?.OutputDimension, map is null ? 0 : options.Delta);
    }

    private static void Sort(List<ClosePair> pairs) =>
        pairs.Sort((a, b) => (a.Distance, a.First, a.Second).CompareTo((b.Distance, b.First, b.Second)));

    /// <summary>Keeps the closest pairs, and returns the distance that another must match.</summary>
    private double Trim(List<ClosePair> pairs)
    {
        if (count is not { } most || pairs.Count < most)
        {
            return double.PositiveInfinity;
        }

        Sort(pairs);
        pairs.RemoveRange(most, pairs.Count - most);
        return pairs[^1].Distance;
    }

    private List<ClosePair> ScanTile(GramPanel<T> panel, RowMatrix<T> filtered, int first, double limit, double stretch)
    {
        List<ClosePair> pairs = [];
        using var tile = panel.CreateTile(filtered.Slice(first, Math.Min(TileRows, rows.Count - first)));
        CloseScan? scan = null;
        void SetLimits() =>
            scan!.Limits.AsSpan().Fill(CloseScan.AsLimit(Math.Pow(FilteredReach(limit, stretch) * panel.Scale, 2)));
        scan = new(panel.Norms, tile, (row, j) =>
        {
            if (first + j < row && rows.Distance(first + j, rows, row) is var measured && measured <= limit)
            {
                pairs.Add(new(first + j, row, measured));
                if (pairs.Count >= (2L * count) + 64)
                {
                    limit = Trim(pairs);
                    SetLimits();
                }
            }
        });
        SetLimits();
        scan.Run(first + 1);
        return pairs;
    }

    /// <summary>How far apart the filter can put two rows that are within the limit. Scaling a row to length 1 rounds it too.</summary>
    private double FilteredReach(double limit, double stretch)
    {
        double rounding = rows.Metric == Metric.Cosine ? 2 * ElementType.Roundoff<T>() : 0;
        return (Math.Sqrt(rows.AsScore(limit)) + rounding) * Math.Sqrt(stretch);
    }

    /// <summary>The earlier row comes first, as in the scan, since a cosine's last bit depends on the order.</summary>
    private double[] SampleDistances()
    {
        int[] chosen = new RandomKey(options.Seed)
            .Stream(StreamUse.RowSample)
            .Sample(rows.Count, Math.Min(SampleRows, rows.Count));
        return
        [
            .. chosen
                .SelectMany(
                    (row, i) =>
                        chosen[..i].Select(other => rows.Distance(Math.Min(row, other), rows, Math.Max(row, other)))
                )
                .Order(),
        ];
    }

    /// <summary>A narrow filter is cheap, but lets more pairs through. The sample says how many.</summary>
    private (RandomMap? Map, double Stretch) ChooseFilter(RowMatrix<T> points, double[] sampled, double expectedLimit)
    {
        double entries = points is SparseMatrix<T> sparse ? 4.0 * sparse.StoredEntries / rows.Count : points.Columns;
        (RandomMap? Map, double Stretch, double Cost) best = (
            null,
            1,
            Math.Min(points.Columns, 4 * entries) + ScreenCost
        );

        // The plan counts pairs among points, so it is given the number of points that has as many pairs as can be missed.
        long planned = (long)Math.Ceiling(0.5 + Math.Sqrt(0.25 + (2 * Math.Min(count ?? Pairs, Pairs))));
        for (int k = 32; 2 * k <= best.Cost && 2 * k <= points.Columns && rows.Count > SampleRows; k *= 2)
        {
            var plan = ProjectionPlan.ForDimension(
                planned,
                k,
                points.Columns,
                options.Delta,
                new() { Seed = options.Seed },
                points.IsSparse
            );
            double passes = sampled.Count(other =>
                rows.AsScore(other) <= (1 + plan.Epsilon) * (1 + (2 / Math.Sqrt(k))) * rows.AsScore(expectedLimit)
            );
            double cost = k + ScreenCost + (passes / sampled.Length * DirectCost * entries);
            best =
                cost < best.Cost && (plan.Epsilon < 1 || !points.IsSparse)
                    ? (RandomMap.Create(points.Columns, k, plan.Map), 1 + plan.Epsilon, cost)
                    : best;
        }

        return (best.Map, best.Stretch);
    }
}
