using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>info</c> prints.</summary>
internal sealed class InfoSummary(MatrixFile file, long rows, long storedEntries) : Summary
{
    private string TypeName => file.IsFloat32 ? "float32" : "float64";

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("columns", file.Columns);
        json.WriteString("format", file.Format.Name);
        json.WriteString("type", TypeName);
        json.WriteBoolean("sparse", file.IsSparse);
        json.WriteNumber("stored", storedEntries);
        json.WriteStrings("identity", file.IdentityNames);
    }

    protected override List<string> Lines()
    {
        string sparse = file.IsSparse ? $"yes, {storedEntries} entries stored" : "no";
        return
        [
            $"rows     {rows}",
            $"columns  {file.Columns}",
            $"format   {file.Format}",
            $"type     {TypeName}",
            $"sparse   {sparse}",
        ];
    }
}
