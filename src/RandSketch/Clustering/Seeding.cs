using System.Numerics;

namespace RandSketch;

/// <summary>The greedy k-means++ start (Arthur and Vassilvitskii, 2007).</summary>
internal sealed class Seeding<T>(Lloyd<T> lloyd, RowMatrix<T> rows, RandomKey key, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Seeding visits its rows once for each centre, so it gets a sample: enough rows to see every cluster.
    private const int FewestSampled = 4096;
    private const int SampledPerCluster = 40;

    // The rough start only has to show where the cost lies, so its sample is this many times smaller.
    private const int RoughSampleDivisor = 4;

    // With many clusters, several centres share one visit to the sample. A batch is small beside both the centres that
    // are chosen and those to come, so its chances are hardly out of date.
    private const int FewestClustersInBatches = 256;
    private const int CentersPerBatched = 16;
    private const int LargestBatch = 12;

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
            int rough = Math.Max(Clusters, size / RoughSampleDivisor);
            ChooseCenters(chosen[..rough], weights[..rough], trials: 1, firstLine: (ulong)Clusters);
            (chosen, weights) = SampleByCost(size);
        }

        // About 2 + ln k trials, as the paper's authors used. Two thirds of log₂ k stands in for ln k.
        int trials = 2 + (BitOperations.Log2((uint)Clusters) * 2 / 3);
        ChooseCenters(chosen, weights, trials, firstLine: 0);
    }

    /// <summary>
    /// Half the sample is uniform, and half is drawn by squared distance from the present centres. The weights undo
    /// that.
    /// </summary>
    private (int[] Rows, T[] Weights) SampleByCost(int size)
    {
        lloyd.Assign();
        double[] distances = lloyd.RowDistances();
        double rootCost = Distances.Length<double>(distances);
        var chances = new T[rows.Rows];
        for (int row = 0; row < chances.Length; row++)
        {
            double shareOfCost = rootCost > 0 ? Math.Pow(distances[row] / rootCost, 2) : 0;
            chances[row] = T.CreateTruncating(shareOfCost + (1.0 / rows.Rows));
        }

        // Evenly spaced draws from one random offset vary less than independent ones.
        double offset = key.Stream(StreamUse.ClusterSample).Fraction(0, 1);
        double[] fractions = [.. Enumerable.Range(0, size).Select(i => (i + offset) / size)];
        int[] chosen = SeedCosts.Draw(chances, fractions);
        T[] weights = Array.ConvertAll(chosen, row => T.One / (chances[row] * T.CreateTruncating(rows.Rows)));
        return (chosen, weights);
    }

    /// <summary>
    /// Each centre is the best of a few rows that are drawn by weighted squared distance from the centres so far.
    /// </summary>
    private void ChooseCenters(int[] chosen, T[] weights, int trials, ulong firstLine)
    {
        using var sample = new SeedSample<T>(rows.Pick(chosen), MeasuresDirectly, run);
        T[] costs = [.. weights.Select(_ => T.PositiveInfinity)];
        var squares = DenseMatrix<T>.Uninitialized(trials * BatchSize(Clusters / 2), chosen.Length);
        int center = 0;
        while (center < Clusters)
        {
            run.Cancellation.ThrowIfCancellationRequested();

            // Before the first centre there are no costs, so it is drawn by weight alone.
            int batch = BatchSize(center);
            double[] fractions = AscendingFractions(batch * trials, line: firstLine + (ulong)center);
            int[] picks = SeedCosts.Draw(center == 0 ? weights : costs, fractions);
            sample.SquaredDistancesFrom(picks, squares.Slice(0, picks.Length));
            for (int inBatch = 0; inBatch < batch; inBatch++)
            {
                // Each candidate's row of squared distances is turned into the costs that it would leave.
                var candidates = Enumerable.Range(0, trials).Select(trial => inBatch + (trial * batch));
                int best = candidates.MinBy(candidate =>
                    SeedCosts.WithCandidate(squares.Row(candidate), weights, costs)
                );
                squares.Row(best).CopyTo(costs);
                lloyd.SetCenter(center + inBatch, chosen[picks[best]]);
            }

            center += batch;
        }
    }

    /// <summary>How many centres draw their candidates together, once this many have been chosen.</summary>
    private int BatchSize(int chosen) =>
        Clusters < FewestClustersInBatches
            ? 1
            : Math.Clamp(Math.Min(chosen, Clusters - chosen) / CentersPerBatched, 1, LargestBatch);

    private double[] AscendingFractions(int count, ulong line)
    {
        var stream = key.Stream(StreamUse.ClusterSeeds);
        double[] fractions = [.. Enumerable.Range(0, count).Select(i => stream.Fraction((uint)i, line))];
        Array.Sort(fractions);
        return fractions;
    }
}
