using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class FeaturesCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<string?> _kernel = InputOptions.Choice("--kernel", "The kernel: exp(−G·‖x − y‖²).", "rbf");
    private readonly Option<double?> _gamma = new("--gamma")
    {
        Description = "The kernel's G. About 1 over a typical squared distance is a good start.",
        HelpName = "G",
    };
    private readonly Option<int?> _to = new("--to") { Description = "The number of features.", HelpName = "K" };
    private readonly Option<string?> _kind = InputOptions.Choice(
        "--map",
        "How the frequencies are drawn [default: structured].",
        "structured",
        "gaussian"
    );
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly MapFiles _mapFiles = new();
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new();

    public FeaturesCommand()
        : base(
            "features",
            "Make random features whose inner products approximate a kernel.",
            "randsketch features points.npy --kernel rbf --gamma 0.5 --to 4096 -o features.npy"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_kernel, _gamma, _to, _kind, _seed, _mapFiles.Using, _mapFiles.SaveMap);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _to, _mapFiles.Using);
        _mapFiles.RefuseBeside(parsed, _gamma, _kind, _seed);
        Require(
            parsed.GetValue(_to) is null || parsed.GetValue(_gamma) is not null,
            "--gamma is needed, since the kernel's width depends on the data's scale."
        );
        var destination = _mapFiles.Destination(parsed, _output.Path(parsed), parsed.GetRequiredValue(_inputs));
        var saved = parsed.GetValue(_mapFiles.Using) is { } path ? RbfFeatures.Load(path) : null;
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            InputOptions.Matching(read, saved?.IndexBase, saved?.InputDimension)
        );
        ColumnOrder.RequireAsInMap(file, parsed.GetValue(_mapFiles.Using));
        var kind = parsed.GetValue(_kind) == "gaussian" ? FeatureKind.Gaussian : FeatureKind.Structured;
        var map = saved
            ?? RbfFeatures.Create(
                file.Columns,
                parsed.GetValue(_to)!.Value,
                parsed.GetValue(_gamma)!.Value,
                parsed.GetValue(_seed),
                kind,
                file.IsSparse,
                file.IndexBase
            );
        return file.IsFloat32
            ? Run<float>(parsed, file, map, destination, terminal, run)
            : Run<double>(parsed, file, map, destination, terminal, run);
    }

    private int Run<T>(
        ParseResult parsed,
        MatrixFile file,
        RbfFeatures map,
        MapDestination destination,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = _output.Create<T>(parsed, map.OutputDimension, file, terminal);
        DenseMatrix<T>? buffer = null;
        long rows = Streaming.Each(file.Rows<T>(), map.OutputDimension, file.Name, run, block =>
        {
            buffer = buffer?.Rows >= block.Rows ? buffer : new(block.Rows, map.OutputDimension);
            map.Apply(block, buffer.Slice(0, block.Rows), run);
            writer.Write(buffer.Slice(0, block.Rows), run);
        });
        string? mapPath = destination.SaveWith(
            ColumnOrder.AddTo(map.ToJson(), file),
            "features",
            writer.Commit,
            terminal
        );
        string kind = map.Kind == FeatureKind.Gaussian ? "gaussian" : "structured";
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", rows);
                json.WriteNumber("input_dim", file.Columns);
                json.WriteNumber("output_dim", map.OutputDimension);
                json.WriteNumber("gamma", map.Gamma);
                json.WriteString("map", kind);
                json.WriteNumber("seed", map.Seed);
                json.WriteString("map_file", mapPath);
            },
            () =>
                [
                    $"Made {map.OutputDimension} {kind} features for {Words.Count(rows, "row")}. Their inner products give the kernel with a standard error of at most about {1 / Math.Sqrt(map.OutputDimension):G2}.",
                    .. MapDestination.Wrote("features", _output.Path(parsed), mapPath),
                ]
        );
        return ExitStatus.Done;
    }
}
