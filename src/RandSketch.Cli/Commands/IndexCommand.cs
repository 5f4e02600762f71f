using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class IndexCommand : ToolCommand
{
    public static readonly string[] MetricNames = ["l2", "cosine", "dot"];

    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "The index file to write.",
        HelpName = "INDEX",
        Required = true,
    };
    private readonly Option<string?> _metric = InputOptions.Choice(
        "--metric",
        "How nearness is measured [default: l2].",
        MetricNames
    );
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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        MapFiles.RefuseBeside(parsed, _using, [_metric, _seed]);
        string output = parsed.GetRequiredValue(_output);
        Require(output != "-", "An index is opened by memory mapping, so -o must name a file.");
        OutputFile.RequireApartFrom(output, parsed.GetRequiredValue(_inputs));
        new OutputFile(output, []).Dispose();
        if (parsed.GetValue(_using) is { } earlier)
        {
            return NeighborIndex.IsFloat32(earlier)
                ? Report(Extend<float>(parsed, earlier, terminal, run), output, terminal)
                : Report(Extend<double>(parsed, earlier, terminal, run), output, terminal);
        }

        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            read with
            {
                Rereadable = true,
            }
        );
        var options = new IndexOptions
        {
            Metric = (Metric)Array.IndexOf(MetricNames, parsed.GetValue(_metric) ?? "l2"),
            Seed = parsed.GetValue(_seed),
            Ids = Cells.IdsOf(file, terminal, run),
            ColumnNames = file.ColumnNames,
            IndexBase = file.IndexBase,
        };
        return file.IsFloat32
            ? Report(NeighborIndex.Build(file.Rows<float>(), options, run), output, terminal)
            : Report(NeighborIndex.Build(file.Rows<double>(), options, run), output, terminal);
    }

    private static int Report<T>(NeighborIndex<T> built, string output, Terminal terminal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var index = built;
        index.Save(output);
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", index.Count);
                json.WriteNumber("columns", index.Dimension);
                json.WriteString("metric", MetricNames[(int)index.Metric]);
                json.WriteNumber("code_bytes", index.CodeBytes);
                json.WriteNumber("vector_bytes", index.VectorBytes);
            },
            () =>
                [
                    $"Indexed {Words.Count(index.Count, "row")} of width {index.Dimension} by {MetricNames[(int)index.Metric]}{(index.Ids is null ? "" : ", with their ids")}.",
                    $"The codes take {Words.Count(index.CodeBytes, "byte")}, and the vectors kept for re-ranking {index.VectorBytes:N0}.",
                    $"Wrote {output}. To use it:",
                    $"  randsketch search {Words.Quoted(output)} QUERIES -k 10 -o OUT",
                ]
        );
        return ExitStatus.Done;
    }

    /// <summary>The earlier index is closed before the new one is saved, which may replace it.</summary>
    private NeighborIndex<T> Extend<T>(ParseResult parsed, string path, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var earlier = NeighborIndex.Open<T>(path);
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            InputOptions.Matching(read, earlier.IndexBase, earlier.Dimension) with
            {
                Rereadable = true,
            }
        );
        ColumnOrder.RequireAs(file, earlier.ColumnNames, path);
        return earlier.Add(file.Rows<T>(), Cells.IdsOf(file, terminal, run), run);
    }
}
