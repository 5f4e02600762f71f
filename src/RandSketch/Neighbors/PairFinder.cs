using System.Numerics;

namespace RandSketch;

/// <summary>
/// Screens every pair of rows through a <see cref="PairFilter"/>, and measures those that pass on the original rows.
/// </summary>
/// <param name="rows">The rows.</param>
/// <param name="against">If set, each pair is one of the rows and one of these.</param>
/// <param name="count">How many of the closest pairs are wanted, or null for all within the distance.</param>
/// <param name="distance">The largest distance wanted, if there is no count.</param>
/// <param name="options">The seed, and the chance accepted that any pair is missed.</param>
/// <param name="run">How to run.</param>
internal sealed class PairFinder<T>(
    MeasuredRows<T> rows,
    MeasuredRows<T>? against,
    int? count,
    double distance,
    PairOptions options,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // All pairs of this many rows are measured first, which shows how the distances are spread.
    private const int SampleRows = 256;

    // One piece of work is a tile of this many rows, against all later rows.
    private const int TileRows = 128;

    // The limit for the closest pairs falls only between rounds of tiles, so threads do not change what is measured.
    private const int TilesPerRound = 16;

    // A tile's list is trimmed once it holds twice the count and this many more, so that it is seldom sorted.
    private const int SparePairs = 64;

    // A pair takes 16 bytes. A list that doubles its capacity holds three times its contents while it copies them.
    private const double BytesPerPair = 48;

    // Projecting and normalising round each row. The screening allows for this many roundings of its length.
    private const double PointRoundings = 1024;

    private readonly List<ClosePair> _found = [];

    /// <summary>The rows that each pair's second comes from.</summary>
    private MeasuredRows<T> Seconds => against ?? rows;

    private double AllPairs => rows.Count * (against?.Count ?? ((rows.Count - 1.0) / 2));

    public PairsResult Run()
    {
        // A sample chooses the filter, and gives the first limit on the distance.
        var points = rows.Points(run);
        double[] sampled = SampleDistances();
        var filter = ChooseFilter(points, sampled);

        var filtered = filter.Map?.Apply(points, run) ?? points;
        var otherPoints = against?.Points(run);
        var seconds = otherPoints is null ? filtered : filter.Map?.Apply(otherPoints, run) ?? otherPoints;
        var panel = GramPanel<T>.Create(seconds, PointRoundings * ElementType.Roundoff<T>(), run);
        ScanAllTiles(new Screen(filtered, panel, filter.Stretch), FirstLimit(sampled));

        Sort(_found);
        double missChance = filter.Map is null ? 0 : options.Delta;
        return new(_found, filter.Map?.OutputDimension, missChance);
    }

    private static void Sort(List<ClosePair> pairs) =>
        pairs.Sort((a, b) => (a.Distance, a.First, a.Second).CompareTo((b.Distance, b.First, b.Second)));

    /// <summary>The distances of all pairs among a few random rows, ascending.</summary>
    private double[] SampleDistances()
    {
        var stream = new RandomKey(options.Seed).Stream(StreamUse.RowSample);
        int[] chosen = stream.Sample(rows.Count, Math.Min(SampleRows, rows.Count));
        if (against is not null)
        {
            int[] others = stream.Sample(against.Count, Math.Min(SampleRows / 2, against.Count), line: 1);
            return [.. chosen.SelectMany(_ => others, (row, other) => rows.Distance(row, against, other)).Order()];
        }

        List<double> distances = [];
        for (int i = 0; i < chosen.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                // The earlier row comes first, as in the scan, since a cosine's last bit depends on the order.
                int earlier = Math.Min(chosen[i], chosen[j]);
                int later = Math.Max(chosen[i], chosen[j]);
                distances.Add(rows.Distance(earlier, rows, later));
            }
        }

        distances.Sort();
        return [.. distances];
    }

    /// <summary>A distance that no pair in the result exceeds.</summary>
    private double FirstLimit(double[] sampled)
    {
        if (count is not { } wanted)
        {
            return distance;
        }

        return wanted <= sampled.Length ? sampled[wanted - 1] : double.PositiveInfinity;
    }

    /// <summary>A guess at the largest distance in the result: the same quantile of the sample.</summary>
    private double ExpectedLimit(double[] sampled)
    {
        if (count is not { } wanted)
        {
            return distance;
        }

        double position = (double)wanted * sampled.Length / Math.Max(1, AllPairs);
        return sampled.ElementAtOrDefault((int)Math.Min(sampled.Length - 1, position));
    }

    private PairFilter ChooseFilter(RowMatrix<T> points, double[] sampled)
    {
        // So few rows cost no more than the sample did.
        if (rows.Count <= SampleRows || Seconds.Count <= SampleRows)
        {
            return PairFilter.None;
        }

        double[] sampledScores = Array.ConvertAll(sampled, rows.AsScore);
        double limitScore = rows.AsScore(ExpectedLimit(sampled));
        double mostPairs = Math.Min(count ?? AllPairs, AllPairs);
        return PairFilter.Choose(points, sampledScores, limitScore, mostPairs, options);
    }

    private void ScanAllTiles(Screen screen, double limit)
    {
        int tiles = (rows.Count + TileRows - 1) / TileRows;
        int firstTile = 0;
        while (firstTile < tiles)
        {
            // For the closest pairs the first tile goes alone, which lowers the limit before the others start.
            bool goesAlone = count is not null && firstTile == 0;
            int tilesInRound = Math.Min(goesAlone ? 1 : TilesPerRound, tiles - firstTile);
            ScanRound(screen, firstTile, tilesInRound, limit);
            limit = Math.Min(limit, Trim(_found));
            firstTile += tilesInRound;

            // Alone, a tile meets only later rows, so the work that is left goes as the square of the tiles that are
            // left.
            long allWork = (long)tiles * tiles;
            long workLeft = (long)(tiles - firstTile) * (against is null ? tiles - firstTile : tiles);
            run.Progress?.Report(new("comparing pairs", allWork - workLeft, allWork));
        }
    }

    private void ScanRound(Screen screen, int firstTile, int tiles, double limit)
    {
        var pairsOfTiles = new List<ClosePair>[tiles];
        ParallelLoop.For(tiles, run, (i, _) => pairsOfTiles[i] = ScanTile(screen, (firstTile + i) * TileRows, limit));

        long total = _found.Count + pairsOfTiles.Sum(pairs => (long)pairs.Count);
        MemoryLimit.Require(BytesPerPair * total, "The list of pairs", "Ask for fewer, or for a smaller distance.");
        foreach (var pairs in pairsOfTiles)
        {
            _found.AddRange(pairs);
        }
    }

    /// <summary>The pairs within the limit whose earlier row lies in the tile.</summary>
    private List<ClosePair> ScanTile(Screen screen, int firstRow, double limit)
    {
        int tileRows = Math.Min(TileRows, rows.Count - firstRow);
        using var tile = screen.Panel.CreateTile(screen.Points.Slice(firstRow, tileRows));
        var scan = new CloseScan(screen.Panel.Norms, tile);
        List<ClosePair> pairs = [];

        void Measure(int later, int tileRow)
        {
            int earlier = firstRow + tileRow;
            if (against is null && earlier >= later)
            {
                return;
            }

            double measured = rows.Distance(earlier, Seconds, later);
            if (measured <= limit)
            {
                pairs.Add(new(earlier, later, measured));
                if (count is { } wanted && pairs.Count >= (2L * wanted) + SparePairs)
                {
                    limit = Trim(pairs);
                    Array.Fill(scan.Limits, ScreenedLimit(screen, limit));
                }
            }
        }

        Array.Fill(scan.Limits, ScreenedLimit(screen, limit));
        scan.Run(against is null ? firstRow + 1 : 0, Measure);
        return pairs;
    }

    /// <summary>The largest squared distance that the screen can show for two rows that are within the limit.</summary>
    private float ScreenedLimit(Screen screen, double limit)
    {
        // For cosine, both rows were rounded when they were scaled to length 1.
        double rounding = rows.Metric == Metric.Cosine ? 2 * ElementType.Roundoff<T>() : 0;
        double reach = (Math.Sqrt(rows.AsScore(limit)) + rounding) * Math.Sqrt(screen.Stretch);
        return CloseScan.AsLimit(Math.Pow(reach * screen.Panel.Scale, 2));
    }

    /// <summary>Keeps the closest pairs, and returns the distance that another must match.</summary>
    private double Trim(List<ClosePair> pairs)
    {
        if (count is not { } wanted || pairs.Count < wanted)
        {
            return double.PositiveInfinity;
        }

        Sort(pairs);
        pairs.RemoveRange(wanted, pairs.Count - wanted);
        return pairs[^1].Distance;
    }

    /// <summary>
    /// The filtered points, their panel, and how far the filter may have stretched a squared distance.
    /// </summary>
    private sealed record Screen(RowMatrix<T> Points, GramPanel<T> Panel, double Stretch);
}
