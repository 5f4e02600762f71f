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

    private int Build<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = request.Options with { ColumnNames = file.ColumnNames, IndexBase = file.IndexBase };
        if (RowIds.Read(file, call) is { } cells)
        {
            string[] ids = [.. RowIds.AsText(cells)];
            bool? isGuess = RowIds.WereNamed(file, _input.Read(call.Parsed).Ids) ? false : RowIds.AreGuessed(file, ids);
            options = options with { Ids = ids, IdColumn = RowIds.ColumnOf(file, cells) with { IsGuess = isGuess } };
        }

        using var index = NeighborIndex.BuildFile(request.Output, file.Rows<T>(), options, call.Run);
        new IndexSummary<T>(index, request.Output, change: null).Print(call.Terminal);
        return ExitStatus.Done;
    }

    /// <summary>If another run saves first, the change is made again to what that one saved.</summary>
    private int Change<T>(Invocation call, Request request, string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var opened = NeighborIndex.Open<T>(path);
        var needs = SearchedRows.Of(opened).Needs;
        var removed = request.RemovedList is { } list ? new IdList(list, call.Terminal) : null;
        using var added = request.Inputs is [] ? null : call.Open(_input, request.Inputs, needs);
        var change = new IndexChange(call, path, removed, added, request.Replaces, _input.Read(call.Parsed).Ids);
        for (var index = opened; ; index = NeighborIndex.Open<T>(path))
        {
            using (index)
            {
                try
                {
                    int before = index.Count;
                    int gone = change.ApplyTo(index);
                    call.Run.Cancellation.ThrowIfCancellationRequested();
                    index.Save(request.Output);
                    new IndexSummary<T>(index, request.Output, (index.Count - before + gone, gone)).Print(
                        call.Terminal
                    );
                    return ExitStatus.Done;
                }
                catch (SaveConflictException)
                {
                    call.Terminal.Note(
                        $"{path}: another run has changed it meanwhile, so this change follows that one."
                    );
                }
            }
        }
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
