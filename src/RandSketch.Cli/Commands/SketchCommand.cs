using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch sketch</c>: multiplies a tall matrix from the left by a random map.</summary>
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

    protected override int Execute(Invocation call)
    {
        var request = Parse(call);
        var saved = request.SavedMap is null ? null : RandomMap.Load(request.SavedMap);
        var needs = new InputNeeds { Rereadable = request.Check, SavedIndexBase = saved?.Options.IndexBase };
        using var file = call.Open(_input, request.Inputs, needs);
        call.Probe(_output, file);

        // With no map here, the library draws one from the plan.
        var plan = saved is null ? Plan(call.Parsed, request, file) : null;
        var map = saved;
        if (plan is not null && request.FirstRow is not null)
        {
            map = DrawForPart(plan);
        }

        return file.IsFloat32
            ? Sketch<float>(call, request, file, plan, map)
            : Sketch<double>(call, request, file, plan, map);
    }

    private Request Parse(Invocation call)
    {
        var parsed = call.Parsed;
        parsed.RequireOneOf(_rows, _epsilon, _mapFiles.Using);
        call.RefuseWithMpi(_firstRow, _check);
        parsed.RefuseWithSaved(_mapFiles.Using, _map.Choosing);

        string[] inputs = parsed.GetRequiredValue(_inputs);
        string output = _output.Path(parsed);
        return new Request(
            Inputs: inputs,
            Output: output,
            Rows: parsed.GetValue(_rows),
            Epsilon: parsed.GetValue(_epsilon),
            Delta: _map.Delta(parsed),
            FirstRow: parsed.GetValue(_firstRow),
            Check: parsed.GetValue(_check),
            SavedMap: parsed.GetValue(_mapFiles.Using),
            MapDestination: _mapFiles.Destination(parsed, output, inputs)
        );
    }

    private SketchPlan Plan(ParseResult parsed, Request request, MatrixFile file)
    {
        var mapOptions = _map.Read(parsed) with { IndexBase = file.IndexBase };
        var plan = request.Epsilon is { } epsilon
            ? SketchPlan.ForSubspace(file.Columns, epsilon, request.Delta, mapOptions)
            : SketchPlan.ForRows(request.Rows!.Value, mapOptions);
        if (plan.Rows > int.MaxValue)
        {
            throw new ArgumentException(
                $"The plan needs {plan.Rows} rows, which is more than a sketch can have. "
                    + "Choose a larger --eps, or the sparse map."
            );
        }

        return plan;
    }

    /// <summary>
    /// The map for a part of a matrix, whose whole height is unknown. A map that is defined column by column does not
    /// depend on that height, so it gets the largest. The library refuses any other kind for a part.
    /// </summary>
    private static RandomMap DrawForPart(SketchPlan plan)
    {
        int sketchRows = (int)plan.Rows;
        var square = RandomMap.Create(sketchRows, sketchRows, plan.Map);
        return square.IsColumnwise ? RandomMap.Create(int.MaxValue, sketchRows, plan.Map) : square;
    }

    private int Sketch<T>(Invocation call, Request request, MatrixFile file, SketchPlan? plan, RandomMap? map)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = call.Job.Sketch(file.Rows<T>(), plan, map, request.FirstRow, call.Run);
        var measured = request.Check ? SubspaceDistortion.Measure(file.Rows<T>(), result.Sketch, call.Run) : null;
        bool missed = measured?.Worst > request.Epsilon;

        string? mapPath = null;
        if (!missed && call.Job.Leads)
        {
            mapPath = Save(call, result, file, request.MapDestination);
        }

        var summary = new SketchSummary<T>(result, measured)
        {
            Epsilon = request.Epsilon,
            Delta = request.Delta,
            Guarantee = plan?.Guarantee ?? Guarantee.None,
            IsOfPart = request.FirstRow is not null,
            Output = missed ? null : request.Output,
            MapPath = mapPath,
        };
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(missed ? summary.Miss() : null);
    }

    /// <summary>Writes the sketch and its map. Returns the map's path, or null if no map was saved.</summary>
    private string? Save<T>(Invocation call, SketchResult<T> result, MatrixFile file, MapDestination destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = call.CreateMatrix<T>(_output, file.Columns, columnNames: file.ColumnNames);
        writer.Write(result.Sketch, call.Run);
        return destination.SaveWith(result.Map.ToJson(), result.Map.Options.Name, writer.Commit, call.Terminal);
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        int? Rows,
        double? Epsilon,
        double Delta,
        long? FirstRow,
        bool Check,
        string? SavedMap,
        MapDestination MapDestination
    );
}
