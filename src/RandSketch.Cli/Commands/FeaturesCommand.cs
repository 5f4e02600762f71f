using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch features</c>: maps each row to random Fourier features of the RBF kernel.</summary>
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

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        var destination = _mapFiles.Destination(call.Parsed, request.Output, request.Inputs);
        var saved = request.SavedMap is null ? null : RbfFeatures.Load(request.SavedMap);
        var needs = new InputNeeds
        {
            SavedIndexBase = saved?.IndexBase,
            SavedColumns = saved?.InputDimension,
            TakesNewColumns = saved?.TakesNewColumns == true,
        };
        using var file = call.Open(_input, request.Inputs, needs);
        ColumnMatch.RequireAsInMap(file, request.SavedMap);

        var map = saved ?? Draw(request, file);
        var (rows, mapPath) = file.IsFloat32
            ? WriteFeatures<float>(call, file, map, destination)
            : WriteFeatures<double>(call, file, map, destination);

        new FeaturesSummary(map, rows, file.Columns, request.Output, mapPath).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RequireOneOf(_to, _mapFiles.Using);
        parsed.RefuseWithSaved(_mapFiles.Using, _gamma, _kind, _seed);
        var request = new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            SavedMap: parsed.GetValue(_mapFiles.Using),
            Features: parsed.GetValue(_to),
            Gamma: parsed.GetValue(_gamma),
            Kind: parsed.GetValue(_kind) == "gaussian" ? FeatureKind.Gaussian : FeatureKind.Structured,
            Seed: parsed.GetValue(_seed)
        );
        if (request.Features is not null && request.Gamma is null)
        {
            throw new ArgumentException("--gamma is needed, since the kernel's width depends on the data's scale.");
        }

        return request;
    }

    private static RbfFeatures Draw(Request request, MatrixFile file) =>
        RbfFeatures.Create(
            file.Columns,
            request.Features!.Value,
            request.Gamma!.Value,
            request.Seed,
            request.Kind,
            file.IsSparse,
            file.IndexBase
        );

    /// <summary>Writes the features of every row, and saves the map with them.</summary>
    private (long Rows, string? MapPath) WriteFeatures<T>(
        Invocation call,
        MatrixFile file,
        RbfFeatures map,
        MapDestination destination
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = call.CreateMatrix<T>(_output, map.OutputDimension, identityFrom: file);
        DenseMatrix<T>? buffer = null;

        void WriteBlock(RowMatrix<T> block)
        {
            if (buffer is null || buffer.Rows < block.Rows)
            {
                buffer = new DenseMatrix<T>(block.Rows, map.OutputDimension);
            }

            var features = buffer.Slice(0, block.Rows);
            map.Apply(block, features, call.Run);
            writer.Write(features, call.Run);
        }

        long rows = Streaming.EachBlock<T>(file, map.OutputDimension, call.Run, WriteBlock);
        string json = ColumnMatch.AddTo(map.ToJson(), file);
        string? mapPath = destination.SaveWith(json, "features", writer.Commit, call.Terminal);
        return (rows, mapPath);
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        string? SavedMap,
        int? Features,
        double? Gamma,
        FeatureKind Kind,
        ulong Seed
    );
}
