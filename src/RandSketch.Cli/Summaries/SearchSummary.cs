using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>search</c> prints.</summary>
internal sealed class SearchSummary(
    SearchedRows searched,
    int neighborsAsked,
    RecallTally recall,
    string output,
    bool wroteTable
) : Summary
{
    private string Shortfall => $"The recall, {recall.Measured:0.000}, is below {recall.Target}";

    /// <summary>Why the recall is not good enough, or null if it is.</summary>
    public string? Miss() => recall.IsClearMiss() ? $"{Shortfall}. Raise --recall, or use --exact." : null;

    protected override void PrintRemarks(Terminal terminal)
    {
        if (searched.Count < neighborsAsked)
        {
            terminal.Note(
                $"The {searched.Holder} has only {Words.Count(searched.Count, "row")}, so each query gets them all."
            );
        }

        if (!wroteTable && searched.Ids is not null)
        {
            terminal.Note(".npy holds row numbers only. CSV, JSON Lines and Parquet also get the ids and distances.");
        }

        if (recall.Measured < recall.Target && !recall.IsClearMiss())
        {
            terminal.Warn($"{Shortfall}, though with so few queries that could be chance.");
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("queries", recall.Queries);
        json.WriteNumber("k", recall.NeighborsPerQuery);
        json.WriteString("metric", Names.Of(searched.Metric));
        json.WriteNumber("recall", recall.Target);
        json.WriteBoolean("recall_from_encoding", searched.Encoding is not null);
        json.WriteNumberOrNull("sampled_recall", recall.Sampled);
        json.WriteNumberOrNull("measured_recall", recall.Measured);
    }

    protected override List<string> Lines()
    {
        string rows = Words.Count(searched.Count, "row");
        string queries = recall.Queries == 1 ? "1 query" : $"{recall.Queries:N0} queries";
        string found = $"Found the {recall.NeighborsPerQuery} nearest of {rows} for {queries}";
        if (searched.Encoding is { } encoding)
        {
            return
            [
                $"{found}, from the codes alone. The distances are estimates.",
                $"When encoding, the top-10 recall was {Words.Recall(encoding.Recall, encoding.RecallStandardError)}. "
                    + "That is for sampled rows, not for these queries.",
                "With --rerank ORIGINAL, the distances are true and the recall is checked on these queries.",
                Words.Wrote(output),
            ];
        }

        string accuracy =
            recall.Target == 1
                ? "exactly"
                : $"aiming to find at least {Words.Percent(recall.Target)} of the true ones on average (the recall)";
        List<string> lines = [$"{found}, {accuracy}."];
        if (recall.Measured is { } measured)
        {
            lines.Add($"Checked: the recall on these queries is {measured:0.000}.");
        }
        else if (recall.Sampled is { } sampled)
        {
            lines.Add($"Checked: the recall on a sample of these queries is {sampled:0.000}.");
        }
        else if (recall.Target < 1)
        {
            lines.Add("Not checked: the recall on these queries. --check measures it.");
        }

        lines.Add(Words.Wrote(output));
        return lines;
    }
}
