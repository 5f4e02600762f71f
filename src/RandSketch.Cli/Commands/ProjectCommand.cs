using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch project</c>: plans a map or loads one, projects the rows, and checks the result.</summary>
internal sealed class ProjectCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "The distortion accepted: squared distances stay within 1 ± E.",
        HelpName = "E",
    };
    private readonly Option<int?> _to = new("--to") { Description = "The dimension wanted.", HelpName = "K" };
    private readonly Option<long?> _points = new("--points")
    {
        Description = "Plan for this many rows, counting those still to come.",
        HelpName = "N",
    };
    private readonly Option<bool> _certify = new("--certify")
    {
        Description = "Check all pairs at any size, and draw again until they pass.",
    };
    private readonly Option<bool> _shrink = new("--shrink")
    {
        Description = "Go down to the smallest dimension that passes on these rows.",
    };
    private readonly Option<bool> _noCheck = new("--no-check") { Description = "Check nothing." };
    private readonly Option<string?> _report = ReportFile.CreateOption();
    private readonly MapFiles _mapFiles = new();
    private readonly MapArguments _map = new();
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new();

    public ProjectCommand()
        : base(
            "project",
            "Shorten vectors, and check the distortion on them.",
            "randsketch project embeddings.npy -o small.npy --eps 0.3"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_epsilon, _to, _mapFiles.Using, _points, _mapFiles.SaveMap, _certify, _shrink, _noCheck, _report);
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call);
        using var file = OpenInput(call, request);
        ColumnMatch.RequireAsInMap(file, request.SavedMap);
        RequireSavedMapFits(request, file);

        // The output is opened only when its width is known. Certifying can take long, so the path is tried now.
        call.Probe(_output, file);
        using var report = ReportFile.Open(
            request.Report,
            file.Paths,
            request.Output,
            request.SavedMap,
            request.SaveMapTo
        );
        return file.IsFloat32
            ? Project<float>(call, request, file, report)
            : Project<double>(call, request, file, report);
    }

    private Request Parse(Invocation call)
    {
        var parsed = call.Parsed;
        RefuseConflicts(parsed);
        var options = ParseOptions(parsed);
        call.RefuseWithMpi(_report);

        string[] inputs = parsed.GetRequiredValue(_inputs);
        string output = _output.Path(parsed);
        return new Request(
            Inputs: inputs,
            Output: output,
            Options: options,
            SavedMap: parsed.GetValue(_mapFiles.Using),
            SaveMapTo: parsed.GetValue(_mapFiles.SaveMap),
            MapDestination: _mapFiles.Destination(parsed, output, inputs),
            Report: parsed.GetValue(_report)
        );
    }

    private void RefuseConflicts(ParseResult parsed)
    {
        parsed.RequireOneOf(_epsilon, _to, _mapFiles.Using);

        bool noCheck = parsed.GetValue(_noCheck);
        bool shrink = parsed.GetValue(_shrink);
        if (noCheck && (parsed.GetValue(_certify) || shrink))
        {
            throw new ArgumentException(
                "--no-check cannot be combined with --certify or --shrink, which check all pairs."
            );
        }

        if (noCheck && parsed.IsGiven(_report))
        {
            throw new ArgumentException("--no-check cannot be combined with --report, which shows the check.");
        }

        if (shrink && !parsed.IsGiven(_epsilon))
        {
            throw new ArgumentException("--shrink needs --eps, the distortion to shrink against.");
        }

        bool readsStandardInput = parsed.GetRequiredValue(_inputs).Contains("-");
        if (readsStandardInput && parsed.IsGiven(_epsilon) && !parsed.IsGiven(_points))
        {
            throw new ArgumentException("--eps needs --points on standard input, whose rows cannot be counted first.");
        }

        parsed.RefuseWithSaved(_mapFiles.Using, _map.Choosing);
    }

    private ProjectionOptions ParseOptions(ParseResult parsed)
    {
        string? savedMap = parsed.GetValue(_mapFiles.Using);
        return new ProjectionOptions
        {
            Epsilon = parsed.GetValue(_epsilon),
            OutputDimension = parsed.GetValue(_to),
            Using = savedMap is null ? null : RandomMap.Load(savedMap),
            Map = savedMap is null ? _map.Read(parsed) : null,
            Delta = _map.Delta(parsed),
            Points = parsed.GetValue(_points),
            Check = ParseCheckMode(parsed),
            Shrink = parsed.GetValue(_shrink),
        };
    }

    private CheckMode ParseCheckMode(ParseResult parsed)
    {
        if (parsed.GetValue(_noCheck))
        {
            return CheckMode.None;
        }

        return parsed.GetValue(_certify) ? CheckMode.Certify : CheckMode.Auto;
    }

    private MatrixFile OpenInput(Invocation call, Request request)
    {
        var options = request.Options;
        var needs = new InputNeeds
        {
            Rereadable = options.WantsRereading || request.Report is not null,
            SavedIndexBase = options.Using?.Options.IndexBase,
            SavedColumns = options.Using?.InputDimension,
            TakesNewColumns = options.Using?.Accepts(int.MaxValue, sparse: true) == true,
        };
        return call.Open(_input, request.Inputs, needs);
    }

    private static void RequireSavedMapFits(Request request, MatrixFile file)
    {
        if (request.Options.Using is not { } saved || saved.Accepts(file.Columns, file.IsSparse))
        {
            return;
        }

        string remedy = file.IsSparse
            ? "Only the sparse and countsketch maps take columns that they were not made for."
            : "If the file has other columns beside the vector, name them with --id or --exclude.";
        throw new InvalidInputException(
            $"{file.Name}: the rows have {file.Columns} columns, "
                + $"but the map {request.SavedMap} takes {saved.InputDimension}. {remedy}"
        );
    }

    private int Project<T>(Invocation call, Request request, MatrixFile file, ReportFile? report)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = WithIndexBaseOf(file, request.Options);
        using var sink = call.Job.Sink(columns => call.CreateMatrix<T>(_output, columns, identityFrom: file), file);
        ProjectionResult result;
        try
        {
            result = call.Job.Project(file.Rows<T>(), options, block => sink.Write(block, call.Run), call.Run);
        }
        catch (DistortionException miss)
        {
            return PrintMiss<T>(call, miss, options, file, report);
        }

        sink.Collect(call.Run);

        // The report is measured before the output is committed, so that an interruption changes no file.
        var study = report is null ? null : ProjectionStudy.Of<T>(file, result, call.Run);
        string json = ColumnMatch.AddTo(result.Map.ToJson(), file);
        string? mapPath = request.MapDestination.SaveWith(json, result.Map.Options.Name, sink.Commit, call.Terminal);

        new ProjectSummary(result, options, file, request.Output, mapPath).Print(call.Terminal);
        report?.Save(ProjectionPage.Of(study!, result, options.Epsilon, request.Output), call.Terminal);
        return ExitStatus.Done;
    }

    /// <summary>A new map records the file's first LIBSVM index, so that later files are read alike.</summary>
    private static ProjectionOptions WithIndexBaseOf(MatrixFile file, ProjectionOptions options)
    {
        if (options.Map is null)
        {
            return options;
        }

        var map = options.Map with { IndexBase = file.IndexBase };
        return options with { Map = map };
    }

    /// <summary>A projection that missed its ε writes no rows and no map, but still writes its report.</summary>
    private static int PrintMiss<T>(
        Invocation call,
        DistortionException miss,
        ProjectionOptions options,
        MatrixFile file,
        ReportFile? report
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var summary = new ProjectSummary(miss.Result, options, file, output: null, mapPath: null);
        summary.Print(call.Terminal);
        if (report is not null)
        {
            var study = ProjectionStudy.Of<T>(file, miss.Result, call.Run);
            report.Save(ProjectionPage.Of(study, miss.Result, options.Epsilon, output: null), call.Terminal);
        }

        return call.Terminal.Verdict(summary.Miss(miss.Message, ReportFile.WrittenOnMiss(report)));
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        ProjectionOptions Options,
        string? SavedMap,
        string? SaveMapTo,
        MapDestination MapDestination,
        string? Report
    );
}
