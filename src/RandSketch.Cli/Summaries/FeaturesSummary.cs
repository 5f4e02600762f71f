using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>features</c> prints.</summary>
internal sealed class FeaturesSummary(RbfFeatures map, long rows, int columns, string output, string? mapPath) : Summary
{
    private string KindName => map.Kind == FeatureKind.Gaussian ? "gaussian" : "structured";

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("input_dim", columns);
        json.WriteNumber("output_dim", map.OutputDimension);
        json.WriteNumber("gamma", map.Gamma);
        json.WriteString("map", KindName);
        json.WriteNumber("seed", map.Seed);
        json.WriteString("map_file", mapPath);
    }

    protected override List<string> Lines()
    {
        double standardError = 1 / Math.Sqrt(map.OutputDimension);
        return
        [
            $"Made {map.OutputDimension} {KindName} features for {Words.Count(rows, "row")}. "
                + $"Their inner products give the kernel with a standard error of at most about {standardError:G2}.",
            .. Words.WroteWithMap("features", output, mapPath),
        ];
    }
}
