using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The report of <c>project</c> and <c>check</c>.</summary>
internal sealed class ProjectionPage(ProjectionStudy study)
{
    // The check counts all larger ratios in its last bin.
    private const double LargestRatioCounted = 1 << 16;

    // The study and the check measure one pair alike but for rounding.
    private const double WorseBeyondRounding = 1 + 1e-6;

    private const string OutsideSample = "Not checked: the pairs outside the sample, some of which are probably worse.";

    /// <summary>The ε that the rows are held to, if any.</summary>
    private double? Epsilon { get; init; }

    /// <summary>False if the ε is only what the dimension buys.</summary>
    private bool EpsilonWasAsked { get; init; }

    /// <summary>Null if the map behind the projected rows is unknown.</summary>
    private MapOptions? Map { get; init; }

    private IReadOnlyList<string> Outputs { get; init; } = [];

    private ReductionStudy Findings => study.Findings;

    private DistortionReport Check => study.Findings.Check;

    /// <summary><paramref name="output"/> is null if the accuracy was missed, so that nothing was written.</summary>
    public static Markup Of(ProjectionStudy study, ProjectionResult result, double? epsilonAsked, string? output)
    {
        var check = study.Findings.Check;
        List<string> remarks =
        [
            .. CheckText.Findings(check),
            check.AllPairs ? "Not checked: rows projected later." : $"{OutsideSample} --certify checks them.",
            $"{DescribeMap(result.Map.Options)} {DescribeGuarantee(result)}",
            .. result.Warnings,
        ];
        if (output is null)
        {
            remarks.Add("The projected rows were not written.");
        }

        // An ε of 1 or more promises nothing, so it is shown only to explain a miss.
        double planned = result.Plan.Epsilon;
        bool showsEpsilon = planned > 0 && (planned < 1 || output is null);
        var page = new ProjectionPage(study)
        {
            Epsilon = showsEpsilon ? planned : null,
            EpsilonWasAsked = epsilonAsked is not null,
            Map = result.Map.Options,
            Outputs = output is null ? [] : [output],
        };
        return page.Draw($"Projection of {study.File.Name}", remarks);
    }

    public static Markup Of(ProjectionStudy study, MatrixFile projected, double? epsilon)
    {
        var check = study.Findings.Check;
        List<string> remarks = [.. CheckText.Findings(check)];
        if (!check.AllPairs)
        {
            remarks.Add($"{OutsideSample} --all-pairs checks them.");
        }

        var page = new ProjectionPage(study)
        {
            Epsilon = epsilon,
            EpsilonWasAsked = true,
            Outputs = projected.Paths,
        };
        return page.Draw($"Check of {projected.Name} against {study.File.Name}", remarks);
    }

    private static string DescribeMap(MapOptions map)
    {
        string draw = map.Draw > 0 ? $", draw {map.Draw}" : "";
        return $"Map: {map.Name}, seed {map.Seed}{draw}.";
    }

    private static string DescribeGuarantee(ProjectionResult result)
    {
        var plan = result.Plan;
        if (result.Guarantee == plan.Guarantee && result.Map.OutputDimension >= plan.OutputDimension)
        {
            return PlanText.Promise(plan);
        }

        return $"Guarantee: none, since the plan was for {Words.Count(plan.Points, "point")} "
            + $"in {Words.Count(plan.OutputDimension, "dimension")}. Only the check speaks for it.";
    }

    private Markup Draw(string title, List<string> remarks)
    {
        if (CheckText.Hiding(Check, study.File, study.File.IsFloat32) is { } hiding)
        {
            remarks.Add(hiding);
        }

        if (Findings.Worst > Check.Worst * WorseBeyondRounding)
        {
            remarks.Add(
                "This page's own sample of rows holds a worse pair than the check's, "
                    + $"with distortion {Findings.Worst:G4}."
            );
        }

        var (tone, headline) = Headline();
        return Page.Frame(title, $"{Page.Verdict(tone, headline, remarks)}{Page.Tiles(Tiles())}{Evidence()}");
    }

    private Markup Evidence()
    {
        var bytes = ByteFigures.Section(study, Outputs);
        if (Check.Pairs == 0)
        {
            return bytes;
        }

        var shrinking = new ShrinkFigures(study, Epsilon, ownMap: Map is not null);
        return Page.SideBySide(Ratios(), shrinking.Distortion(), shrinking.Recall(), shrinking.Table(), Pairs(), bytes);
    }

    private (Tone, string) Headline()
    {
        if (!Check.IsConclusive)
        {
            string howMany = Check.UnresolvedPairs > Check.Pairs ? "most" : "many";
            return (Epsilon is null ? Tone.Neutral : Tone.Bad, $"No verdict: {howMany} pairs are too close to judge");
        }

        if (Check.Pairs == 0)
        {
            return (Tone.Neutral, "Nothing to judge: no pair has a distance to measure");
        }

        if (Epsilon is not { } limit)
        {
            string where = Check.AllPairs ? "" : " in a sample";
            return (Tone.Neutral, $"The worst distortion{where} is {Findings.Worst:G4}");
        }

        string target = EpsilonWasAsked ? $"ε = {limit}" : $"the ε = {Words.AtLeast(limit)} that this dimension buys";
        if (Findings.Worst > limit)
        {
            return (Tone.Bad, $"Not good enough: a pair is distorted by {Findings.Worst:G4}, above {target}");
        }

        if (!Check.AllPairs)
        {
            return (Tone.Neutral, $"Good so far: every pair in a sample keeps {target}");
        }

        return (Tone.Good, $"{(EpsilonWasAsked ? "Good enough" : "As planned")}: every pair keeps {target}");
    }

    private IEnumerable<(string, string)> Tiles()
    {
        string dimensions = $"{study.File.Columns} → {Findings.Actual.Dimension}";
        yield return (dimensions, $"dimensions, {Words.Count(Check.Rows, "row")}");
        if (Check.Pairs > 0)
        {
            yield return ($"{Findings.Worst:G4}", $"worst distortion{(Check.AllPairs ? "" : ", in a sample")}");
        }

        if (Check.Pairs > 0 && Findings.Actual.Recall is { } recall)
        {
            string caption = $"top-{ReductionStudy.Neighbors} recall{(study.IsSample ? ", in a sample" : "")}";
            yield return (Words.Share(recall, 1), caption);
        }

        yield return ByteFigures.Tile(Findings);
    }

    private Markup Ratios()
    {
        const string Heading = "How did the distances change?";
        if (Check.MaxRatio > LargestRatioCounted)
        {
            string excuse =
                $"Ratios reach {Check.MaxRatio:G4}, which is too far from 1 to plot. "
                + "Are the rows in the same order, and on the same scale?";
            return Page.Section("ratios", Heading, Page.Paragraphs(excuse));
        }

        string finding =
            $"98% of the ratios lie from {Check.Quantile(0.01):0.000} to {Check.Quantile(0.99):0.000}. "
            + "A ratio of 1 means no change, and distortion is |ratio − 1|.";
        int inputs = Map is null ? study.File.Columns : Findings.Plan.InputDimension!.Value;
        var chart = RatioFigure.Draw(Check, Epsilon, inputs, Findings.Actual.Dimension, Map);
        var note = Page.Note(
            $"{Words.Count(Check.Pairs, "pair")}, among {ProjectionStudy.Describe(Check.RowsChecked, Check.Rows)}. "
                + "A law is an average over draws, and similar pairs move together, so one draw can sit beside it."
        );
        return Page.Section("ratios", Heading, $"{Page.Paragraphs(finding)}{chart}{note}");
    }

    private Markup Pairs()
    {
        object[] Row(PairRatio found) =>
            [Name(found.Pair.First), Name(found.Pair.Second), $"{found.Ratio:G4}", $"{found.Distortion:G4}"];
        var table = Page.Table(["first", "second", "ratio", "distortion"], Findings.WorstPairs.Select(Row));
        return Page.Section("pairs", "The worst pairs", $"{table}{Page.Note($"{PairsScope()} Rows count from 0.")}");
    }

    private Markup Name(long row) =>
        study.IdOf(row) is { } id ? Markup.Of($"<bdi>{id}</bdi> <small>row {row}</small>") : Markup.Of($"row {row}");

    private string PairsScope()
    {
        if (!study.IsSample)
        {
            return "These are the worst of all pairs.";
        }

        return Check.AllPairs
            ? $"The first is the worst of all pairs. The others are the worst in {study.Scope}."
            : $"These are the check's worst pair and the worst in {study.Scope}.";
    }
}
