using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>index</c> prints.</summary>
internal sealed class IndexSummary<T>(NeighborIndex<T> index, string output, (int Added, int Removed)? change) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void PrintRemarks(Terminal terminal)
    {
        foreach (string warning in index.Warnings)
        {
            terminal.Warn(warning);
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", index.Count);
        json.WriteNumber("columns", index.Dimension);
        json.WriteString("metric", Names.Of(index.Metric));
        json.WriteNumber("code_bytes", index.CodeBytes);
        json.WriteNumber("vector_bytes", index.VectorBytes);
        json.WriteNumber("added", change?.Added ?? index.Count);
        json.WriteNumber("removed", change?.Removed ?? 0);
        json.WriteNumberOrNull("bytes_per_row", index.Quantizer?.BytesPerRow);
        json.WriteNumberOrNull("recall", index.MeasuredRecall);
    }

    protected override List<string> Lines()
    {
        string withIds = index.Ids is null ? "" : ", with their ids";
        string rows =
            $"{Words.Count(index.Count, "row")} of width {index.Dimension} by {Names.Of(index.Metric)}{withIds}";
        return
        [
            change is var (added, removed)
                ? $"Added {Words.Count(added, "row")} and removed {removed:N0}. The index has {rows}."
                : $"Indexed {rows}.",
            SizeLine(),
            $"Wrote {output}. To use it:",
            $"  randsketch search {Words.Quoted(output)} QUERIES -k 10 -o OUT",
        ];
    }

    private string SizeLine()
    {
        if (index is { Quantizer: null, CodeBytes: 0 })
        {
            return "So few rows need no codes, and are searched exactly.";
        }

        if (index is not { Quantizer: { } quantizer, MeasuredRecall: { } recall, RecallStandardError: { } error })
        {
            return $"The rows take {Words.Size(index.VectorBytes)}, "
                + $"and the codes that a search scans {Words.Size(index.CodeBytes)}. --bytes keeps codes alone.";
        }

        return $"It keeps only codes, of {Words.Count(quantizer.BytesPerRow, "byte")} a row. "
            + $"When they were made, they found {Words.Recall(recall, error)} "
            + "of the 10 nearest neighbours of sampled rows.";
    }
}
