using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class ClusterCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int> _clusters = new("--clusters")
    {
        Description = "The number of clusters.",
        HelpName = "K",
        Required = true,
    };
    private readonly Option<string?> _centers = new("--centers")
    {
        Description = "A file for the centres, in the original space.",
        HelpName = "FILE",
    };
    private readonly Option<double?> _tolerance = new("--tol")
    {
        Description =
            "Stop when a step saves less than this share of the cost [default: 0.002, and the centres must also have settled].",
        HelpName = "T",
    };
    private readonly Option<int?> _maxIterations = new("--max-iterations")
    {
        Description = "The most steps in the original space [default: 30].",
        HelpName = "N",
    };
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file to write: labels as .npy, or a table with ids and distances, or - for standard output."
    );

    public ClusterCommand()
        : base(
            "cluster",
            "Group the rows by k-means, mostly in a projection.",
            "randsketch cluster embeddings.parquet --clusters 100 -o clusters.csv --centers centers.npy"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_clusters, _centers, _tolerance, _maxIterations, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            read with
            {
                Rereadable = true,
            }
        );
        return file.IsFloat32 ? Run<float>(parsed, file, terminal, run) : Run<double>(parsed, file, terminal, run);
    }

    private int Run<T>(ParseResult parsed, MatrixFile file, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string? centersPath = parsed.GetValue(_centers);
        Require(
            centersPath != "-" && !OutputFile.IsSameFile(centersPath ?? "", _output.Path(parsed)),
            "--centers needs a file of its own."
        );
        OutputFile.RequireApartFrom(centersPath ?? "", file.Paths);
        using var centers = centersPath is null
            ? null
            : MatrixWriter.Create<T>(centersPath, file.Columns, null, new() { ColumnNames = file.ColumnNames });
        using var writer = _output.CreateResult(
            parsed,
            Cells.After(file, Cells.WholeColumn("cluster"), Cells.RealColumn("distance")),
            file.Paths,
            terminal,
            run
        );
        var options = new ClusterOptions { Seed = parsed.GetValue(_seed) };
        options = parsed.GetValue(_tolerance) is { } tolerance ? options with { Tolerance = tolerance } : options;
        options = options with { MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations };
        var result = KMeans.Cluster(file.Rows<T>(), parsed.GetValue(_clusters), options, run);
        if (writer.IsTable)
        {
            foreach (var (row, leading) in Enumerable.Range(0, result.Labels.Count).Zip(Cells.Leading(file, run)))
            {
                writer.AddRecord([.. leading, Cells.Whole(result.Labels[row]), Cell.Of(result.Distances[row])]);
            }
        }
        else
        {
            writer.AddRows<long>(new("<i8", null), result.Labels.Select(label => (long)label).ToArray());
        }

        centers?.Write(result.Centers, run);
        writer.Finish();
        centers?.Commit();
        writer.Rename();
        int[] sizes = [.. result.Labels.CountBy(label => label).OrderBy(size => size.Key).Select(size => size.Value)];
        if (result.ClustersUsed < result.Centers.Rows)
        {
            terminal.Warn(
                $"Only {Words.Count(result.ClustersUsed, "row")} {(result.ClustersUsed == 1 ? "is distinct" : "differ")}, so {result.ClustersUsed} of the {result.Centers.Rows} clusters hold rows. Equal rows share a cluster, and the spare centres repeat the first."
            );
        }

        terminal.Result(
            json =>
            {
                json.WriteNumberOrNull("cost", result.Cost);
                json.WriteNumber("iterations", result.Iterations);
                json.WriteNumber("rows", result.Labels.Count);
                json.WriteNumber("clusters_used", result.ClustersUsed);
                json.WriteNumbers(
                    "sizes",
                    sizes.Select(size => (double)size).Concat(new double[result.Centers.Rows - sizes.Length])
                );
            },
            () =>
                [
                    $"Put {Words.Count(result.Labels.Count, "row")} in {Words.Count(sizes.Length, "cluster")} of {sizes.Min():N0} to {sizes.Max():N0}.",
                    $"The cost, the sum of squared distances, is {result.Cost:G6} after {Words.Count(result.Iterations, "step")} in the original space.",
                    $"Wrote {Words.Target(_output.Path(parsed))}{(centersPath is null ? ". --centers writes the centres too" : $" and {centersPath}")}.",
                ]
        );
        return ExitStatus.Done;
    }
}
