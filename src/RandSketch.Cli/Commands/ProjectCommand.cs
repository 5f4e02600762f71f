using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class ProjectCommand : ToolCommand
{
    // Up to here, a stream is kept in a temporary file, so that it is certified as a file would be.
    private const int LargestSpooledPlan = 5000;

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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        var options = ReadOptions(parsed);
        RefuseWithMpi(parsed, _report);
        string[] inputs = parsed.GetRequiredValue(_inputs);
        var mapDestination = _mapFiles.Destination(parsed, _output.Path(parsed), inputs);
        bool certifies =
            options.Check == CheckMode.Certify
            || options.Shrink
            || options is { Check: CheckMode.Auto, Epsilon: not null, Points: <= LargestSpooledPlan };
        using var file = _input.Open(
            parsed,
            inputs,
            terminal,
            run,
            read =>
                InputOptions.Matching(read, options.Using?.Options.IndexBase, options.Using?.InputDimension) with
                {
                    Rereadable = certifies || parsed.GetValue(_report) is not null,
                },
            Job
        );
        ColumnOrder.RequireAsInMap(file, parsed.GetValue(_mapFiles.Using));
        options = options with { Map = options.Map is { } map ? map with { IndexBase = file.IndexBase } : null };
        return file.IsFloat32
            ? Project<float>(parsed, file, options, mapDestination, terminal, run)
            : Project<double>(parsed, file, options, mapDestination, terminal, run);
    }

    private ProjectionOptions ReadOptions(ParseResult parsed)
    {
        (double? epsilon, int? to, string? saved) = (
            parsed.GetValue(_epsilon),
            parsed.GetValue(_to),
            parsed.GetValue(_mapFiles.Using)
        );
        (bool certify, bool shrink, bool noCheck) = (
            parsed.GetValue(_certify),
            parsed.GetValue(_shrink),
            parsed.GetValue(_noCheck)
        );
        RequireOneOf(parsed, _epsilon, _to, _mapFiles.Using);
        Require(
            !noCheck || !(certify || shrink),
            "--no-check cannot be combined with --certify or --shrink, which check all pairs."
        );
        Require(
            !noCheck || parsed.GetValue(_report) is null,
            "--no-check cannot be combined with --report, which shows the check."
        );
        Require(!shrink || epsilon is not null, "--shrink needs --eps, the distortion to shrink against.");
        Require(
            epsilon is null || parsed.GetValue(_points) is not null || !parsed.GetRequiredValue(_inputs).Contains("-"),
            "--eps needs --points on standard input, whose rows cannot be counted first."
        );
        _mapFiles.RefuseBeside(parsed, _map.Choosing);
        return new()
        {
            Epsilon = epsilon,
            OutputDimension = to,
            Using = saved is null ? null : RandomMap.Load(saved),
            Map = saved is null ? _map.Read(parsed) : null,
            Delta = _map.Delta(parsed),
            Points = parsed.GetValue(_points),
            Check =
                noCheck ? CheckMode.None
                : certify ? CheckMode.Certify
                : CheckMode.Auto,
            Shrink = shrink,
        };
    }

    private int Project<T>(
        ParseResult parsed,
        MatrixFile file,
        ProjectionOptions options,
        MapDestination mapDestination,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Using is { } saved && !saved.Accepts(file.Columns, file.IsSparse))
        {
            string remedy = file.IsSparse
                ? " Only the sparse and countsketch maps take columns that they were not made for."
                : " If the file has other columns beside the vector, name them with --id or --exclude.";
            throw new InvalidInputException(
                $"{file.Name}: the rows have {file.Columns} columns, but the map {parsed.GetValue(_mapFiles.Using)} takes {saved.InputDimension}.{remedy}"
            );
        }

        // The width is known only after certifying, which can be long, so the path is tried first.
        _output.Probe(parsed, terminal, file);
        using var report = ReportFile.Open(
            parsed.GetValue(_report),
            file.Paths,
            _output.Path(parsed),
            parsed.GetValue(_mapFiles.Using),
            parsed.GetValue(_mapFiles.SaveMap)
        );
        using var sink = Job.Sink(columns => _output.Create<T>(parsed, columns, file, terminal), file);
        try
        {
            var result = Job.Project(file.Rows<T>(), options, block => sink.Write(block, run), run);
            sink.Collect(run);
            var study = report is null ? null : ProjectionStudy.Of<T>(file, result, run);
            string? mapPath = mapDestination.SaveWith(
                ColumnOrder.AddTo(result.Map.ToJson(), file),
                result.Map.Options.Name,
                sink.Commit,
                terminal
            );
            new ProjectSummary(result, options, file, _output.Path(parsed), mapPath).Print(terminal);
            report?.Save(ProjectionPage.Of(study!, result, options.Epsilon, _output.Path(parsed)), terminal);
            return ExitStatus.Done;
        }
        catch (DistortionException missed)
        {
            new ProjectSummary(missed.Result, options, file, output: null, mapPath: null).Print(terminal);
            report?.Save(
                ProjectionPage.Of(
                    ProjectionStudy.Of<T>(file, missed.Result, run),
                    missed.Result,
                    options.Epsilon,
                    output: null
                ),
                terminal
            );
            return terminal.Verdict(Explain(missed, options, file, ReportFile.WrittenOnMiss(report)));
        }
    }

    private static string Explain(
        DistortionException missed,
        ProjectionOptions options,
        MatrixFile file,
        string written
    )
    {
        var result = missed.Result;
        if (CheckText.Hiding(result.Check, file, file.IsFloat32) is { } hiding)
        {
            return $"{CheckText.Failure(result.Check!, result.Plan.Epsilon)} {written} {hiding}";
        }

        if (options.Using is not null)
        {
            return $"{missed.Message} {written} That eps is what the map buys for these rows alone. Give all the rows' number with --points, or draw a new map for them together.";
        }

        return result.Check is { AllPairs: false } || result.Draws == 1
            ? $"{missed.Message} {written} Use --certify, which draws again until all pairs pass."
            : $"{missed.Message} {written} Try a larger --eps, a smaller --delta, or a map with a guarantee.";
    }
}
