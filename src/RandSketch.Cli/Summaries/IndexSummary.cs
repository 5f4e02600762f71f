using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>index</c> prints.</summary>
internal sealed class IndexSummary<T>(NeighborIndex<T> index, string output) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", index.Count);
        json.WriteNumber("columns", index.Dimension);
        json.WriteString("metric", Names.Of(index.Metric));
        json.WriteNumber("code_bytes", index.CodeBytes);
        json.WriteNumber("vector_bytes", index.VectorBytes);
    }

    protected override List<string> Lines()
    {
        string rows = Words.Count(index.Count, "row");
        string withIds = index.Ids is null ? "" : ", with their ids";
        string codeBytes = Words.Count(index.CodeBytes, "byte");
        return
        [
            $"Indexed {rows} of width {index.Dimension} by {Names.Of(index.Metric)}{withIds}.",
            $"The codes take {codeBytes}, and the vectors kept for re-ranking {index.VectorBytes:N0}.",
            $"Wrote {output}. To use it:",
            $"  randsketch search {Words.Quoted(output)} QUERIES -k 10 -o OUT",
        ];
    }
}
