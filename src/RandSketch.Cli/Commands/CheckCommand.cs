using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch check</c>: compares the distances between rows before and after a projection.</summary>
internal sealed class CheckCommand : ToolCommand
{
    // All pairs of this many rows take about a minute on two cores.
    private const int MostRowsInFull = 100_000;

    // A tenth of those rows, which is a hundredth of their pairs.
    private const int DefaultSample = 10_000;

    private readonly Argument<string> _original = new("ORIGINAL")
    {
        Description = "The vectors before projecting. The input options apply to this file.",
    };
    private readonly Argument<string> _projected = new("PROJECTED")
    {
        Description = "The same rows afterwards, in the same order.",
    };
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "Exit with status 1 if a pair's distortion is above this, or the check is inconclusive.",
        HelpName = "E",
    };
    private readonly Option<int?> _sample = new("--sample")
    {
        Description =
            "Check only the pairs among this many random rows "
            + $"[default: {DefaultSample} if there are over {MostRowsInFull} rows].",
        HelpName = "ROWS",
    };
    private readonly Option<bool> _allPairs = new("--all-pairs")
    {
        Description = "Check all pairs, however many rows there are.",
    };
    private readonly Option<ulong> _seed = new("--seed")
    {
        Description = "The seed that picks a sample.",
        HelpName = "N",
    };
    private readonly Option<string?> _report = ReportFile.CreateOption();
    private readonly InputOptions _input = new();

    public CheckCommand()
        : base(
            "check",
            "Measure what a projection did to the distances between rows.",
            "randsketch check embeddings.npy small.npy --eps 0.3"
        )
    {
        Arguments.Add(_original);
        Arguments.Add(_projected);
        AddOptions(_epsilon, _sample, _allPairs, _seed, _report);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        using var original = call.Open(_input, [request.Original], new InputNeeds { Rereadable = true });
        using var projected = InputOptions.OpenPlain(
            request.Projected,
            new() { Rereadable = true },
            call.Terminal,
            call.Run
        );
        using var report = ReportFile.Open(request.Report, [.. original.Paths, .. projected.Paths]);

        MatchingIds.Require(original, projected, call.Run);
        var check = original.IsFloat32
            ? Measure(request, original.Rows<float>(), projected, call.Run)
            : Measure(request, original.Rows<double>(), projected, call.Run);

        string? hiding = CheckText.Hiding(check, original, original.IsFloat32 || projected.IsFloat32);
        var summary = new CheckSummary(check, request.Epsilon, hiding, original.Dropped);
        summary.Print(call.Terminal);
        if (report is not null)
        {
            var study = ProjectionStudy.Of(original, projected, check, call.Run);
            report.Save(ProjectionPage.Of(study, projected, request.Epsilon), call.Terminal);
        }

        return call.Terminal.Verdict(summary.Miss());
    }

    private Request Parse(ParseResult parsed)
    {
        var request = new Request(
            Original: parsed.GetRequiredValue(_original),
            Projected: parsed.GetRequiredValue(_projected),
            Epsilon: parsed.GetValue(_epsilon),
            SampleRows: parsed.GetValue(_sample),
            AllPairs: parsed.GetValue(_allPairs),
            Seed: parsed.GetValue(_seed),
            Report: parsed.GetValue(_report)
        );
        if (request.Epsilon is { } epsilon and not (> 0 and < 1))
        {
            throw new ArgumentException($"eps must lie strictly between 0 and 1, but is {epsilon}.");
        }

        if (request.AllPairs && request.SampleRows is not null)
        {
            throw new ArgumentException("Give either --sample or --all-pairs.");
        }

        return request;
    }

    /// <summary>The two files may hold different element types.</summary>
    private static DistortionReport Measure<T>(
        Request request,
        RowSource<T> original,
        MatrixFile projected,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        projected.IsFloat32
            ? Measure(request, original, projected.Rows<float>(), run)
            : Measure(request, original, projected.Rows<double>(), run);

    private static DistortionReport Measure<TOriginal, TProjected>(
        Request request,
        RowSource<TOriginal> original,
        RowSource<TProjected> projected,
        RunOptions run
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        int? sampleRows = request.SampleRows;
        if (sampleRows is null && !request.AllPairs)
        {
            long rows = original.KnownRows ?? CountRows(projected, run);
            sampleRows = rows > MostRowsInFull ? DefaultSample : null;
        }

        return sampleRows is null
            ? Distortion.Measure(original, projected, run)
            : Distortion.MeasureSample(original, projected, sampleRows.Value, request.Seed, run);
    }

    private static long CountRows<T>(RowSource<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        rows.KnownRows ?? rows.ReadBlocks(run).Sum(block => (long)block.Rows);

    private sealed record Request(
        string Original,
        string Projected,
        double? Epsilon,
        int? SampleRows,
        bool AllPairs,
        ulong Seed,
        string? Report
    );
}
