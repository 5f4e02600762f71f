using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>cluster</c> prints.</summary>
internal sealed class ClusterSummary<T>(ClusterResult<T> result, string output, string? centersPath) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private int Clusters => result.Centers.Rows;

    protected override void PrintRemarks(Terminal terminal)
    {
        int used = result.ClustersUsed;
        if (used < Clusters)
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
        int[] sizes = SizesOfUsedClusters();
        int[] emptySizes = new int[Clusters - sizes.Length];
        json.WriteNumberOrNull("cost", result.Cost);
        json.WriteNumber("iterations", result.Iterations);
        json.WriteNumber("rows", result.Labels.Count);
        json.WriteNumber("clusters_used", result.ClustersUsed);
        json.WriteNumbers("sizes", [.. sizes, .. emptySizes]);
    }

    protected override List<string> Lines()
    {
        int[] sizes = SizesOfUsedClusters();
        string rows = Words.Count(result.Labels.Count, "row");
        string steps = Words.Count(result.Iterations, "step");
        string labels = Words.Target(output);
        return
        [
            $"Put {rows} in {Words.Count(sizes.Length, "cluster")} of {sizes.Min():N0} to {sizes.Max():N0}.",
            $"The cost, the sum of squared distances, is {result.Cost:G6} after {steps} in the original space.",
            centersPath is null
                ? $"Wrote {labels}. --centers writes the centres too."
                : $"Wrote {labels} and {centersPath}.",
        ];
    }

    /// <summary>The number of rows in each cluster that holds any, in the order of the labels.</summary>
    private int[] SizesOfUsedClusters()
    {
        int[] sizes = new int[Clusters];
        foreach (int label in result.Labels)
        {
            sizes[label]++;
        }

        return Array.FindAll(sizes, size => size > 0);
    }
}
