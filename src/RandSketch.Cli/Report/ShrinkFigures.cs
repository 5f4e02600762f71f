namespace RandSketch.Cli;

/// <summary>The answer to "could it be smaller?": distortion and recall at fewer dimensions.</summary>
/// <param name="study">What was measured.</param>
/// <param name="epsilon">The ε to keep, if any.</param>
/// <param name="ownMap">Whether the curve follows the projection's own map.</param>
internal sealed class ShrinkFigures(ProjectionStudy study, double? epsilon, bool ownMap)
{
    private const int Neighbors = ReductionStudy.Neighbors;

    private IReadOnlyList<ReductionLoss> Curve => study.Findings.Curve;

    private ReductionLoss Actual => study.Findings.Actual;

    private ProjectionPlan Plan => study.Findings.Plan;

    private string MapName => ownMap ? "this map" : $"the {Plan.Map.Name} map";

    public Markup Distortion()
    {
        double measured = Curve.Append(Actual).Max(loss => loss.Worst);
        double promised = Math.Max(epsilon ?? 0, Math.Min(1, Planned(Curve[^1])));
        var chart = new Chart(Dimensions(), new("worst distortion", 0, Math.Max(measured, promised)));
        if (epsilon is { } limit)
        {
            chart.Band($"within ε = {Words.AtLeast(limit)}", 0, double.MaxValue, 0, limit);
        }

        chart.Line(Ink.Predicted, $"planned for {Words.Count(Plan.Points, "row")}", Points(Planned));
        Plot(chart, loss => loss.Worst, "G4");
        string origin = ownMap
            ? "with the same seed and draw"
            : $"with {MapName} at seed 0, since the map behind the given file is unknown";
        string caution = study.IsSample
            ? " The sample includes the check's worst pair; at other dimensions, all the rows probably do worse."
            : "";
        var note = Page.Note($"Measured on {study.Scope}, {origin}.{caution}");
        return Page.Section("smaller", "Could it be smaller?", $"{Page.Paragraphs(Answer())}{chart.Draw()}{note}");
    }

    public Markup Recall()
    {
        const string Heading = "Do the nearest neighbours survive?";
        if (Actual.Recall is not { } recall)
        {
            var excuse = Page.Paragraphs($"Top-{Neighbors} recall needs at least {Neighbors + 2} rows.");
            return Page.Section("recall", Heading, excuse);
        }

        var chart = new Chart(Dimensions(), new($"top-{Neighbors} recall", 0, 100) { Suffix = "%" });
        Plot(chart, loss => 100 * loss.Recall!.Value, "0.0'%'");
        string finding =
            $"On average, {Words.Share(recall, 1)} of a row's {Neighbors} nearest neighbours "
            + $"are still among its {Neighbors} nearest.";
        string caution = study.IsSample
            ? " Among all the rows, neighbours lie closer together, so recall can differ."
            : "";
        var note = Page.Note($"Measured within {study.Scope}, by Euclidean distance. Ties count as found.{caution}");
        return Page.Section("recall", Heading, $"{Page.Paragraphs(finding)}{chart.Draw()}{note}");
    }

    public Markup Table()
    {
        string[] headings = ["dimensions", "worst distortion", "planned ε", $"top-{Neighbors} recall"];
        var table = Page.Table(headings, Curve.Select(TableRow));
        var note = Page.Note(
            $"Measured on {study.Scope}. The planned ε is for every pair among {Words.Count(Plan.Points, "row")}, "
                + $"except with chance {Words.Percent(Plan.Delta)}."
        );
        return Page.Section("trials", $"Each dimension, with {MapName}", Markup.Join([table, note]));
    }

    private object[] TableRow(ReductionLoss loss)
    {
        string recall = loss.Recall is { } share ? Words.Share(share, 1) : "–";
        return [loss.Dimension, $"{loss.Worst:G4}", Words.AtLeast(Planned(loss)), recall];
    }

    private double Planned(ReductionLoss loss) => Plan.EpsilonAt(loss.Dimension);

    private Axis Dimensions() => new("dimensions", 0, Actual.Dimension, whole: true);

    private IEnumerable<(double, double)> Points(Func<ReductionLoss, double> value) =>
        Curve.Select(loss => ((double)loss.Dimension, value(loss)));

    private void Plot(Chart chart, Func<ReductionLoss, double> value, string format)
    {
        (double, double, string) Dot(ReductionLoss loss)
        {
            string label = $"{value(loss).ToString(format, null)} at {DimensionsOf(loss)}";
            return (loss.Dimension, value(loss), label);
        }

        chart.Line(Ink.Measured, $"measured with {MapName}", Points(value));
        chart.Dots(Ink.Measured, null, Curve.Select(Dot));
        chart.Dots(Ink.Given, ownMap ? "this run" : "the given file", [Dot(Actual)]);
    }

    private string Answer()
    {
        if (epsilon is not { } limit)
        {
            var half = Curve[Curve.Count / 2];
            return $"At {DimensionsOf(half)}, {MapName} gives a worst distortion of {half.Worst:G4}. "
                + "With no ε to keep, the choice is yours.";
        }

        string kept = $"ε\u00A0=\u00A0{Words.AtLeast(limit)}";
        ReductionLoss[] passing = [.. Curve.TakeWhile(loss => loss.Worst <= limit)];
        if (passing is [])
        {
            return $"No: {MapName} misses {kept} already at {DimensionsOf(Curve[0])}.";
        }

        if (passing[^1].Dimension < Actual.Dimension)
        {
            string verdict = study.IsSample ? "Perhaps: on the sample," : "Yes: on these rows,";
            return $"{verdict} {MapName} still keeps {kept} at {DimensionsOf(passing[^1])}. "
                + "With --eps and --shrink, project finds and certifies the smallest.";
        }

        return Curve.Count > 1
            ? $"Not by much: at {DimensionsOf(Curve[1])}, {MapName} misses {kept}."
            : "No: one dimension is the fewest.";
    }

    private static string DimensionsOf(ReductionLoss loss) => Words.Count(loss.Dimension, "dimension");
}
