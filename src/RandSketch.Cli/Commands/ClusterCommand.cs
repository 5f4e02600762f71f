using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch cluster</c>: runs k-means or applies saved centres, and writes the labels.</summary>
internal sealed class ClusterCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int> _clusters = new("--clusters")
    {
        Description = "The number of clusters.",
        HelpName = "K",
    };
    private readonly Option<string?> _using = new("--using")
    {
        Description = "Centres that --centers wrote. Each row gets the nearest, and nothing is fitted.",
        HelpName = "CENTERS",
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
        AddOptions(_clusters, _using, _centers, _tolerance, _maxIterations, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        if (call.Parsed.GetValue(_using) is { } centersPath)
        {
            return Assign(call, request, centersPath);
        }

        using var file = call.Open(_input, request.Inputs, new InputNeeds { Rereadable = true });
        OutputOptions.RequireOwnFile(_centers, request.CentersPath, request.Output, file.Paths);
        return file.IsFloat32 ? Cluster<float>(call, request, file) : Cluster<double>(call, request, file);
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RequireOneOf(_clusters, _using);
        parsed.RefuseWithSaved(_using, _centers, _tolerance, _maxIterations, _seed);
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

    private int Assign(Invocation call, Request request, string centersPath)
    {
        // The centres are a plain matrix, to which the options for IN do not apply.
        using var saved = InputOptions.OpenPlain(
            centersPath,
            new() { Suspects = Suspects.Keep, Totals = TotalRows.None },
            call.Terminal,
            call.Run
        );
        var centers = saved.Rows<double>().ReadAll(call.Run).ToDense();
        var note = CentersNote.Find(centersPath, centers);
        int? indexBase = note?.IndexBase ?? _input.Read(call.Parsed).IndexBase;
        var needs = new InputNeeds
        {
            Rereadable = true,
            SavedColumns = centers.Columns,
            SavedIndexBase = indexBase,
        };
        using var file = call.Open(_input, request.Inputs, needs);
        if (indexBase is null && file.IndexBase == 1 && !EndsAt(file, centers.Columns, call.Run))
        {
            throw new InvalidInputException(
                $"{file.Name}: it has no index 0, and no {CentersNote.PathBeside(centersPath)} says what the centres' "
                    + "first column is. If that is feature 1, pass --index-base 1. If it is feature 0, pass --index-base 0."
            );
        }

        ColumnMatch.RequireAs(file, saved.ColumnNames, centersPath);
        if (note?.ColumnDigest is { } digest && file.Columns == centers.Columns && saved.ColumnNames is null)
        {
            ColumnMatch.RequireDigest(file, digest, centersPath);
        }

        using var labels = CreateLabels(call, file, [.. file.Paths, .. saved.Paths]);

        var result = KMeans.Assign(file.Rows<double>(), centers, call.Run);

        WriteLabels(labels, result, file, call.Run);
        labels.Commit();
        new ClusterSummary<double>(result, request.Output, centersPath) { UsedSavedCenters = true }.Print(
            call.Terminal
        );
        return ExitStatus.Done;
    }

    /// <summary>A LIBSVM file whose largest index is the centres' width fits them only if it counts from 1.</summary>
    private static bool EndsAt(MatrixFile file, int width, RunOptions run) =>
        file.Columns == width
        && file.Rows<double>()
            .ReadBlocks(run)
            .OfType<SparseMatrix<double>>()
            .Any(rows => Enumerable.Range(0, rows.Rows).Any(row => rows.RowIndices(row).Contains(width - 1)));

    private ResultWriter CreateLabels(Invocation call, MatrixFile file, IEnumerable<string> inputs) =>
        call.CreateResult(
            _output,
            Cells.After(file, Cells.WholeColumn("cluster"), Cells.RealColumn("distance")),
            inputs
        );

    private int Cluster<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Both files are opened first, so that a bad path costs no work.
        using var centers = request.CentersPath is null
            ? null
            : MatrixWriter.Create<T>(request.CentersPath, file.Columns, null, new() { ColumnNames = file.ColumnNames });
        using var note =
            request.CentersPath is { } path && CentersNote.IsNeeded(file)
                ? new OutputFile(CentersNote.PathBeside(path), [.. file.Paths, request.Output])
                : null;
        using var labels = CreateLabels(call, file, file.Paths);

        var result = KMeans.Cluster(file.Rows<T>(), request.Clusters, request.Options, call.Run);

        WriteLabels(labels, result, file, call.Run);
        centers?.Write(result.Centers, call.Run);
        if (note is not null)
        {
            CentersNote.Of(result.Centers, file).WriteTo(note);
        }

        // All are complete before any file is replaced, so that they change together.
        labels.Finish();
        centers?.Commit();
        note?.Commit();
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
