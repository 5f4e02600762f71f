using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch search</c>: finds the nearest rows of an index for each query, a batch at a time.</summary>
internal sealed class SearchCommand : ToolCommand
{
    // The same as the default of the library's search.
    private const double DefaultRecall = 0.95;
    private const double ExactRecall = 1;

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

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        return NeighborIndex.IsFloat32(request.Index) ? Search<float>(call, request) : Search<double>(call, request);
    }

    private Request Parse(ParseResult parsed)
    {
        bool exact = parsed.GetValue(_exact);
        double? recall = parsed.GetValue(_recall);
        if (exact && recall is not null)
        {
            throw new ArgumentException("Give either --recall or --exact.");
        }

        return new Request(
            Index: parsed.GetRequiredValue(_index),
            Queries: parsed.GetRequiredValue(_queries),
            Output: _output.Path(parsed),
            K: parsed.GetValue(_k),
            Recall: exact ? ExactRecall : recall ?? DefaultRecall,
            Check: parsed.GetValue(_check)
        );
    }

    private int Search<T>(Invocation call, Request request)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var index = NeighborIndex.Open<T>(request.Index);
        var needs = new InputNeeds
        {
            Rereadable = true,
            SavedIndexBase = index.IndexBase,
            SavedColumns = index.Dimension,
        };
        using var file = call.Open(_input, request.Queries, needs);
        ColumnOrder.RequireAs(file, index.ColumnNames, request.Index);

        var columns = NeighborWriter.Columns(Cells.HasIds(file), index.Ids is not null, index.Metric);
        using var writer = call.CreateResult(_output, columns, [.. file.Paths, request.Index]);
        string[]? queryIds = writer.IsTable ? Cells.IdsOf(file, call.Terminal, call.Run) : null;
        var neighbors = new NeighborWriter(writer, queryIds, index.Ids, index.Metric);

        var recall = SearchAll(request, index, file, neighbors, call.Run);
        writer.Commit();

        var summary = new SearchSummary<T>(index, request.K, recall, request.Output, writer.IsTable);
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(summary.Miss());
    }

    private static RecallTally SearchAll<T>(
        Request request,
        NeighborIndex<T> index,
        MatrixFile queries,
        NeighborWriter neighbors,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int neighborsPerQuery = Math.Min(request.K, index.Count);
        var recall = new RecallTally(request.Recall, neighborsPerQuery);

        // Progress is counted over all the queries, so the search of one batch reports none.
        var batchRun = run with { Progress = null };

        void SearchBatch(RowMatrix<T> batch)
        {
            var found = index.Search(batch, request.K, request.Recall, batchRun);
            var exact = request.Check ? index.Search(batch, request.K, ExactRecall, batchRun) : null;
            recall.Add(found, exact);
            neighbors.Add(found);
        }

        Streaming.EachBatch<T>(queries, neighborsPerQuery, run, SearchBatch);
        return recall;
    }

    private sealed record Request(string Index, string[] Queries, string Output, int K, double Recall, bool Check);
}
