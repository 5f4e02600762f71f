using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class SketchCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _rows = new("--rows") { Description = "The height of the sketch.", HelpName = "M" };
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "Plan the height that keeps every squared length in the column space within 1 ± E.",
        HelpName = "E",
    };
    private readonly Option<long?> _firstRow = new("--first-row")
    {
        Description =
            "The input is a part of the matrix, from this row on, counted from 0. The sketches of the parts add up.",
        HelpName = "N",
    };
    private readonly Option<bool> _check = new("--check")
    {
        Description = "Measure the distortion over the whole column space, which costs a QR of the input.",
    };
    private readonly MapFiles _mapFiles = new();
    private readonly MapArguments _map = new(automatic: "sparse");
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new();

    public SketchCommand()
        : base(
            "sketch",
            "Make a tall matrix short, keeping the geometry of its columns.",
            "randsketch sketch tall.npy -o short.npy --eps 0.5 --check"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_rows, _epsilon, _mapFiles.Using, _mapFiles.SaveMap, _firstRow, _check);
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _rows, _epsilon, _mapFiles.Using);
        RefuseWithMpi(parsed, _firstRow, _check);
        _mapFiles.RefuseBeside(parsed, _map.Choosing);
        var destination = _mapFiles.Destination(parsed, _output.Path(parsed), parsed.GetRequiredValue(_inputs));
        var saved = parsed.GetValue(_mapFiles.Using) is { } path ? RandomMap.Load(path) : null;
        using var file = _input.Open(
            parsed,
            parsed.GetRequiredValue(_inputs),
            terminal,
            run,
            read =>
                InputOptions.Matching(read, saved?.Options.IndexBase, null) with
                {
                    Rereadable = parsed.GetValue(_check),
                },
            Job
        );
        _output.Probe(parsed, terminal, file);
        return file.IsFloat32
            ? Run<float>(parsed, file, saved, destination, terminal, run)
            : Run<double>(parsed, file, saved, destination, terminal, run);
    }

    private int Run<T>(
        ParseResult parsed,
        MatrixFile file,
        RandomMap? saved,
        MapDestination destination,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (double? epsilon, long? firstRow, var options) = (
            parsed.GetValue(_epsilon),
            parsed.GetValue(_firstRow),
            _map.Read(parsed) with
            {
                IndexBase = file.IndexBase,
            }
        );
        var plan =
            saved is not null ? null
            : epsilon is { } asked ? SketchPlan.ForSubspace(file.Columns, asked, _map.Delta(parsed), options)
            : SketchPlan.ForRows(parsed.GetValue(_rows)!.Value, options);
        Require(
            !(plan?.Rows > int.MaxValue),
            $"The plan needs {plan?.Rows} rows, which is more than a sketch can have. Choose a larger --eps, or the sparse map."
        );
        if (saved is null && firstRow is not null)
        {
            // The whole's height is unknown, which matters only to the kinds that the library refuses for a part.
            saved = RandomMap.Create((int)plan!.Rows, (int)plan.Rows, plan.Map);
            saved = saved.IsColumnwise ? RandomMap.Create(int.MaxValue, (int)plan.Rows, plan.Map) : saved;
        }

        var result = Job.Sketch(file.Rows<T>(), plan, saved, firstRow, run);
        var measured = parsed.GetValue(_check) ? SubspaceDistortion.Measure(file.Rows<T>(), result.Sketch, run) : null;
        (int height, bool missed, string? mapPath) = (result.Sketch.Rows, measured?.Worst > epsilon, null);
        if (!missed && Job.Leads)
        {
            using var writer = _output.Create<T>(parsed, file.Columns, null, terminal, file.ColumnNames);
            writer.Write(result.Sketch, run);
            mapPath = destination.SaveWith(result.Map.ToJson(), result.Map.Options.Name, writer.Commit, terminal);
        }

        if (height >= result.Rows && firstRow is null)
        {
            terminal.Warn($"The sketch saves nothing: it has {height} rows, and the matrix {result.Rows}.");
        }

        var guarantee = plan?.Guarantee ?? Guarantee.None;
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", result.Rows);
                json.WriteNumber("columns", file.Columns);
                json.WriteNumber("sketch_rows", height);
                json.WriteString("map", result.Map.Options.Name);
                json.WriteNumber("seed", result.Map.Options.Seed);
                json.WriteNumberOrNull("eps", epsilon);
                json.WriteString("guarantee", Words.Name(guarantee));
                json.WriteNumberOrNull("distortion", measured?.Worst);
                json.WriteString("map_file", mapPath);
            },
            () =>
                [
                    $"Sketched {Words.Count(result.Rows, "row")} of {Words.Count(file.Columns, "column")} into {height} with the {result.Map.Options.Name} map (seed {result.Map.Options.Seed}).",
                    epsilon is null
                        ? "Guarantee: none was asked for."
                        : $"Guarantee: {Words.Name(guarantee)}. The plan is for every squared length in the column space to stay within 1 ± {epsilon}, except with chance {Words.Percent(_map.Delta(parsed))}.",
                    measured is null
                        ? "Not checked. --check measures it."
                        : $"Checked: the whole column space, of rank {measured.Rank}. Ratios run from {measured.MinRatio:G4} to {measured.MaxRatio:G4}.",
                    .. missed ? (string[])[]
                    : mapPath is null ? [$"Wrote {Words.Target(_output.Path(parsed))}."]
                    :
                    [
                        $"Wrote {Words.Target(_output.Path(parsed))} and {mapPath}. For other columns of the same rows{(result.Map.IsColumnwise ? ", or with --first-row for further rows" : "")}:",
                        $"  randsketch sketch NEW -o OUT --using {Words.Quoted(mapPath)}",
                    ],
                ]
        );
        return terminal.Verdict(
            missed
                ? $"The distortion, {measured!.Worst:G4}, is above eps = {epsilon}. No file was written. Try another --seed, or a map with a guarantee."
                : null
        );
    }
}
