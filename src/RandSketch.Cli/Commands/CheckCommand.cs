using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class CheckCommand : ToolCommand
{
    // All pairs of this many rows take about a minute on two cores.
    private const int MostRowsInFull = 100_000;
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
            $"Check only the pairs among this many random rows [default: {DefaultSample} if there are over {MostRowsInFull} rows].",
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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        double? epsilon = parsed.GetValue(_epsilon);
        Require(epsilon is null or (> 0 and < 1), $"eps must lie strictly between 0 and 1, but is {epsilon}.");
        Require(
            !parsed.GetValue(_allPairs) || parsed.GetValue(_sample) is null,
            "Give either --sample or --all-pairs."
        );
        using var original = _input.Open(parsed, [parsed.GetRequiredValue(_original)], terminal, run, options =>
            options with
            {
                Rereadable = true,
            }
        );
        using var projected = InputOptions.OpenPlain(
            parsed.GetRequiredValue(_projected),
            new() { Rereadable = true },
            terminal,
            run
        );
        using var page = ReportFile.Open(parsed.GetValue(_report), [.. original.Paths, .. projected.Paths]);
        var report = original.IsFloat32
            ? Measure(parsed, original.Rows<float>(), projected, run)
            : Measure(parsed, original.Rows<double>(), projected, run);
        string? failure = epsilon is null ? null : CheckText.Failure(report, epsilon.Value);
        string? hiding = CheckText.Hiding(report, original, original.IsFloat32 || projected.IsFloat32);
        if (epsilon is null && hiding is not null)
        {
            terminal.Warn(hiding);
        }

        terminal.Result(
            json =>
            {
                CheckText.Write(json, report);
                json.WriteNumberOrNull("eps", epsilon);
            },
            () => [.. CheckText.Findings(report), .. CheckText.Distribution(report), .. Verdict(report, epsilon)]
        );
        page?.Save(
            ProjectionPage.Of(ProjectionStudy.Of(original, projected, report, run), projected, epsilon),
            terminal
        );
        return terminal.Verdict(failure is null ? null : $"{failure} {hiding}".TrimEnd());
    }

    private static IEnumerable<string> Verdict(DistortionReport report, double? epsilon)
    {
        if (!report.AllPairs)
        {
            yield return "Not checked: the pairs outside the sample, some of which are probably worse. --all-pairs checks them.";
        }

        if (report.Worst <= epsilon && report.Pairs > 0 && report.IsConclusive)
        {
            yield return $"Passed: every pair measured is within 1 ± {epsilon}.";
        }
    }

    private DistortionReport Measure<T>(ParseResult parsed, RowSource<T> original, MatrixFile projected, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        projected.IsFloat32
            ? Measure(parsed, original, projected.Rows<float>(), run)
            : Measure(parsed, original, projected.Rows<double>(), run);

    private DistortionReport Measure<TOriginal, TProjected>(
        ParseResult parsed,
        RowSource<TOriginal> original,
        RowSource<TProjected> projected,
        RunOptions run
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        int? sample = parsed.GetValue(_sample);
        if (sample is null && !parsed.GetValue(_allPairs))
        {
            long rows = original.KnownRows
                ?? projected.KnownRows
                ?? projected.ReadBlocks(run).Sum(block => (long)block.Rows);
            sample = rows > MostRowsInFull ? DefaultSample : null;
        }

        return sample is { } sampleRows
            ? Distortion.MeasureSample(original, projected, sampleRows, parsed.GetValue(_seed), run)
            : Distortion.Measure(original, projected, run);
    }
}
