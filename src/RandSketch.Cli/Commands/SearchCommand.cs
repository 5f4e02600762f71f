using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class SearchCommand : ToolCommand
{
    private const double DefaultRecall = 0.95;

    private readonly Argument<string> _index = new("INDEX") { Description = "A file from randsketch index." };
    private readonly Argument<string[]> _queries = new("QUERIES")
    {
        Description = "The queries: files, a folder, or - for standard input.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<int> _k = new("-k")
    {
        Description = "How many neighbours for each query.",
        HelpName = "K",
        Required = true,
    };
    private readonly Option<double?> _recall = new("--recall")
    {
        Description = $"The share of the true neighbours to find, on average [default: {DefaultRecall}].",
        HelpName = "R",
    };
    private readonly Option<bool> _exact = new("--exact") { Description = "Search exactly, as --recall 1 does." };
    private readonly Option<bool> _check = new("--check")
    {
        Description = "Search exactly too, and report the recall reached on these queries.",
    };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file to write: row numbers as .npy, or a table with ids and distances, or - for standard output."
    );

    public SearchCommand()
        : base(
            "search",
            "Find each query's nearest rows in an index.",
            "randsketch search embeddings.index queries.npy -k 10 -o neighbours.csv"
        )
    {
        Arguments.Add(_index);
        Arguments.Add(_queries);
        _output.AddTo(this);
        AddOptions(_k, _recall, _exact, _check);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        Require(!parsed.GetValue(_exact) || parsed.GetValue(_recall) is null, "Give either --recall or --exact.");
        return NeighborIndex.IsFloat32(parsed.GetRequiredValue(_index))
            ? Run<float>(parsed, terminal, run)
            : Run<double>(parsed, terminal, run);
    }

    private static void Write(
        ResultWriter writer,
        SearchResult found,
        long firstQuery,
        string[]? queryIds,
        IReadOnlyList<string>? ids,
        bool withDot
    )
    {
        for (int query = 0; query < found.Queries; query++)
        {
            if (!writer.IsTable)
            {
                writer.AddRows<long>(
                    new("<i8", found.K),
                    Array.ConvertAll(found.Rows(query).ToArray(), row => (long)row)
                );
                continue;
            }

            for (int rank = 0; rank < found.K; rank++)
            {
                (int row, double distance) = (found.Rows(query)[rank], found.Distances(query)[rank]);
                writer.AddRecord([
                    Cells.Whole(firstQuery + query),
                    .. queryIds is null ? [] : (Cell[])[new(queryIds[firstQuery + query])],
                    Cells.Whole(rank + 1),
                    Cells.Whole(row),
                    .. ids is null ? [] : (Cell[])[new(ids[row])],
                    Cell.Of(distance),
                    .. withDot ? [Cell.Of(0 - distance)] : (Cell[])[],
                ]);
            }
        }
    }

    private static IEnumerable<double> EachRecall(SearchResult found, SearchResult exact) =>
        Enumerable
            .Range(0, found.Queries)
            .Select(query =>
                found.Neighbors(query).Average(one => one.Distance <= exact.Distances(query)[^1] ? 1.0 : 0)
            );

    private int Run<T>(ParseResult parsed, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var index = NeighborIndex.Open<T>(parsed.GetRequiredValue(_index));
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_queries), terminal, run, read =>
            InputOptions.Matching(read, index.IndexBase, index.Dimension) with
            {
                Rereadable = true,
            }
        );
        ColumnOrder.RequireAs(file, index.ColumnNames, parsed.GetRequiredValue(_index));
        (int k, double recall, bool check, bool withDot) = (
            parsed.GetValue(_k),
            parsed.GetValue(_exact) ? 1 : parsed.GetValue(_recall) ?? DefaultRecall,
            parsed.GetValue(_check),
            index.Metric == Metric.Dot
        );
        IdentityColumn?[] columns =
        [
            Cells.WholeColumn("query"),
            Cells.HasIds(file) ? new("query_id") : null,
            Cells.WholeColumn("rank"),
            Cells.WholeColumn("row"),
            index.Ids is null ? null : new("id"),
            Cells.RealColumn("distance"),
            withDot ? Cells.RealColumn("dot") : null,
        ];
        using var writer = _output.CreateResult(
            parsed,
            [.. columns.OfType<IdentityColumn>()],
            [.. file.Paths, parsed.GetRequiredValue(_index)],
            terminal,
            run
        );
        string[]? queryIds = writer.IsTable ? Cells.IdsOf(file, terminal, run) : null;
        (long queries, List<double> recalls, int kept) = (0, [], Math.Min(k, index.Count));
        List<(double Recall, int Queries)> samples = [];
        Streaming.EachBatch<T>(file, kept, run, block =>
        {
            var found = index.Search(block, k, recall, run with { Progress = null });
            if (found.SampledRecall is { } sampledRecall)
            {
                samples.Add((sampledRecall, found.Queries));
            }

            recalls.AddRange(check ? EachRecall(found, index.Search(block, k, 1, run with { Progress = null })) : []);
            Write(writer, found, queries, queryIds, index.Ids, withDot);
            queries += block.Rows;
        });
        writer.Commit();
        terminal.Notes(
            kept < k ? [$"The index has only {Words.Count(index.Count, "row")}, so each query gets them all."] : []
        );
        terminal.Notes(
            !writer.IsTable && index.Ids is not null
                ? [".npy holds row numbers only. CSV, JSON Lines and Parquet also get the ids and distances."]
                : []
        );

        // The promise is for the average, so a few queries may fall short of it by chance.
        double? sampled = samples is []
            ? null
            : samples.Sum(batch => batch.Recall * batch.Queries) / samples.Sum(batch => (long)batch.Queries);
        double? measured = check ? recalls.Average() : null;
        double variance = Math.Max(
            recall * (1 - recall) / kept,
            check ? recalls.Average(one => Math.Pow(one - measured!.Value, 2)) : 0
        );
        bool missed = measured < recall - (2.5 * Math.Sqrt(variance / queries));
        if (measured < recall && !missed)
        {
            terminal.Warn(
                $"The recall, {measured:0.000}, is below {recall}, though with so few queries that could be chance."
            );
        }

        terminal.Result(
            json =>
            {
                json.WriteNumber("queries", queries);
                json.WriteNumber("k", kept);
                json.WriteString("metric", IndexCommand.MetricNames[(int)index.Metric]);
                json.WriteNumber("recall", recall);
                json.WriteNumberOrNull("sampled_recall", sampled);
                json.WriteNumberOrNull("measured_recall", measured);
            },
            () =>
                [
                    $"Found the {kept} nearest of {Words.Count(index.Count, "row")} for {queries:N0} {(queries == 1 ? "query" : "queries")}, {(recall == 1 ? "exactly" : $"to an average recall of at least {recall}")}.",
                    .. measured is not null ? [$"Checked: the recall on these queries is {measured:0.000}."]
                    : sampled is not null ? [$"Checked: the recall on a sample of these queries is {sampled:0.000}."]
                    : recall < 1 ? ["Not checked: the recall on these queries. --check measures it."]
                    : (string[])[],
                    $"Wrote {Words.Target(_output.Path(parsed))}.",
                ]
        );
        return terminal.Verdict(
            missed ? $"The recall, {measured:0.000}, is below {recall}. Raise --recall, or use --exact." : null
        );
    }
}
