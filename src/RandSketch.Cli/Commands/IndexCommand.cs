using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch index</c>: builds a nearest-neighbour index, or adds rows to an earlier one.</summary>
internal sealed class IndexCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "The index file to write.",
        HelpName = "INDEX",
        Required = true,
    };
    private readonly Option<string?> _metric = InputOptions.CreateMetricOption();
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly Option<string?> _using = new("--using")
    {
        Description = "An index to add these rows to. The output may be the same file.",
        HelpName = "INDEX",
    };
    private readonly InputOptions _input = new();

    public IndexCommand()
        : base(
            "index",
            "Build an index for nearest-neighbour search, or add rows to one.",
            "randsketch index embeddings.parquet -o embeddings.index --metric cosine"
        )
    {
        Arguments.Add(_inputs);
        AddOptions(_output, _metric, _seed, _using);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        OutputOptions.ProbeStored(request.Output, "An index", request.Inputs);
        if (request.EarlierIndex is { } earlier)
        {
            return NeighborIndex.IsFloat32(earlier)
                ? SaveAndPrint(Extend<float>(call, request, earlier), request.Output, call.Terminal)
                : SaveAndPrint(Extend<double>(call, request, earlier), request.Output, call.Terminal);
        }

        using var file = call.Open(_input, request.Inputs, new InputNeeds { Rereadable = true });
        return file.IsFloat32
            ? SaveAndPrint(Build<float>(call, request, file), request.Output, call.Terminal)
            : SaveAndPrint(Build<double>(call, request, file), request.Output, call.Terminal);
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RefuseWithSaved(_using, _metric, _seed);
        return new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: parsed.GetRequiredValue(_output),
            EarlierIndex: parsed.GetValue(_using),
            Metric: Names.ParseMetric(parsed.GetValue(_metric)),
            Seed: parsed.GetValue(_seed)
        );
    }

    private static NeighborIndex<T> Build<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new IndexOptions
        {
            Metric = request.Metric,
            Seed = request.Seed,
            Ids = Cells.IdsOf(file, call.Terminal, call.Run),
            ColumnNames = file.ColumnNames,
            IndexBase = file.IndexBase,
        };
        return NeighborIndex.Build(file.Rows<T>(), options, call.Run);
    }

    /// <summary>The earlier index is closed on return, since saving the new one may replace its file.</summary>
    private NeighborIndex<T> Extend<T>(Invocation call, Request request, string earlierPath)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var earlier = NeighborIndex.Open<T>(earlierPath);
        var needs = new InputNeeds
        {
            Rereadable = true,
            SavedIndexBase = earlier.IndexBase,
            SavedColumns = earlier.Dimension,
        };
        using var file = call.Open(_input, request.Inputs, needs);
        ColumnOrder.RequireAs(file, earlier.ColumnNames, earlierPath);
        return earlier.Add(file.Rows<T>(), Cells.IdsOf(file, call.Terminal, call.Run), call.Run);
    }

    /// <summary>It also disposes of the index.</summary>
    private static int SaveAndPrint<T>(NeighborIndex<T> index, string output, Terminal terminal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using (index)
        {
            index.Save(output);
            new IndexSummary<T>(index, output).Print(terminal);
            return ExitStatus.Done;
        }
    }

    private sealed record Request(string[] Inputs, string Output, string? EarlierIndex, Metric Metric, ulong Seed);
}
