using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>svd --using</c> prints.</summary>
internal sealed class SvdApplySummary(SvdModel model, long rows, int columns, bool reconstructed, string output)
    : Summary
{
    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("columns", columns);
        json.WriteNumbers("singular_values", model.SingularValues);
        json.WriteNumber("error", model.Error);
    }

    protected override List<string> Lines()
    {
        string written = reconstructed ? "the reconstruction" : "the scores";
        return [$"Wrote {written} of {Words.Count(rows, "row")} to {Words.Target(output)}."];
    }
}
