using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>dedupe</c> prints.</summary>
internal sealed class DedupeSummary(DuplicatesResult result, double recall, string output, string? groupsPath) : Summary
{
    private int Rows => result.Kept.Count + result.Removed.Count;

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", Rows);
        json.WriteNumber("kept", result.Kept.Count);
        json.WriteNumber("groups", result.Groups);
        json.WriteNumber("recall", result.IsExact ? 1 : recall);
        json.WriteNumber("sampled_pairs", result.SampledPairs);
        json.WriteNumberOrNull("sampled_recall", result.SampledRecall);
    }

    protected override List<string> Lines()
    {
        string removed =
            result.Removed.Count == 0
                ? "No row was found within the distance of a kept one."
                : $"Removed {result.Removed.Count:N0} in {Words.Count(result.Groups, "group")}, "
                    + "each confirmed on the original rows.";
        return
        [
            $"Kept {result.Kept.Count:N0} of {Words.Count(Rows, "row")}. {removed}",
            RecallLine(),
            groupsPath is null
                ? $"Wrote {Words.Target(output)}. --groups says which row stands for each that went."
                : $"Wrote {Words.Target(output)} and {groupsPath}.",
        ];
    }

    private string RecallLine()
    {
        if (result.IsExact)
        {
            return "No close pair can have been missed.";
        }

        string aim = $"The search is set to find at least {Words.Percent(recall)} of the close pairs.";
        if (result.SampledRecall is not { } sampled)
        {
            return $"{aim} Not checked: a sample of the rows had no close pair.";
        }

        // A sample in which under one miss is expected could hardly have shown a shortfall.
        string caveat =
            result.SampledPairs * (1 - recall) < 1 ? " Those are too few to confirm it. --recall 1 misses none." : "";
        return $"{aim} It reaches {Words.Share(sampled, 1)} "
            + $"of the {Words.Count(result.SampledPairs, "pair")} in a sample of the rows.{caveat}";
    }
}
