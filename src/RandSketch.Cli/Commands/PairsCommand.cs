using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch pairs</c>: finds the closest pairs of rows, or all pairs within a distance.</summary>
internal sealed class PairsCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _top = new("--top") { Description = "Find this many closest pairs.", HelpName = "N" };
    private readonly Option<double?> _within = new("--within")
    {
        Description = "Find all pairs at this distance or less. 0 finds exact duplicates.",
        HelpName = "DISTANCE",
    };
    private readonly Option<string?> _metric = InputOptions.Choice(
        "--metric",
        "The Euclidean distance, or 1 − cos [default: l2].",
        "l2",
        "cosine"
    );
    private readonly Option<double?> _delta = new("--delta")
    {
        Description = "The chance accepted that any pair is missed [default: 0.01].",
        HelpName = "P",
    };
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file to write: pairs of row numbers as .npy, or a table with ids and distances, or - for standard output."
    );

    public PairsCommand()
        : base(
            "pairs",
            "Find near-duplicates, or the closest pairs of rows.",
            "randsketch pairs products.csv --within 0.05 --metric cosine -o duplicates.csv"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_top, _within, _metric, _delta, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        using var file = call.Open(_input, request.Inputs, new InputNeeds { Rereadable = true });
        using var writer = call.CreateResult(_output, TableColumns(file), file.Paths);

        var result = file.IsFloat32
            ? Find(request, file.Rows<float>(), call.Run)
            : Find(request, file.Rows<double>(), call.Run);

        if (writer.IsTable)
        {
            WriteTable(writer, result.Pairs, Cells.IdsOf(file, call.Terminal, call.Run));
        }
        else
        {
            WriteArray(writer, result.Pairs);
        }

        writer.Commit();

        new PairsSummary(result, request.Output).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RequireOneOf(_top, _within);
        var options = new PairOptions
        {
            Metric = Names.ParseMetric(parsed.GetValue(_metric)),
            Seed = parsed.GetValue(_seed),
        };
        if (parsed.GetValue(_delta) is { } delta)
        {
            options = options with { Delta = delta };
        }

        return new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            Top: parsed.GetValue(_top),
            Within: parsed.GetValue(_within),
            Options: options
        );
    }

    private static PairsResult Find<T>(Request request, RowSource<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        request.Top is { } count
            ? ClosePairs.Top(rows, count, request.Options, run)
            : ClosePairs.Within(rows, request.Within!.Value, request.Options, run);

    private static List<IdentityColumn> TableColumns(MatrixFile file)
    {
        List<IdentityColumn> columns =
        [
            Cells.WholeColumn("first"),
            Cells.WholeColumn("second"),
            Cells.RealColumn("distance"),
        ];
        if (Cells.HasIds(file))
        {
            columns.Add(new IdentityColumn("first_id"));
            columns.Add(new IdentityColumn("second_id"));
        }

        return columns;
    }

    private static void WriteTable(ResultWriter writer, IReadOnlyList<ClosePair> pairs, string[]? ids)
    {
        foreach (var pair in pairs)
        {
            var first = Cells.Whole(pair.First);
            var second = Cells.Whole(pair.Second);
            var distance = Cell.Of(pair.Distance);
            if (ids is null)
            {
                writer.AddRecord(first, second, distance);
            }
            else
            {
                writer.AddRecord(first, second, distance, new Cell(ids[pair.First]), new Cell(ids[pair.Second]));
            }
        }
    }

    private static void WriteArray(ResultWriter writer, IReadOnlyList<ClosePair> pairs)
    {
        long[] rowNumbers = [.. pairs.SelectMany(pair => new long[] { pair.First, pair.Second })];
        writer.AddIntegers(rowNumbers, width: 2);
    }

    private sealed record Request(string[] Inputs, string Output, int? Top, double? Within, PairOptions Options);
}
