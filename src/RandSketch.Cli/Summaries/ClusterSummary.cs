using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>cluster</c> prints.</summary>
internal sealed class ClusterSummary<T>(ClusterResult<T> result, string output, string? centersPath) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>If set, the centres were read from their path, and not fitted.</summary>
    public bool UsedSavedCenters { get; init; }

    private int Clusters => result.Centers.Rows;

    protected override void PrintRemarks(Terminal terminal)
    {
        int used = result.ClustersUsed;
        if (used < Clusters && !UsedSavedCenters)
        {
            string differ = used == 1 ? "is distinct" : "differ";
            terminal.Warn(
                $"Only {Words.Count(used, "row")} {differ}, so {used} of the {Clusters} clusters hold rows. "
                    + "Equal rows share a cluster, and the spare centres repeat the first."
            );
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumberOrNull("cost", result.Cost);
        json.WriteNumber("iterations", result.Iterations);
        json.WriteNumber("rows", result.Labels.Count);
        json.WriteNumber("clusters_used", result.ClustersUsed);
        json.WriteNumbers("sizes", [.. Sizes()]);
    }

    protected override List<string> Lines()
    {
        int[] sizes = Array.FindAll(Sizes(), size => size > 0);
        string rows = Words.Count(result.Labels.Count, "row");
        string steps = Words.Count(result.Iterations, "step");
        string labels = Words.Target(output);
        if (UsedSavedCenters)
        {
            return
            [
                $"Gave each of {rows} the nearest of the {Words.Count(Clusters, "centre")} in {centersPath}. "
                    + $"{sizes.Length:N0} got rows.",
                $"{Spread()} The cost, the sum of squared distances, is {result.Cost:G6}.",
                Words.Wrote(output),
            ];
        }

        return
        [
            $"Put {rows} in {Words.Count(sizes.Length, "cluster")} of {sizes.Min():N0} to {sizes.Max():N0}.",
            $"{Spread()} The cost, the sum of squared distances, "
                + $"is {result.Cost:G6} after {steps} in the original space.",
            centersPath is null
                ? $"Wrote {labels}. --centers writes the centres too."
                : $"Wrote {labels} and {centersPath}.",
        ];
    }

    private string Spread() => $"A typical row lies {Math.Sqrt(result.Cost / result.Labels.Count):G3} from its centre.";

    /// <summary>The number of rows in each cluster, in the order of the labels.</summary>
    private int[] Sizes()
    {
        int[] sizes = new int[Clusters];
        foreach (int label in result.Labels)
        {
            sizes[label]++;
        }

        return sizes;
    }
}
