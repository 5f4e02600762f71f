using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class CheckCommand : ToolCommand
{
    // All pairs of this many rows take about a minute on two cores.
    private const int MostRowsInFull = 100_000;
    private const int DefaultSample = 10_000;

    private readonly Argument<string> _original = new("ORIGINAL") { Description = "The vectors before projecting. The input options apply to this file." };
    private readonly Argument<string> _projected = new("PROJECTED") { Description = "The same rows afterwards, in the same order." };
    private readonly Option<double?> _epsilon = new("--eps") { Description = "Exit with status 1 if a pair's distortion is above this.", HelpName = "E" };
    private readonly Option<int?> _sample = new("--sample") { Description = $"Check only the pairs among this many random rows [default: {DefaultSample} if there are over {MostRowsInFull} rows].", HelpName = "ROWS" };
    private readonly Option<bool> _allPairs = new("--all-pairs") { Description = "Check all pairs, however many rows there are." };
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed that picks a sample.", HelpName = "N" };
    private readonly InputOptions _input = new();

    public CheckCommand()
        : base("check", "Measure what a projection did to the distances between rows.", "randsketch check embeddings.npy small.npy --eps 0.3")
    {
        Arguments.Add(_original);
        Arguments.Add(_projected);
        Array.ForEach<Option>([_epsilon, _sample, _allPairs, _seed], Options.Add);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        double? epsilon = parsed.GetValue(_epsilon);
        if (epsilon is not (null or (> 0 and < 1)))
        {
            throw new ArgumentException($"eps must lie strictly between 0 and 1, but is {epsilon}.");
        }

        if (parsed.GetValue(_allPairs) && parsed.GetValue(_sample) is not null)
        {
            throw new ArgumentException("Give either --sample or --all-pairs.");
        }

        using var original = _input.Open(parsed, [parsed.GetRequiredValue(_original)], terminal, run, options => options with { Rereadable = true });
        using var projected = MatrixFile.Open(parsed.GetRequiredValue(_projected), new ReadOptions { Rereadable = true }, run);
        terminal.Notes(projected.Notes);
        var report = original.IsFloat32 ? Measure(parsed, original.Rows<float>(), projected, run) : Measure(parsed, original.Rows<double>(), projected, run);
        bool missed = report.Worst > epsilon;
        CheckText.WarnOfUnresolved(report, terminal);
        terminal.Result(
            json =>
            {
                CheckText.Write(json, report);
                json.WriteNumberOrNull("eps", epsilon);
            },
            () => [.. CheckText.Findings(report), .. CheckText.Distribution(report), .. Verdict(report, epsilon)]);
        if (missed)
        {
            terminal.Error($"The worst distortion, {report.Worst:G4}, is above eps = {epsilon}.");
        }

        return missed ? ExitStatus.AccuracyMissed : ExitStatus.Done;
    }

    private static IEnumerable<string> Verdict(DistortionReport report, double? epsilon)
    {
        if (!report.AllPairs)
        {
            yield return "Not checked: the pairs outside the sample, some of which are probably worse. --all-pairs checks them.";
        }

        if (report.Worst <= epsilon && report.Pairs > 0)
        {
            yield return $"Passed: every pair measured is within 1 ± {epsilon}.";
        }
    }

    private DistortionReport Measure<T>(ParseResult parsed, RowSource<T> original, MatrixFile projected, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        projected.IsFloat32 ? Measure(parsed, original, projected.Rows<float>(), run) : Measure(parsed, original, projected.Rows<double>(), run);

    private DistortionReport Measure<TOriginal, TProjected>(ParseResult parsed, RowSource<TOriginal> original, RowSource<TProjected> projected, RunOptions run)
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        int? sample = parsed.GetValue(_sample);
        if (sample is null && !parsed.GetValue(_allPairs))
        {
            long rows = original.KnownRows ?? projected.KnownRows ?? projected.ReadBlocks(run).Sum(block => (long)block.Rows);
            sample = rows > MostRowsInFull ? DefaultSample : null;
        }

        return sample is { } sampleRows ? Distortion.MeasureSample(original, projected, sampleRows, parsed.GetValue(_seed), run) : Distortion.Measure(original, projected, run);
    }
}
