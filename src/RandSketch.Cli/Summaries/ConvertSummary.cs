using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>convert</c> prints.</summary>
internal sealed class ConvertSummary(long rows, int columns, MatrixFormat format, string output) : Summary
{
    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("columns", columns);
        json.WriteString("format", format.Name);
        json.WriteString("output", output);
    }

    protected override List<string> Lines() => [$"Wrote {rows}×{columns} to {Words.Target(output)} as {format}."];
}
