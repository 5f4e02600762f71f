using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The report of <c>project</c> and <c>check</c>.</summary>
internal sealed class ProjectionPage
{
    // The check counts all larger ratios in its last bin.
    private const double LargestRatioCounted = 1 << 16;
    private const string OutsideSample = "Not checked: the pairs outside the sample, some of which are probably worse.";

    private static readonly string[] ByteUnits = ["B", "kB", "MB", "GB", "TB", "PB"];

    private readonly ProjectionStudy _study;
    private readonly double? _epsilon;
    private readonly bool _epsilonWasAsked;
    private readonly MapOptions? _map;
    private readonly IReadOnlyList<string> _outputs;

    private ProjectionPage(
        ProjectionStudy study,
        double? epsilon,
        bool epsilonWasAsked,
        MapOptions? map,
        IReadOnlyList<string> outputs
    ) => (_study, _epsilon, _epsilonWasAsked, _map, _outputs) = (study, epsilon, epsilonWasAsked, map, outputs);

    private DistortionReport Check => _study.Check;

    /// <summary><paramref name="output"/> is null if the accuracy was missed, so that nothing was written.</summary>
    public static Markup Of(ProjectionStudy study, ProjectionResult result, double? epsilonAsked, string? output)
    {
        var (plan, map) = (result.Plan, result.Map.Options);
        List<string> findings =
        [
            .. CheckText.Findings(study.Check),
            study.Check.AllPairs ? "Not checked: rows projected later." : $"{OutsideSample} --certify checks them.",
            $"Map: {map.Name}, seed {map.Seed}{(map.Draw > 0 ? $", draw {map.Draw}" : "")}. "
                + (
                    result.Guarantee == plan.Guarantee && result.Map.OutputDimension >= plan.OutputDimension
                        ? PlanText.Promise(plan)
                        : $"Guarantee: none, since the plan was for {Words.Count(plan.Points, "point")} in {Words.Count(plan.OutputDimension, "dimension")}. Only the check speaks for it."
                ),
            .. result.Warnings,
            .. output is null ? ["The projected rows were not written."] : (string[])[],
        ];
        double? epsilon = plan.Epsilon > 0 && (plan.Epsilon < 1 || output is null) ? plan.Epsilon : null;
        return new ProjectionPage(study, epsilon, epsilonAsked is not null, map, output is null ? [] : [output]).Draw(
            $"Projection of {study.File.Name}",
            findings
        );
    }

    public static Markup Of(ProjectionStudy study, MatrixFile projected, double? epsilon)
    {
        string[] caution = study.Check.AllPairs ? [] : [$"{OutsideSample} --all-pairs checks them."];
        return new ProjectionPage(study, epsilon, epsilonWasAsked: true, map: null, projected.Paths).Draw(
            $"Check of {projected.Name} against {study.File.Name}",
            [.. CheckText.Findings(study.Check), .. caution]
        );
    }

    private Markup Draw(string title, List<string> findings)
    {
        if (CheckText.Hiding(Check, _study.File, _study.File.IsFloat32) is { } hiding)
        {
            findings.Add(hiding);
        }

        if (_study.Worst > Check.Worst * (1 + 1e-6))
        {
            findings.Add(
                $"This page's own sample of rows holds a worse pair than the check's, with distortion {_study.Worst:G4}."
            );
        }

        var (tone, headline) = Headline();
        var shrinking = new ShrinkFigures(_study, _epsilon, ownMap: _map is not null);
        var evidence =
            Check.Pairs == 0
                ? Bytes()
                : Page.SideBySide(
                    Ratios(),
                    shrinking.Distortion(),
                    shrinking.Recall(),
                    shrinking.Table(),
                    Pairs(),
                    Bytes()
                );
        return Page.Frame(title, $"{Page.Verdict(tone, headline, findings)}{Page.Tiles(Figures())}{evidence}");
    }

    private (Tone, string) Headline()
    {
        if (!Check.IsConclusive)
        {
            return (_epsilon is null ? Tone.Neutral : Tone.Bad, "No verdict: most pairs are too close to judge");
        }

        if (Check.Pairs == 0)
        {
            return (Tone.Neutral, "Nothing to judge: no pair has a distance to measure");
        }

        if (_epsilon is not { } limit)
        {
            return (
                Tone.Neutral,
                $"The worst distortion {(Check.AllPairs ? "is" : "in a sample is")} {_study.Worst:G4}"
            );
        }

        string target = _epsilonWasAsked ? $"ε = {limit}" : $"the ε = {Words.AtLeast(limit)} that this dimension buys";
        return _study.Worst > limit
                ? (Tone.Bad, $"Not good enough: a pair is distorted by {_study.Worst:G4}, above {target}")
            : Check.AllPairs
                ? (Tone.Good, $"{(_epsilonWasAsked ? "Good enough" : "As planned")}: every pair keeps {target}")
            : (Tone.Neutral, $"Good so far: every pair in a sample keeps {target}");
    }

    private IEnumerable<(string, string)> Figures()
    {
        var (before, after) = _study.Bytes;
        yield return (
            $"{_study.File.Columns} → {_study.Actual.Dimension}",
            $"dimensions, {Words.Count(Check.Rows, "row")}"
        );
        if (Check.Pairs > 0)
        {
            yield return ($"{_study.Worst:G4}", Check.AllPairs ? "worst distortion" : "worst distortion, in a sample");
        }

        if (Check.Pairs > 0 && _study.Actual.Recall is { } recall)
        {
            yield return (
                Words.Share(recall, 1),
                $"top-{ProjectionStudy.Neighbors} recall{(_study.IsSample ? ", in a sample" : "")}"
            );
        }

        yield return (
            Size(Math.Abs(before - after)),
            after <= before ? $"saved in memory, {Words.Share(before - after, before)}" : "more in memory than before"
        );
    }

    private Markup Ratios()
    {
        const string Heading = "How did the distances change?";
        if (Check.MaxRatio > LargestRatioCounted)
        {
            return Page.Section(
                "ratios",
                Heading,
                Page.Paragraphs(
                    $"Ratios reach {Check.MaxRatio:G4}, which is too far from 1 to plot. Are the rows in the same order, and on the same scale?"
                )
            );
        }

        string finding =
            $"98% of the ratios lie from {Check.Quantile(0.01):0.000} to {Check.Quantile(0.99):0.000}. A ratio of 1 means no change, and distortion is |ratio − 1|.";
        string scope = Check.AllPairs
            ? $"all {Words.Count(Check.Rows, "row")}"
            : $"a sample of {Check.RowsChecked:N0} of the {Check.Rows:N0} rows";
        var chart = RatioFigure.Draw(
            Check,
            _epsilon,
            _map is null ? _study.File.Columns : _study.Plan.InputDimension!.Value,
            _study.Actual.Dimension,
            _map
        );
        var note = Page.Note(
            $"{Words.Count(Check.Pairs, "pair")}, among {scope}. A law is an average over draws, and similar pairs move together, so one draw can sit beside it."
        );
        return Page.Section("ratios", Heading, $"{Page.Paragraphs(finding)}{chart}{note}");
    }

    private Markup Pairs()
    {
        Markup Name(int row) =>
            _study.Ids is { } ids
                ? Markup.Of($"<bdi>{ids[row]}</bdi> <small>row {_study.Numbers[row]}</small>")
                : Markup.Of($"row {_study.Numbers[row]}");
        string scope =
            !_study.IsSample ? "These are the worst of all pairs."
            : Check.AllPairs ? $"The first is the worst of all pairs. The others are the worst in {_study.Scope}."
            : $"These are the check's worst pair and the worst in {_study.Scope}.";
        var table = Page.Table(
            ["first", "second", "ratio", "distortion"],
            _study.WorstPairs.Select(pair =>
                new object[] { Name(pair.First), Name(pair.Second), $"{pair.Ratio:G4}", $"{pair.Distortion:G4}" }
            )
        );
        return Page.Section("pairs", "The worst pairs", $"{table}{Page.Note($"{scope} Rows count from 0.")}");
    }

    private Markup Bytes()
    {
        static object[] Row(string name, long before, long after) =>
            [
                name,
                Size(before),
                Size(after),
                after <= before ? Size(before - after) : $"none, {Size(after - before)} more",
            ];
        List<object[]> rows = [Row("in memory", _study.Bytes.Before, _study.Bytes.After)];
        if (OnDisk(_study.File.Paths) is { } before && OnDisk(_outputs) is { } after)
        {
            rows.Add(Row("on disk", before, after));
        }

        string counted =
            $"In memory counts the vectors alone{(_study.File.IsSparse ? ", and sparse ones in CSR form" : "")}. Files may also hold ids, text, narrower numbers or compression.";
        return Page.Section(
            "bytes",
            "Bytes saved",
            $"{Page.Table(["", "before", "after", "saved"], rows)}{Page.Note(counted)}"
        );
    }

    /// <summary>Null for pipes and standard streams, which have no size.</summary>
    private static long? OnDisk(IReadOnlyList<string> paths)
    {
        long[] sizes =
        [
            .. paths.Select(path =>
                path == "-" || !File.Exists(path) ? 0
                : (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path))
                    is FileInfo { Exists: true } file
                    ? file.Length
                : 0
            ),
        ];
        return sizes.Length > 0 && sizes.Min() > 0 ? sizes.Sum() : null;
    }

    private static string Size(long bytes)
    {
        // From 999.5 up, three digits would round to the next unit.
        int unit = (int)Math.Clamp(Math.Log10(bytes / 0.9995) / 3, 0, ByteUnits.Length - 1);
        return $"{bytes / Math.Pow(1000, unit):G3}\u00A0{ByteUnits[unit]}";
    }
}
