using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch index</c>: builds a nearest-neighbour index, or changes an earlier one.</summary>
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
        Description = "An index to change: the rows of IN are added to it. The output may be the same file.",
        HelpName = "INDEX",
    };
    private readonly Option<int?> _bytes = new("--bytes")
    {
        Description = "Keep only codes of N bytes a row, and not the rows. Distances are then estimates.",
        HelpName = "N",
    };
    private readonly Option<string?> _remove = new("--remove")
    {
        Description = "With --using: remove the rows that this file names, by one id a line, or by row numbers.",
        HelpName = "IDS",
    };
    private readonly Option<bool> _replace = new("--replace")
    {
        Description = "With --using: first remove the rows that have the ids of the new ones.",
    };
    private readonly InputOptions _input = new();

    public IndexCommand()
        : base(
            "index",
            "Build an index for nearest-neighbour search, or add, replace and remove its rows.",
            "randsketch index embeddings.parquet -o embeddings.index --metric cosine"
        )
    {
        _inputs.Arity = ArgumentArity.ZeroOrMore;
        Arguments.Add(_inputs);
        AddOptions(_output, _metric, _bytes, _seed, _using, _remove, _replace);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        OutputOptions.ProbeStored(
            request.Output,
            "An index",
            request.RemovedList is { } list ? [list, .. request.Inputs] : request.Inputs
        );
        if (request.EarlierIndex is { } earlier)
        {
            return NeighborIndex.IsFloat32(earlier)
                ? Change<float>(call, request, earlier)
                : Change<double>(call, request, earlier);
        }

        using var file = call.Open(_input, request.Inputs, new InputNeeds { Rereadable = true });
        return file.IsFloat32 ? Build<float>(call, request, file) : Build<double>(call, request, file);
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RefuseWithSaved(_using, _metric, _seed, _bytes);
        var request = new Request(
            Inputs: parsed.GetValue(_inputs) ?? [],
            Output: parsed.GetRequiredValue(_output),
            EarlierIndex: parsed.GetValue(_using),
            RemovedList: parsed.GetValue(_remove),
            Replaces: parsed.GetValue(_replace),
            Options: new()
            {
                Metric = Names.ParseMetric(parsed.GetValue(_metric)),
                Seed = parsed.GetValue(_seed),
                Bytes = parsed.GetValue(_bytes),
            }
        );
        if (request.EarlierIndex is null && (request.Replaces || request.RemovedList is not null))
        {
            throw new ArgumentException("--remove and --replace change an index. Name it with --using.");
        }

        if (request.Inputs is [] && (request.EarlierIndex is null || request.Replaces))
        {
            throw new ArgumentException("IN is required: the rows to index. See 'randsketch index --help'.");
        }

        return request;
    }

    private static int Build<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = request.Options with
        {
            Ids = Cells.IdsOf(file, call.Terminal, call.Run),
            IdName = Cells.HasIds(file) ? file.IdentityNames[0] : null,
            ColumnNames = file.ColumnNames,
            IndexBase = file.IndexBase,
        };
        using var index = NeighborIndex.BuildFile(request.Output, file.Rows<T>(), options, call.Run);
        new IndexSummary<T>(index, request.Output, change: null).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private int Change<T>(Invocation call, Request request, string earlierPath)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var index = NeighborIndex.Open<T>(earlierPath);
        int before = index.Count;
        int removed = 0;
        if (request.RemovedList is { } list)
        {
            removed += index.Remove(
                RowFilter.OfRows(IdList.ReadRows(list, index.Ids, index.FindRows, call.Terminal)),
                call.Run
            );
        }

        if (request.Inputs is not [])
        {
            removed += AddRows(call, request, index, earlierPath);
        }

        call.Run.Cancellation.ThrowIfCancellationRequested();
        index.Save(request.Output);
        new IndexSummary<T>(index, request.Output, (index.Count - before + removed, removed)).Print(call.Terminal);
        return ExitStatus.Done;
    }

    /// <summary>Returns how many rows were replaced.</summary>
    private int AddRows<T>(Invocation call, Request request, NeighborIndex<T> index, string earlierPath)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = call.Open(_input, request.Inputs, SearchedRows.Of(index).Needs);
        ColumnOrder.RequireAs(file, index.ColumnNames, earlierPath);
        string[]? ids = IdsAsSaved(call, request, file, index.IdName);
        if (index.Count > 0 && (ids is null) != (index.Ids is null))
        {
            call.Terminal.Warn(
                "Only some of the index's rows have ids. "
                    + "The others are named by their row numbers, which may equal an id."
            );
        }

        if (!request.Replaces)
        {
            index.Append(file.Rows<T>(), ids, call.Run);
            return 0;
        }

        if (ids is null)
        {
            throw new ArgumentException(
                $"{file.Name} has no ids, so --replace cannot tell which rows it replaces. --id names their column."
            );
        }

        if (Array.IndexOf(ids, "") is >= 0 and int blank)
        {
            throw new InvalidInputException(
                $"{file.Name}, row {blank + 1}: its id is empty, so --replace cannot tell which rows it replaces."
            );
        }

        return index.Replace(file.Rows<T>(), ids, call.Run);
    }

    /// <summary>The ids come from the column that the index's own came from, unless --id names another.</summary>
    private string[]? IdsAsSaved(Invocation call, Request request, MatrixFile file, string? savedName)
    {
        if (savedName is null || !Cells.HasIds(file) || _input.NamesIds(call.Parsed))
        {
            return Cells.IdsOf(file, call.Terminal, call.Run);
        }

        int column = file.IdentityNames.ToList().IndexOf(savedName);
        if (column >= 0)
        {
            return [.. file.ReadIdentities(call.Run).Select(cells => cells[column] ?? "")];
        }

        string mismatch = $"{file.Name}: the index's ids came from \"{savedName}\", but there is no such column here.";
        if (request.Replaces)
        {
            throw new InvalidInputException($"{mismatch} Name the column of ids with --id.");
        }

        call.Terminal.Warn($"{mismatch} They are taken from \"{file.IdentityNames[0]}\".");
        return Cells.IdsOf(file, call.Terminal, call.Run);
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        string? EarlierIndex,
        string? RemovedList,
        bool Replaces,
        IndexOptions Options
    );
}
