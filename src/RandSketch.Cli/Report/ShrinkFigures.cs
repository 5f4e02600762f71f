namespace RandSketch.Cli;

/// <summary>The answer to "could I go smaller?": distortion and recall at fewer dimensions. <paramref name="ownMap"/> says that the curve follows the projection's own map.</summary>
internal sealed class ShrinkFigures(ProjectionStudy study, double? epsilon, bool ownMap)
{
    private Trial[] Curve => study.Curve;

    private string Drawn => ownMap ? "this map" : $"the {study.Plan.Map.Name} map";

    public Markup Distortion()
    {
        double highest = Math.Max(
            Curve.Append(study.Actual).Max(trial => trial.Worst),
            Math.Max(epsilon ?? 0, Math.Min(1, Planned(Curve[^1])))
        );
        var chart = new Chart(Dimensions(), new("worst distortion", 0, highest));
        if (epsilon is { } limit)
        {
            chart.Band($"within ε = {Words.AtLeast(limit)}", 0, double.MaxValue, 0, limit);
        }

        chart.Line(
            Ink.Predicted,
            $"planned for {Words.Count(study.Plan.Points, "row")}",
            Curve.Select(trial => ((double)trial.Dimension, Planned(trial)))
        );
        Plot(chart, trial => trial.Worst, "G4");
        string origin = ownMap
            ? "with the same seed and draw"
            : $"with {Drawn} at seed 0, since the map behind the given file is unknown";
        string caution = study.IsSample
            ? " The sample includes the check's worst pair; at other dimensions, all the rows probably do worse."
            : "";
        return Page.Section(
            "smaller",
            "Could it be smaller?",
            $"{Page.Paragraphs(Answer())}{chart.Draw()}{Page.Note($"Measured on {study.Scope}, {origin}.{caution}")}"
        );
    }

    public Markup Recall()
    {
        const string Heading = "Do the nearest neighbours survive?";
        if (study.Actual.Recall is not { } recall)
        {
            return Page.Section(
                "recall",
                Heading,
                Page.Paragraphs(
                    $"Top-{ProjectionStudy.Neighbors} recall needs at least {ProjectionStudy.Neighbors + 2} rows."
                )
            );
        }

        var chart = new Chart(Dimensions(), new($"top-{ProjectionStudy.Neighbors} recall", 0, 100) { Suffix = "%" });
        Plot(chart, trial => 100 * trial.Recall!.Value, "0.0'%'");
        string finding =
            $"On average, {Words.Share(recall, 1)} of a row's {ProjectionStudy.Neighbors} nearest neighbours are still among its {ProjectionStudy.Neighbors} nearest.";
        string caution = study.IsSample
            ? " Among all the rows, neighbours lie closer together, so recall can differ."
            : "";
        return Page.Section(
            "recall",
            Heading,
            $"{Page.Paragraphs(finding)}{chart.Draw()}{Page.Note($"Measured within {study.Scope}, by Euclidean distance. Ties count as found.{caution}")}"
        );
    }

    public Markup Table() =>
        Page.Section(
            "trials",
            $"Each dimension, with {Drawn}",
            Markup.Join([
                Page.Table(
                    ["dimensions", "worst distortion", "planned ε", $"top-{ProjectionStudy.Neighbors} recall"],
                    Curve.Select(trial =>
                        new object[]
                        {
                            trial.Dimension,
                            $"{trial.Worst:G4}",
                            Words.AtLeast(Planned(trial)),
                            trial.Recall is { } recall ? Words.Share(recall, 1) : "–",
                        }
                    )
                ),
                Page.Note(
                    $"Measured on {study.Scope}. The planned ε is for every pair among {Words.Count(study.Plan.Points, "row")}, except with chance {Words.Percent(study.Plan.Delta)}."
                ),
            ])
        );

    private double Planned(Trial trial) => study.Plan.EpsilonAt(trial.Dimension);

    private Axis Dimensions() => new("dimensions", 0, study.Actual.Dimension, whole: true);

    private void Plot(Chart chart, Func<Trial, double> value, string format)
    {
        (double, double, string) Dot(Trial trial) =>
            (
                trial.Dimension,
                value(trial),
                $"{value(trial).ToString(format, null)} at {Words.Count(trial.Dimension, "dimension")}"
            );
        chart.Line(
            Ink.Measured,
            $"measured with {Drawn}",
            Curve.Select(trial => ((double)trial.Dimension, value(trial)))
        );
        chart.Dots(Ink.Measured, null, Curve.Select(Dot));
        chart.Dots(Ink.Given, ownMap ? "this run" : "the given file", [Dot(study.Actual)]);
    }

    private string Answer()
    {
        if (epsilon is not { } limit)
        {
            var half = Curve[Curve.Length / 2];
            return $"At {Words.Count(half.Dimension, "dimension")}, {Drawn} gives a worst distortion of {half.Worst:G4}. With no ε to keep, the choice is yours.";
        }

        string kept = $"ε\u00A0=\u00A0{Words.AtLeast(limit)}";
        Trial[] passing = [.. Curve.TakeWhile(trial => trial.Worst <= limit)];
        return passing switch
        {
            [] => $"No: {Drawn} misses {kept} already at {Words.Count(Curve[0].Dimension, "dimension")}.",
            [.., var last] when last.Dimension < study.Actual.Dimension =>
                $"{(study.IsSample ? "Perhaps: on the sample," : "Yes: on these rows,")} {Drawn} still keeps {kept} at {Words.Count(last.Dimension, "dimension")}. With --eps and --shrink, project finds and certifies the smallest.",
            _ when Curve.Length > 1 =>
                $"Not by much: at {Words.Count(Curve[1].Dimension, "dimension")}, {Drawn} misses {kept}.",
            _ => "No: one dimension is the fewest.",
        };
    }
}
