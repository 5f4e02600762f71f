using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>pairs</c> prints.</summary>
internal sealed class PairsSummary(PairsResult result, string output) : Summary
{
    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("pairs", result.Pairs.Count);
        json.WriteNumberOrNull("filter_dim", result.FilterDimension);
        json.WriteNumber("miss_chance", result.MissChance);
    }

    protected override List<string> Lines() => [FoundLine(), MissChanceLine(), Words.Wrote(output)];

    private string FoundLine()
    {
        var pairs = result.Pairs;
        string distances =
            pairs.Count == 0 ? "" : $", at distances from {pairs[0].Distance:G4} to {pairs[^1].Distance:G4}";
        return $"Found {Words.Count(pairs.Count, "pair")}{distances}. Each was confirmed on the original rows.";
    }

    private string MissChanceLine()
    {
        if (result.FilterDimension is not { } dimension)
        {
            return "No projection was needed, so the chance that any is missing is 0.";
        }

        return $"They were filtered in {dimension} dimensions, "
            + $"so the chance that any is missing is at most {Words.Percent(result.MissChance)}.";
    }
}
