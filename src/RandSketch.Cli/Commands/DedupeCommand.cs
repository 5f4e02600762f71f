using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch dedupe</c>: writes the rows that remain once near-duplicates are removed.</summary>
internal sealed class DedupeCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<double> _within = new("--within")
    {
        Description = "A row goes if an earlier kept row is at this distance or less. 0 removes exact duplicates.",
        HelpName = "DISTANCE",
        Required = true,
    };
    private readonly Option<double?> _recall = new("--recall")
    {
        Description = "The share of the close pairs to find. 1 finds all, and is slower [default: 0.99].",
        HelpName = "R",
    };
    private readonly Option<string?> _groups = new("--groups")
    {
        Description = "A table that gives each row that went, and the row that stands for it.",
        HelpName = "FILE",
    };
    private readonly Option<string?> _against = ComparedFiles.CreateOption(
        "A row also goes if any row of this file is within the distance."
    );
    private readonly Option<string?> _metric = ComparedFiles.CreateMetricOption();
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new("The file for the kept rows and their ids, or - for standard output.");

    public DedupeCommand()
        : base(
            "dedupe",
            "Remove near-duplicates, and write the rows that remain.",
            "randsketch dedupe embeddings.parquet --within 0.02 --metric cosine -o kept.parquet --groups groups.csv"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_within, _metric, _groups, _against, _recall, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        using var files = ComparedFiles.Open(call, _input, request.Inputs, call.Parsed.GetValue(_against));
        OutputFile.RequireApartFrom(request.Output, files.Paths);
        OutputOptions.RequireOwnFile(_groups, request.GroupsPath, request.Output, files.Paths);
        return files.Own.IsFloat32 ? Dedupe<float>(call, request, files) : Dedupe<double>(call, request, files);
    }

    private Request Parse(ParseResult parsed)
    {
        var options = new DuplicateOptions
        {
            Metric = Names.ParseMetric(parsed.GetValue(_metric)),
            Seed = parsed.GetValue(_seed),
        };
        return new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            GroupsPath: parsed.GetValue(_groups),
            Within: parsed.GetValue(_within),
            Options: options with
            {
                Recall = parsed.GetValue(_recall) ?? options.Recall,
            }
        );
    }

    private int Dedupe<T>(Invocation call, Request request, ComparedFiles files)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Both files are opened first, so that a bad path costs no work.
        var file = files.Own;
        using var groups = request.GroupsPath is null
            ? null
            : _output.CreateBeside(call, request.GroupsPath, GroupWriter.Columns(files));
        using var kept = call.CreateMatrix<T>(_output, file.Columns, identityFrom: file, file.ColumnNames);

        var result = files.IsFloat32
            ? Duplicates.Find(file.Rows<float>(), files.Other?.Rows<float>(), request.Within, request.Options, call.Run)
            : Duplicates.Find(
                file.Rows<double>(),
                files.Other?.Rows<double>(),
                request.Within,
                request.Options,
                call.Run
            );

        WriteKept(kept, file, result.Removed, call.Run);
        if (groups is not null)
        {
            GroupWriter.Write(groups, result.Removed, files, call);
        }

        // The rows are complete before either file is replaced, so that the two change together.
        kept.Finish();
        groups?.Commit();
        kept.Rename();

        new DedupeSummary(result, request.Options.Recall, request.Output, request.GroupsPath).Print(call.Terminal);
        return ExitStatus.Done;
    }

    /// <summary>Copies the runs of rows that lie between those that go.</summary>
    private static void WriteKept<T>(
        MatrixWriter<T> writer,
        MatrixFile file,
        IReadOnlyList<Duplicate> removed,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int next = 0;
        int firstRow = 0;
        foreach (var (block, identity) in file.Pass<T>(run, withIdentity: true))
        {
            for (int start = 0; start < block.Rows; )
            {
                int end = next < removed.Count ? Math.Min(block.Rows, removed[next].Row - firstRow) : block.Rows;
                writer.Write(block.Slice(start, end - start), identity?[start..end], run);
                next += end < block.Rows ? 1 : 0;
                start = end + 1;
            }

            firstRow += block.Rows;
            run.Progress?.Report(new("writing", firstRow, file.KnownRows));
        }
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        string? GroupsPath,
        double Within,
        DuplicateOptions Options
    );
}
