using System.Numerics;

namespace RandSketch;

/// <summary>
/// Escapes the commonest poor result of k-means++: one centre for two groups, and two centres for another group. It
/// merges the two clusters that are cheapest to join, and splits one that gains more than that costs. Every cost here
/// is a share of the total.
/// </summary>
internal sealed class Relocation<T>(Lloyd<T> lloyd, RowMatrix<T> rows, RandomKey key, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Two to merge, and one to split.
    private const int FewestClusters = 3;

    // A cluster that holds two groups has one of the highest costs, so only this many are tried.
    private const int ClustersTried = 4;

    // A move must save this share of the cost, since Lloyd's steps then run again.
    private const double LeastSaving = 0.003;

    // A trial split only has to show its gain, so it gets few steps.
    private static readonly StoppingRule SplitRule = new(Tolerance: 0.001, MostSteps: 5);

    private DenseMatrix<double> Centers => lloyd.Centers;

    private int Clusters => Centers.Rows;

    /// <summary>Moves centres while that pays, with Lloyd's steps after each move. Returns the steps taken.</summary>
    public int Improve(StoppingRule rule)
    {
        int steps = 0;
        for (int moves = 0; moves < Clusters && steps < rule.MostSteps; moves++)
        {
            if (!TryMove())
            {
                break;
            }

            steps += lloyd.Iterate(rule with { MostSteps = rule.MostSteps - steps });
        }

        return steps;
    }

    private bool TryMove()
    {
        double[] distances = lloyd.RowDistances();
        double rootOfTotal = Distances.Length<double>(distances);
        if (Clusters < FewestClusters || rootOfTotal == 0)
        {
            return false;
        }

        int[] sizes = Groups.Sizes(lloyd.Labels, Clusters);
        double[] costs = new double[Clusters];
        for (int row = 0; row < distances.Length; row++)
        {
            costs[lloyd.Labels[row]] += Math.Pow(distances[row] / rootOfTotal, 2);
        }

        // A split cannot gain more than its cluster's whole cost.
        var merge = CheapestMerge(sizes, rootOfTotal);
        double neededGain = merge.Cost + LeastSaving;
        bool CanPay(int c) => c != merge.Kept && c != merge.Freed && sizes[c] > 1 && costs[c] > neededGain;

        var costliestFirst = Enumerable.Range(0, Clusters).Where(CanPay).OrderByDescending(c => costs[c]);
        foreach (int cluster in costliestFirst.Take(ClustersTried))
        {
            var halves = Split(cluster);
            double gain = costs[cluster] - Math.Pow(halves.RootCost() / rootOfTotal, 2);
            if (gain > neededGain)
            {
                JoinCenters(merge, sizes);
                halves.Centers.Row(0).CopyTo(Centers.Row(cluster));
                halves.Centers.Row(1).CopyTo(Centers.Row(merge.Freed));
                return true;
            }
        }

        return false;
    }

    /// <summary>By Ward's formula, joining two clusters costs n₁n₂/(n₁ + n₂) times the squared gap.</summary>
    private Merge CheapestMerge(int[] sizes, double rootOfTotal)
    {
        double Cost(int first, int second)
        {
            double weight = (double)sizes[first] * sizes[second] / (sizes[first] + sizes[second]);
            double gap = Distances.Between(Centers, first, Centers, second);
            return weight * Math.Pow(gap / rootOfTotal, 2);
        }

        // Each cluster finds its cheapest partner among the later ones.
        var merges = new Merge[Clusters - 1];
        ParallelLoop.For(merges.Length, run, (kept, _) =>
        {
            int freed = Enumerable.Range(kept + 1, merges.Length - kept).MinBy(other => Cost(kept, other));
            merges[kept] = new(kept, freed, Cost(kept, freed));
        });
        return merges.MinBy(merge => merge.Cost);
    }

    /// <summary>2-means on one cluster's rows.</summary>
    private Lloyd<T> Split(int cluster)
    {
        int[] memberRows = [.. Enumerable.Range(0, rows.Rows).Where(row => lloyd.Labels[row] == cluster)];
        var members = rows.Pick(memberRows);
        var halves = new Lloyd<T>(members, clusters: 2, run);
        new Seeding<T>(halves, members, key, run) { MeasuresDirectly = true }.Start();
        halves.Iterate(SplitRule);
        return halves;
    }

    /// <summary>
    /// Moves the kept centre to the mean of both clusters. The freed centre is used as working space.
    /// </summary>
    private void JoinCenters(Merge merge, int[] sizes)
    {
        var kept = Centers.Row(merge.Kept);
        var difference = Centers.Row(merge.Freed);
        difference.AddScaled(-1, kept);
        double freedShare = (double)sizes[merge.Freed] / (sizes[merge.Kept] + sizes[merge.Freed]);
        kept.AddScaled(freedShare, difference);
    }

    private readonly record struct Merge(int Kept, int Freed, double Cost);
}
