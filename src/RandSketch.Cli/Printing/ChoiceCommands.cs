using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The command that carries out each choice of a comparison.</summary>
/// <param name="inputs">The paths that the user typed.</param>
/// <param name="file">What they hold.</param>
/// <param name="options">The comparison's metric and seed.</param>
/// <param name="readingOptions">The words that read the input in the same way, in a given type or its own.</param>
internal sealed class ChoiceCommands(
    string[] inputs,
    MatrixFile file,
    ComparisonOptions options,
    Func<string?, List<string>> readingOptions
)
{
    private string[] Seed => options.Seed == 0 ? [] : ["--seed", $"{options.Seed}"];

    private string[] Metric => options.Metric == default ? [] : ["--metric", Names.Of(options.Metric)];

    // The sizes of float vectors were counted in float32.
    private string? AsFloat32 => file.IsFloat32 ? null : "float32";

    public string For(ReductionChoice choice)
    {
        string width = $"{choice.Dimension}";

        // Centring would change angles and inner products.
        string[] centering = options.Metric == RandSketch.Metric.L2 ? ["--center"] : [];
        string[] size = choice.Bits is { } bits ? ["--bits", $"{bits}"] : ["--bytes", $"{choice.BytesPerRow}"];
        return choice.Method switch
        {
            ReductionMethod.Projection => Line("project", Vectors("parquet"), ["--to", width, .. Seed], AsFloat32),
            ReductionMethod.Pca => Line("svd", Output("-pca"), ["--rank", width, .. centering], AsFloat32),
            ReductionMethod.Truncation => Line("convert", Vectors("parquet"), ["--first", width], AsFloat32),
            ReductionMethod.Float16 => Line("convert", Vectors("npz"), ["--output-type", "float16"], type: null),
            _ => Line("quantize", Output(".rsq"), [.. size, .. Metric, .. Seed], type: null),
        };
    }

    /// <summary>A name that no file has yet, so that pasting the command loses nothing.</summary>
    private static string Output(string ending) =>
        Enumerable
            .InfiniteSequence(1, 1)
            .Select(copy => copy == 1 ? $"small{ending}" : $"small{copy}{ending}")
            .First(name => !Path.Exists(name));

    private string Vectors(string formatWithIds) => Output(file.IdentityNames.Count > 0 ? $".{formatWithIds}" : ".npy");

    private string Line(string command, string output, string[] settings, string? type)
    {
        string[] words = ["randsketch", command, .. inputs, "-o", output, .. settings, .. readingOptions(type)];
        return string.Join(' ', words.Select(Words.Quoted));
    }
}
