using System.Numerics;

namespace RandSketch;

/// <summary>
/// Escapes the commonest poor result of k-means++: one centre for two groups, and two centres for another group. It
/// merges the two clusters that are cheapest to join, and splits one that gains more than that costs.
/// </summary>
internal static class Relocation
{
    // A cluster that holds two groups has one of the highest costs.
    private const int ClustersTried = 4;

    // A move must save this share of the cost, since Lloyd's steps then run again.
    private const double LeastSaving = 0.003;

    private static readonly StoppingRule SplitRule = new(Tolerance: 0.001, MostSteps: 5);

    /// <summary>Moves centres while that pays, with Lloyd's steps after each move. Returns the steps taken.</summary>
    public static int Improve<T>(Lloyd<T> lloyd, RowMatrix<T> rows, StoppingRule rule, RandomKey key, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int steps = 0;
        for (
            int moves = 0;
            moves < lloyd.Centers.Rows && steps < rule.MostSteps && TryMove(lloyd, rows, key, run);
            moves++
        )
        {
            steps += lloyd.Iterate(rule with { MostSteps = rule.MostSteps - steps });
        }

        return steps;
    }

    private static bool TryMove<T>(Lloyd<T> lloyd, RowMatrix<T> rows, RandomKey key, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var centers = lloyd.Centers;
        double[] distances = lloyd.RowDistances();
        double total = Distances.Length<double>(distances);
        if (centers.Rows < 3 || total == 0)
        {
            return false;
        }

        // Costs are shares of the total from here on.
        int[] sizes = Groups.Sizes(lloyd.Labels, centers.Rows);
        double[] costs = new double[centers.Rows];
        for (int row = 0; row < distances.Length; row++)
        {
            costs[lloyd.Labels[row]] += Math.Pow(distances[row] / total, 2);
        }

        var (kept, freed, mergeCost) = CheapestMerge(centers, sizes, total, run);
        var worthTrying = Enumerable
            .Range(0, centers.Rows)
            .Where(c => c != kept && c != freed && sizes[c] > 1 && costs[c] > mergeCost + LeastSaving);
        foreach (int cluster in worthTrying.OrderByDescending(c => costs[c]).Take(ClustersTried))
        {
            var members = rows.Pick([.. Enumerable.Range(0, rows.Rows).Where(row => lloyd.Labels[row] == cluster)]);
            var halves = new Lloyd<T>(members, 2, run);
            new Seeding<T>(halves, members, key, run) { MeasuresDirectly = true }.Start();
            halves.Iterate(SplitRule);
            if (costs[cluster] - Math.Pow(halves.Cost() / total, 2) > mergeCost + LeastSaving)
            {
                double weight = (double)sizes[freed] / (sizes[kept] + sizes[freed]);
                centers.Row(freed).AddScaled(-1, centers.Row(kept));
                centers.Row(kept).AddScaled(weight, centers.Row(freed));
                halves.Centers.Row(0).CopyTo(centers.Row(cluster));
                halves.Centers.Row(1).CopyTo(centers.Row(freed));
                return true;
            }
        }

        return false;
    }

    /// <summary>By Ward's formula, joining two clusters costs n₁n₂/(n₁ + n₂) times the squared gap.</summary>
    private static (int Kept, int Freed, double Cost) CheapestMerge(
        DenseMatrix<double> centers,
        int[] sizes,
        double total,
        RunOptions run
    )
    {
        double Cost(int first, int second) =>
            (double)sizes[first]
            * sizes[second]
            / (sizes[first] + sizes[second])
            * Math.Pow(Distances.Between(centers, first, centers, second) / total, 2);

        var merges = new (int Kept, int Freed, double Cost)[centers.Rows - 1];
        ParallelLoop.For(merges.Length, run, (kept, _) =>
        {
            int freed = Enumerable.Range(kept + 1, merges.Length - kept).MinBy(other => Cost(kept, other));
            merges[kept] = (kept, freed, Cost(kept, freed));
        });
        return merges.MinBy(merge => merge.Cost);
    }
}
