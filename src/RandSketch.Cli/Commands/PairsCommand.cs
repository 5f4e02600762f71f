using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _top, _within);
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            read with
            {
                Rereadable = true,
            }
        );
        IdentityColumn[] idColumns = Cells.HasIds(file) ? [new("first_id"), new("second_id")] : [];
        using var writer = _output.CreateResult(
            parsed,
            [Cells.WholeColumn("first"), Cells.WholeColumn("second"), Cells.RealColumn("distance"), .. idColumns],
            file.Paths,
            terminal,
            run
        );
        var result = file.IsFloat32 ? Find(parsed, file.Rows<float>(), run) : Find(parsed, file.Rows<double>(), run);
        if (writer.IsTable)
        {
            string[]? ids = Cells.IdsOf(file, terminal, run);
            foreach (var pair in result.Pairs)
            {
                writer.AddRecord([
                    Cells.Whole(pair.First),
                    Cells.Whole(pair.Second),
                    Cell.Of(pair.Distance),
                    .. ids is null ? [] : (Cell[])[new(ids[pair.First]), new(ids[pair.Second])],
                ]);
            }
        }
        else
        {
            writer.AddRows<long>(
                new("<i8", 2),
                result.Pairs.SelectMany(pair => new long[] { pair.First, pair.Second }).ToArray()
            );
        }

        writer.Commit();
        terminal.Result(
            json =>
            {
                json.WriteNumber("pairs", result.Pairs.Count);
                json.WriteNumberOrNull("filter_dim", result.FilterDimension);
                json.WriteNumber("miss_chance", result.MissChance);
            },
            () =>
                [
                    $"Found {Words.Count(result.Pairs.Count, "pair")}{(result.Pairs is [var first, ..] ? $", at distances from {first.Distance:G4} to {result.Pairs[^1].Distance:G4}" : "")}. Each was confirmed on the original rows.",
                    result.FilterDimension is { } filter
                        ? $"They were filtered in {filter} dimensions, so the chance that any is missing is at most {Words.Percent(result.MissChance)}."
                        : "No projection was needed, so the chance that any is missing is 0.",
                    $"Wrote {Words.Target(_output.Path(parsed))}.",
                ]
        );
        return ExitStatus.Done;
    }

    private PairsResult Find<T>(ParseResult parsed, RowSource<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new PairOptions
        {
            Metric = parsed.GetValue(_metric) == "cosine" ? Metric.Cosine : Metric.L2,
            Seed = parsed.GetValue(_seed),
        };
        options = options with { Delta = parsed.GetValue(_delta) ?? options.Delta };
        return parsed.GetValue(_top) is { } count
            ? ClosePairs.Top(rows, count, options, run)
            : ClosePairs.Within(rows, parsed.GetValue(_within)!.Value, options, run);
    }
}
