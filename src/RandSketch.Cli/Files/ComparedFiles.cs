using System.CommandLine;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The rows of IN, and the rows of <c>--against</c> that they are compared with, opened so that their columns match.
/// </summary>
internal sealed record ComparedFiles(MatrixFile Own, MatrixFile? Other) : IDisposable
{
    /// <summary>Float64 if either is, so that no digits are lost.</summary>
    public bool IsFloat32 => Own.IsFloat32 && Other?.IsFloat32 != false;

    public IReadOnlyList<string> Paths => [.. Own.Paths, .. Other?.Paths ?? []];

    public static Option<string?> CreateOption(string description) =>
        new("--against") { Description = description, HelpName = "OTHER" };

    public static Option<string?> CreateMetricOption() =>
        InputOptions.Choice("--metric", "The Euclidean distance, or 1 − cos [default: l2].", "l2", "cosine");

    public static ComparedFiles Open(Invocation call, InputOptions input, string[] paths, string? otherPath)
    {
        if (otherPath == "-" && paths.Contains("-"))
        {
            throw new ArgumentException("Only one of IN and --against can be standard input.");
        }

        var needs = new InputNeeds { Rereadable = true };
        var files = new ComparedFiles(call.Open(input, paths, needs.Beside(paths[0], otherPath)), Other: null);
        try
        {
            if (otherPath is not null)
            {
                var matching = needs.Beside(otherPath, paths[0]) with { SavedIndexBase = files.Own.IndexBase };
                files = files with { Other = call.Open(input, [otherPath], matching) };
                ColumnMatch.RequireAs(files.Other, files.Own.ColumnNames, files.Own.Name);
            }

            return files;
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Own.Dispose();
        Other?.Dispose();
    }
}
