namespace RandSketch.Cli;

/// <summary>
/// The report of <c>compare</c>: the advice, recall against bytes, and every choice with its command.
/// </summary>
internal sealed class ComparisonPage(Comparison comparison, ComparisonText text, string inputName)
{
    // One for each method, in the order of its enum.
    private static readonly Ink[] Inks = [Ink.Predicted, Ink.Fourth, Ink.Other, Ink.Fifth, Ink.Sixth, Ink.Measured];

    public Markup Render() =>
        Page.Frame($"Ways to shrink {inputName}", Markup.Join([Verdict(), Plot(), Table(), Commands()]));

    private static Markup Code(string? command) => command is null ? Markup.Empty : Markup.Of($"<pre>{command}</pre>");

    private static (double, double) PointOf(ReductionChoice choice) =>
        (Math.Log2(choice.BytesPerRow), 100 * choice.Recall);

    private static (double, double, string) DotOf(ReductionChoice choice)
    {
        var (across, up) = PointOf(choice);
        string recall = Words.Recall(choice.Recall, choice.RecallStandardError);
        return (across, up, $"{ComparisonText.NameOf(choice)}: {recall} at {choice.BytesPerRow:N0} bytes");
    }

    private Markup Verdict()
    {
        var advice = text.Advice();
        var tone = comparison.Best.MeetsTarget ? Tone.Good : Tone.Bad;
        var rest = advice.Skip(1).Select(item => Markup.Join([Page.Paragraphs(item.Sentence), Code(item.Command)]));
        return Page.Verdict(tone, advice[0].Sentence, Markup.Join([Code(advice[0].Command), .. rest]));
    }

    private Markup Plot()
    {
        // Sizes span several doublings, so each gets the same room.
        var choices = comparison.Choices;
        double least = Math.Floor(Math.Log2(choices[0].BytesPerRow));
        double most = Math.Ceiling(Math.Log2(choices[^1].BytesPerRow));
        var bytes = new Axis("bytes a row", least, most, whole: true) { CountsDoublings = true };
        var chart = new Chart(bytes, new Axis("top-10 recall", 0, 100) { Suffix = "%" });
        foreach (var method in choices.GroupBy(choice => choice.Method).OrderByDescending(group => group.Key))
        {
            var ink = Inks[(int)method.Key];
            chart.Dots(ink, name: null, method.Select(DotOf));
            chart.Line(ink, ComparisonText.NameOf(method.Key), method.Select(PointOf));
        }

        chart.Dots(Ink.Given, "best", [DotOf(comparison.Best)]);
        var notes = text.Scope().Append(ComparisonText.CodesAndVectors).Concat(comparison.Warnings).Select(Page.Note);
        return Page.Section("methods", "Neighbours kept, against size", Markup.Join([chart.Draw(), .. notes]));
    }

    private Markup Table()
    {
        var rows = comparison.Choices.Select(choice => (object[])[.. ComparisonText.Cells(choice)]);
        return Page.Section("choices", "Every choice", Page.Table(ComparisonText.Headings, rows));
    }

    private Markup Commands()
    {
        Markup Entry(ReductionChoice choice) =>
            Markup.Join([
                Page.Note($"{ComparisonText.NameOf(choice)}, {choice.BytesPerRow:N0} bytes"),
                Code(text.Commands.For(choice)),
            ]);
        var entries = Markup.Join(comparison.Choices.Select(Entry));
        return $"<details><summary>The command for each choice</summary>{entries}</details>\n";
    }
}
