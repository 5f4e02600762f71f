using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch cluster</c>: runs k-means, and writes the labels and perhaps the centres.</summary>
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
            "Stop when a step saves less than this share of the cost "
            + "[default: 0.002, and the centres must also have settled].",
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

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        using var file = call.Open(_input, request.Inputs, new InputNeeds { Rereadable = true });
        RequireOwnFileForCenters(request, file);
        return file.IsFloat32 ? Cluster<float>(call, request, file) : Cluster<double>(call, request, file);
    }

    private Request Parse(ParseResult parsed)
    {
        var options = new ClusterOptions { Seed = parsed.GetValue(_seed) };

        // Setting any tolerance changes the rule for stopping, so it is set only if one was given.
        if (parsed.GetValue(_tolerance) is { } tolerance)
        {
            options = options with { Tolerance = tolerance };
        }

        if (parsed.GetValue(_maxIterations) is { } maxIterations)
        {
            options = options with { MaxIterations = maxIterations };
        }

        return new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            CentersPath: parsed.GetValue(_centers),
            Clusters: parsed.GetValue(_clusters),
            Options: options
        );
    }

    private static void RequireOwnFileForCenters(Request request, MatrixFile file)
    {
        if (request.CentersPath is not { } path)
        {
            return;
        }

        if (path == "-" || OutputFile.IsSameFile(path, request.Output))
        {
            throw new ArgumentException("--centers needs a file of its own.");
        }

        OutputFile.RequireApartFrom(path, file.Paths);
    }

    private int Cluster<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Both files are opened first, so that a bad path costs no work.
        using var centers = request.CentersPath is null
            ? null
            : MatrixWriter.Create<T>(request.CentersPath, file.Columns, null, new() { ColumnNames = file.ColumnNames });
        var columns = Cells.After(file, Cells.WholeColumn("cluster"), Cells.RealColumn("distance"));
        using var labels = call.CreateResult(_output, columns, file.Paths);

        var result = KMeans.Cluster(file.Rows<T>(), request.Clusters, request.Options, call.Run);

        WriteLabels(labels, result, file, call.Run);
        centers?.Write(result.Centers, call.Run);

        // The labels are complete before either file is replaced, so that the two change together.
        labels.Finish();
        centers?.Commit();
        labels.Rename();

        new ClusterSummary<T>(result, request.Output, request.CentersPath).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private static void WriteLabels<T>(ResultWriter writer, ClusterResult<T> result, MatrixFile file, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!writer.IsTable)
        {
            writer.AddIntegers([.. result.Labels.Select(label => (long)label)], width: null);
            return;
        }

        var rows = Enumerable.Range(0, result.Labels.Count);
        foreach (var (row, leading) in rows.Zip(Cells.Leading(file, run)))
        {
            writer.AddRecord([.. leading, Cells.Whole(result.Labels[row]), Cell.Of(result.Distances[row])]);
        }
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        string? CentersPath,
        int Clusters,
        ClusterOptions Options
    );
}
