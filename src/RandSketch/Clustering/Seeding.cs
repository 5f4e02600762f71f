using System.Numerics;

namespace RandSketch;

/// <summary>The greedy k-means++ start (Arthur and Vassilvitskii, 2007).</summary>
internal sealed class Seeding<T>(Lloyd<T> lloyd, RowMatrix<T> rows, RandomKey key, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Seeding visits its rows once for each centre, so it gets a sample: enough rows to see every cluster.
    private const int FewestSampled = 4096;
    private const int SampledPerCluster = 40;

    /// <summary>
    /// Measures distances directly, which is slower and serves any rows. Otherwise they come from inner products, and
    /// the rows must be dense, centred and of moderate size.
    /// </summary>
    public bool MeasuresDirectly { get; init; }

    private int Clusters => lloyd.Centers.Rows;

    /// <summary>Sets the centres.</summary>
    public void Start()
    {
        int size = (int)Math.Min(rows.Rows, Math.Max(FewestSampled, (long)SampledPerCluster * Clusters));
        int[] chosen = key.Stream(StreamUse.ClusterSample).Sample(rows.Rows, size);
        T[] weights = [.. chosen.Select(_ => T.One)];
        if (size < rows.Rows)
        {
            // A uniform sample would miss a small far cluster, so a rough start shows where to look.
            int rough = Math.Max(Clusters, size / 4);
            ChooseCenters(chosen[..rough], weights[..rough], trials: 1, firstLine: (ulong)Clusters);
            (chosen, weights) = SampleByCost(size);
        }

        // About 2 + ln k trials, as the paper's authors used.
        ChooseCenters(chosen, weights, trials: 2 + (BitOperations.Log2((uint)Clusters) * 2 / 3), firstLine: 0);
    }

    /// <summary>Half the sample is uniform, and half is drawn by squared distance from the present centres. The weights undo that.</summary>
    private (int[] Rows, T[] Weights) SampleByCost(int size)
    {
        lloyd.Assign();
        double[] distances = lloyd.RowDistances();
        double cost = Distances.Length<double>(distances);
        double ShareOfCost(double distance) => cost > 0 ? Math.Pow(distance / cost, 2) : 0;
        T[] chances = Array.ConvertAll(distances, distance =>
            T.CreateTruncating(ShareOfCost(distance) + (1.0 / rows.Rows))
        );

        // Evenly spaced draws from one random offset vary less than independent ones.
        double offset = key.Stream(StreamUse.ClusterSample).Fraction(0, 1);
        int[] chosen = SeedCosts.Draw(chances, [.. Enumerable.Range(0, size).Select(i => (i + offset) / size)]);
        return (chosen, [.. chosen.Select(row => T.One / (chances[row] * T.CreateTruncating(rows.Rows)))]);
    }

    /// <summary>Each centre is the best of a few rows that are drawn by weighted squared distance from the centres so far.</summary>
    private void ChooseCenters(int[] chosen, T[] weights, int trials, ulong firstLine)
    {
        var stream = key.Stream(StreamUse.ClusterSeeds);
        using var sample = new SeedSample<T>(rows.Pick(chosen), MeasuresDirectly, run);
        T[] costs = [.. weights.Select(_ => T.PositiveInfinity)];
        var candidates = DenseMatrix<T>.Uninitialized(trials, chosen.Length);
        for (int center = 0; center < Clusters; center++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            double[] fractions =
            [
                .. Enumerable
                    .Range(0, trials)
                    .Select(trial => stream.Fraction((uint)trial, firstLine + (ulong)center))
                    .Order(),
            ];
            int[] picks = SeedCosts.Draw(center == 0 ? weights : costs, fractions);
            sample.SquaredDistancesFrom(picks, candidates);
            int best = Enumerable
                .Range(0, trials)
                .MinBy(trial => SeedCosts.WithCandidate(candidates.Row(trial), weights, costs));
            candidates.Row(best).CopyTo(costs);
            lloyd.SetCenter(center, chosen[picks[best]]);
        }
    }
}

/// <summary>The rows that seeding chooses among, and their squared distances on one common scale.</summary>
internal sealed class SeedSample<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowMatrix<T> _rows;
    private readonly RunOptions _run;
    private readonly PackedFactor<T>? _packed;
    private readonly T[] _squares = [];
    private readonly double _scale;

    public SeedSample(RowMatrix<T> rows, bool measuresDirectly, RunOptions run)
    {
        _rows = rows;
        _run = run;
        if (measuresDirectly)
        {
            _scale = DenseAlgebra.UnitScale(rows.Norm(run));
            return;
        }

        _packed = new PackedFactor<T>(rows.ToDense(), run, transpose: true);
        _squares =
        [
            .. Enumerable.Range(0, rows.Rows).Select(row => rows.StoredValues(row).Dot(rows.StoredValues(row))),
        ];
    }

    /// <summary>Fills a row of <paramref name="squares"/> for each picked row.</summary>
    public void SquaredDistancesFrom(int[] picks, DenseMatrix<T> squares)
    {
        if (_packed is { } packed)
        {
            packed.Multiply(_rows.Pick(picks), squares, RunOptions.OneThread);
            for (int i = 0; i < picks.Length; i++)
            {
                SeedCosts.ProductsToSquaredDistances(squares.Row(i), _squares[picks[i]], _squares);
            }

            return;
        }

        ParallelLoop.ForRanges(_rows.Rows, 256, _run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                for (int i = 0; i < picks.Length; i++)
                {
                    double distance = Distances.Between(_rows, row, _rows, picks[i]) * _scale;
                    squares[i, row] = T.CreateTruncating(distance * distance);
                }
            }
        });
    }

    public void Dispose() => _packed?.Dispose();
}
