using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// <c>randsketch search</c>: finds the nearest rows of an index or of codes for each query, a batch at a time.
/// </summary>
internal sealed class SearchCommand : ToolCommand
{
    // The same as the default of the library's search.
    private const double DefaultRecall = 0.95;
    private const double ExactRecall = 1;

    private readonly Argument<string> _index = new("INDEX")
    {
        Description = "A file from randsketch index, or codes from randsketch quantize.",
    };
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
    private readonly Option<string?> _rerank = new("--rerank")
    {
        Description = "For codes: the file or folder of the rows that were encoded. It gives true distances.",
        HelpName = "ORIGINAL",
    };
    private readonly Option<string?> _only = new("--only")
    {
        Description = "Search only the rows that this file names, by one id a line, or by row numbers.",
        HelpName = "IDS",
    };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file to write: row numbers as .npy, or a table with ids and distances, or - for standard output."
    );

    public SearchCommand()
        : base(
            "search",
            "Find each query's nearest rows in an index, or among codes.",
            "randsketch search embeddings.index queries.npy -k 10 -o neighbours.csv"
        )
    {
        Arguments.Add(_index);
        Arguments.Add(_queries);
        _output.AddTo(this);
        AddOptions(_k, _recall, _exact, _check, _only, _rerank);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        if (CodeReader.Suits(request.Index))
        {
            using var codes = CodeFile.Open(request.Index);
            return codes.IsFloat32
                ? SearchCodes<float>(call, request, codes)
                : SearchCodes<double>(call, request, codes);
        }

        return NeighborIndex.IsFloat32(request.Index)
            ? SearchIndex<float>(call, request)
            : SearchIndex<double>(call, request);
    }

    private Request Parse(ParseResult parsed)
    {
        bool exact = parsed.GetValue(_exact);
        double? recall = parsed.GetValue(_recall);
        if (exact && recall is not null)
        {
            throw new ArgumentException("Give either --recall or --exact.");
        }

        if (recall is not (null or (> 0 and <= 1)))
        {
            throw new ArgumentException($"The recall must be above 0 and at most 1, but is {recall}.");
        }

        return new Request(
            Index: parsed.GetRequiredValue(_index),
            Queries: parsed.GetRequiredValue(_queries),
            Output: _output.Path(parsed),
            K: parsed.GetValue(_k),
            Recall: exact ? ExactRecall : recall,
            Check: parsed.GetValue(_check),
            Original: parsed.GetValue(_rerank),
            OnlyList: parsed.GetValue(_only)
        );
    }

    private int SearchIndex<T>(Invocation call, Request request)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var index = NeighborIndex.Open<T>(request.Index);
        if (request.Original is not null && index.Quantizer is null)
        {
            throw new ArgumentException("--rerank is for codes. This index already holds its rows.");
        }

        return Prepare<T>(
            call,
            request,
            SearchedRows.Of(index),
            index.FindRows,
            (batch, original, filter, recall, run) =>
                original is null
                    ? index.Search(batch, request.K, filter, index.Quantizer is null ? recall : DefaultRecall, run)
                    : index.Search(batch, request.K, original, filter, recall, run)
        );
    }

    private int SearchCodes<T>(Invocation call, Request request, CodeFile codes)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Prepare<T>(call, request, SearchedRows.Of(codes), codes.FindRows, (batch, original, filter, recall, run) =>
            original is null
                ? codes.Search(batch, request.K, filter, run)
                : codes.Search(batch, request.K, original, filter, recall, run)
        );

    /// <summary>Reads the list of --only and opens the rows of --rerank, and then searches.</summary>
    private int Prepare<T>(
        Invocation call,
        Request request,
        SearchedRows rows,
        Func<RowFilter, int[]> findRows,
        HolderSearch<T> search
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RowFilter? filter = null;
        if (request.OnlyList is { } list)
        {
            int[] listed = new IdList(list, call.Terminal).FindRows(rows.Ids, findRows);
            filter = RowFilter.OfRows(listed);
            rows = rows with { Count = listed.Length, Holder = "list of --only" };
        }

        if (rows.Count == 0)
        {
            throw new InvalidInputException(
                request.OnlyList is null
                    ? $"{request.Index}: it has no rows to search."
                    : $"{request.OnlyList}: it leaves no rows to search."
            );
        }

        using var original = OpenOriginal(call, request, rows);
        rows = rows with { Original = original, Encoding = original is null ? rows.Encoding : null };
        if (rows.Encoding is { } encoding)
        {
            RequireWithinCodes(request, encoding);
        }

        return Search(call, request, rows, (RowMatrix<T> batch, double recall, RunOptions run) =>
            search(batch, original?.Rows<T>(), filter, recall, run)
        );
    }

    private MatrixFile? OpenOriginal(Invocation call, Request request, SearchedRows rows)
    {
        if (request.Original is not { } path)
        {
            return null;
        }

        var original = call.Open(_input, [path], rows.Needs.BesideQueries(path, request.Queries[0]));
        try
        {
            if (original.Format == MatrixFormat.Codes)
            {
                throw new ArgumentException($"{path} holds only codes. --rerank needs the rows that were encoded.");
            }

            ColumnMatch.RequireAs(original, rows.ColumnNames, request.Index);
            return original;
        }
        catch
        {
            original.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Codes alone give the recall that they give. Nothing can raise it, or measure it for these queries.
    /// </summary>
    private static void RequireWithinCodes(Request request, CodeAccuracy encoding)
    {
        const string Remedy = "Add --rerank with the file that was encoded.";
        if (request.Check || request.Recall == ExactRecall)
        {
            string wanted = request.Check ? "--check" : "an exact search";
            throw new ArgumentException($"{request.Index} holds only codes, and {wanted} needs the rows. {Remedy}");
        }

        if (request.Recall > encoding.Recall)
        {
            throw new ArgumentException(
                $"{request.Index} keeps a recall of {encoding.Recall:0.####}, not {request.Recall}. {Remedy}"
            );
        }
    }

    private int Search<T>(Invocation call, Request request, SearchedRows rows, BatchSearch<T> search)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = call.Open(_input, request.Queries, rows.Needs.Beside(request.Queries[0], request.Original));
        ColumnMatch.RequireAs(file, rows.ColumnNames, request.Index);

        var columns = NeighborWriter.Columns(RowIds.AreIn(file), rows.Ids is not null, rows.Metric);
        using var writer = call.CreateResult(
            _output,
            columns,
            [.. file.Paths, request.Index, .. rows.Original?.Paths ?? [], request.OnlyList ?? ""]
        );
        Cell[]? queryIds = writer.IsTable ? RowIds.Read(file, call) : null;
        var neighbors = new NeighborWriter(writer, queryIds, rows);

        int neighborsPerQuery = Math.Min(request.K, rows.Count);
        var recall = new RecallTally(rows.Encoding?.Recall ?? request.Recall ?? DefaultRecall, neighborsPerQuery);

        // Progress is counted over all the queries, so the search of one batch reports none.
        var batchRun = call.Run with { Progress = null };
        void SearchBatch(RowMatrix<T> batch)
        {
            var found = search(batch, recall.Target, batchRun);
            recall.Add(found, exact: request.Check ? search(batch, ExactRecall, batchRun) : null);
            neighbors.Add(found);
        }

        string name = rows.Original is null ? file.Name : $"{file.Name} against {rows.Original.Name}";
        Streaming.EachBatch<T>(file, name, neighborsPerQuery, call.Run, SearchBatch);
        writer.Commit();

        var summary = new SearchSummary(rows, request.K, recall, request.Output, writer.IsTable);
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(summary.Miss());
    }

    /// <summary>Searches a batch in the index or the codes. It re-ranks if it is given the original rows.</summary>
    private delegate SearchResult HolderSearch<T>(
        RowMatrix<T> queries,
        RowSource<T>? original,
        RowFilter? filter,
        double recall,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>;

    private delegate SearchResult BatchSearch<T>(RowMatrix<T> queries, double recall, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>;

    private sealed record Request(
        string Index,
        string[] Queries,
        string Output,
        int K,
        double? Recall,
        bool Check,
        string? Original,
        string? OnlyList
    );
}
