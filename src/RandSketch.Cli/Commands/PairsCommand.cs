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
    private readonly Option<string?> _against = ComparedFiles.CreateOption(
        "Pair each row with the rows of this file, and not with the others of IN."
    );
    private readonly Option<string?> _metric = ComparedFiles.CreateMetricOption();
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
        AddOptions(_top, _within, _against, _metric, _delta, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        using var files = ComparedFiles.Open(call, _input, request.Inputs, call.Parsed.GetValue(_against));
        using var writer = call.CreateResult(_output, TableColumns(files), files.Paths);

        var result = files.IsFloat32 ? Find<float>(request, files, call.Run) : Find<double>(request, files, call.Run);

        if (writer.IsTable)
        {
            Cell[]? ids = RowIds.Read(files.Own, call);
            WriteTable(writer, result.Pairs, ids, files.Other is null ? ids : RowIds.Read(files.Other, call));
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

    private static PairsResult Find<T>(Request request, ComparedFiles files, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        request.Top is { } count
            ? ClosePairs.Top(files.Own.Rows<T>(), files.Other?.Rows<T>(), count, request.Options, run)
            : ClosePairs.Within(
                files.Own.Rows<T>(),
                files.Other?.Rows<T>(),
                request.Within!.Value,
                request.Options,
                run
            );

    private static List<IdentityColumn> TableColumns(ComparedFiles files)
    {
        List<IdentityColumn> columns =
        [
            Cells.WholeColumn("first"),
            Cells.WholeColumn("second"),
            Cells.RealColumn("distance"),
        ];
        if (RowIds.AreIn(files.Own))
        {
            columns.Add(new IdentityColumn("first_id"));
        }

        if (RowIds.AreIn(files.Other ?? files.Own))
        {
            columns.Add(new IdentityColumn("second_id"));
        }

        return columns;
    }

    private static void WriteTable(
        ResultWriter writer,
        IReadOnlyList<ClosePair> pairs,
        Cell[]? firstIds,
        Cell[]? secondIds
    )
    {
        foreach (var (first, second, distance) in pairs)
        {
            writer.AddRecord([
                Cells.Whole(first),
                Cells.Whole(second),
                Cell.Of(distance),
                .. Cells.IdOrNone(firstIds, first),
                .. Cells.IdOrNone(secondIds, second),
            ]);
        }
    }

    private static void WriteArray(ResultWriter writer, IReadOnlyList<ClosePair> pairs)
    {
        long[] rowNumbers = [.. pairs.SelectMany(pair => new long[] { pair.First, pair.Second })];
        writer.AddIntegers(rowNumbers, width: 2);
    }

    private sealed record Request(string[] Inputs, string Output, int? Top, double? Within, PairOptions Options);
}
