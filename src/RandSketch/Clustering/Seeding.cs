using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The k-means++ start (Arthur and Vassilvitskii), on rows that are centred and of moderate size.</summary>
internal static class Seeding
{
    private const int FewestSampled = 4096;
    private const int SampledPerCluster = 40;

    /// <summary>
    /// Many rows are seeded through a weighted sample. Half of it is drawn by squared distance from a rough start, so
    /// a small far cluster is not missed.
    /// </summary>
    public static void Start(Lloyd<float> lloyd, DenseMatrix<float> rows, RandomKey key, RunOptions run)
    {
        int clusters = lloyd.Centres.Rows, size = (int)Math.Min(rows.Rows, Math.Max(FewestSampled, (long)SampledPerCluster * clusters));
        var (sample, seeds) = (key.Stream(StreamUse.ClusterSample), key.Stream(StreamUse.ClusterSeeds));
        int[] chosen = sample.Sample(rows.Rows, size);
        float[] weights = [.. chosen.Select(_ => 1f)];
        if (size < rows.Rows)
        {
            int rough = Math.Max(clusters, size / 4);
            Choose(lloyd, rows, chosen[..rough], weights[..rough], trials: 1, seeds, firstLine: (ulong)clusters, run);
            lloyd.Assign();
            double[] distances = lloyd.RowDistances();
            double total = distances.Sum(distance => distance * distance);
            float[] chances = Array.ConvertAll(distances, distance => (float)((total > 0 ? distance * distance / total : 0) + (1.0 / rows.Rows)));

            // Evenly spaced draws from one random offset vary less than independent ones.
            double offset = sample.Fraction(0, 1);
            chosen = Draw(chances, [.. Enumerable.Range(0, size).Select(i => (i + offset) / size)]);
            weights = [.. chosen.Select(row => 1 / (chances[row] * rows.Rows))];
        }

        Choose(lloyd, rows, chosen, weights, trials: 2 + (BitOperations.Log2((uint)clusters) * 2 / 3), seeds, firstLine: 0, run);
    }

    /// <summary>Each centre is the best of a few rows drawn by weighted squared distance from the centres so far.</summary>
    private static void Choose(Lloyd<float> lloyd, DenseMatrix<float> all, int[] chosen, float[] weights, int trials, RandomStream stream, ulong firstLine, RunOptions run)
    {
        var rows = all.Pick(chosen).ToDense();
        using var factor = new PackedFactor<float>(rows, run, transpose: true);
        float[] squares = [.. Enumerable.Range(0, rows.Rows).Select(row => DenseAlgebra.Dot<float>(rows.Row(row), rows.Row(row)))];
        float[] costs = [.. weights.Select(_ => float.PositiveInfinity)];
        var candidates = DenseMatrix<float>.Uninitialized(trials, rows.Rows);
        for (int centre = 0; centre < lloyd.Centres.Rows; centre++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int[] picks = Draw(centre == 0 ? weights : costs, [.. Enumerable.Range(0, trials).Select(trial => stream.Fraction((uint)trial, firstLine + (ulong)centre)).Order()]);
            factor.Multiply(rows.Pick(picks), candidates, RunOptions.OneThread);
            int best = Enumerable.Range(0, trials).MinBy(trial => CostsWith(candidates.Row(trial), squares[picks[trial]], squares, weights, costs));
            candidates.Row(best).CopyTo(costs);
            lloyd.SetCentre(centre, chosen[picks[best]]);
        }
    }

    /// <summary>Turns a candidate's inner products into each row's weighted cost with that candidate added, and returns their sum.</summary>
    [MethodImpl(Compile.Hot)]
    private static float CostsWith(Span<float> products, float square, float[] squares, float[] weights, float[] costs)
    {
        Vector<float> sums = default;
        int i = 0;
        for (; i + Vector<float>.Count <= products.Length; i += Vector<float>.Count)
        {
            var distance = Vector.MaxNative(new Vector<float>(squares, i) + new Vector<float>(square) - (2 * new Vector<float>(products[i..])), default);
            var cost = Vector.MinNative(distance * new Vector<float>(weights, i), new Vector<float>(costs, i));
            cost.CopyTo(products[i..]);
            sums += cost;
        }

        float sum = Vector.Sum(sums);
        for (; i < products.Length; i++)
        {
            sum += products[i] = Math.Min(Math.Max(0, squares[i] + square - (2 * products[i])) * weights[i], costs[i]);
        }

        return sum;
    }

    /// <summary>The items at ascending fractions of the total chance.</summary>
    [MethodImpl(Compile.Hot)]
    private static int[] Draw(float[] chances, double[] fractions)
    {
        double total = 0, reached = chances[0];
        foreach (float chance in chances)
        {
            total += chance;
        }

        int[] items = new int[fractions.Length];
        for (int i = 0, item = 0; i < fractions.Length; i++)
        {
            while (reached <= fractions[i] * total && item < chances.Length - 1)
            {
                reached += chances[++item];
            }

            items[i] = item;
        }

        return items;
    }
}
