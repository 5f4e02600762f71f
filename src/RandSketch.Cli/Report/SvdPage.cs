using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The report of <c>svd</c>.</summary>
internal static class SvdPage
{
    // Each dot is an element with a title, so this bounds the size of the page.
    private const int MostDots = 2000;

    // Keeps the table about as tall as the plot beside it.
    private const int MostTableRows = 12;

    /// <summary><paramref name="tolerance"/> is the error accepted, if one was given in place of a rank.</summary>
    public static Markup Of<T>(MatrixFile file, SvdResult<T> result, double? tolerance, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var model = result.Model;
        double[] explained = RunningTotals(model.ExplainedVariance);
        string explainedShare = Words.Share(explained[^1], 1);

        var verdict = result.Converged
            ? ConvergedVerdict(model, explainedShare, tolerance)
            : MissVerdict(file, result, tolerance);
        var tiles = Page.Tiles(
            ($"{model.InputDimension} → {model.Rank}", $"dimensions, {Words.Count(result.U.Rows, "row")}"),
            (explainedShare, $"of the {NameOfTotal(model)} explained"),
            ($"{model.Error:G4}", "relative error, estimated")
        );
        var figures = Page.SideBySide(
            Spectrum(model),
            Variance(model, explained),
            Scores(file, result, run),
            LowerRanks(model, explained)
        );

        string analysis = model.Mean is null ? "SVD" : "PCA";
        return Page.Frame($"{analysis} of {file.Name}", $"{verdict}{tiles}{figures}");
    }

    /// <summary>The share that the first 1, 2, … components explain. Rounding may not take it above 1.</summary>
    private static double[] RunningTotals(IReadOnlyList<double> shares)
    {
        double[] totals = new double[shares.Count];
        double sum = 0;
        for (int i = 0; i < shares.Count; i++)
        {
            sum += shares[i];
            totals[i] = Math.Min(1, sum);
        }

        return totals;
    }

    /// <summary>What the components explain. It is a variance only if the columns were centred.</summary>
    private static string NameOfTotal(SvdModel model) => model.Mean is null ? "sum of squares" : "variance";

    private static Markup ConvergedVerdict(SvdModel model, string explainedShare, double? tolerance)
    {
        if (model.SingularValues[0] == 0)
        {
            return Page.Verdict(Tone.Neutral, $"Nothing to explain: the {NameOfTotal(model)} is zero");
        }

        var tone = tolerance is null ? Tone.Neutral : Tone.Good;
        string headline = $"Rank {model.Rank} explains {explainedShare} of the {NameOfTotal(model)}";
        return Page.Verdict(tone, headline, ErrorLine(model, tolerance));
    }

    private static Markup MissVerdict<T>(MatrixFile file, SvdResult<T> result, double? tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[] lines =
        [
            ErrorLine(result.Model, tolerance),
            "The figures below are those of the last attempt. The factors were not written.",
        ];
        if (result.HidingColumn is { } column)
        {
            const string Headline = "Not good enough: rounding hides the smaller singular values";
            var miss = SvdMiss.ForHidingColumn(file, column, result.Method);
            return Page.Verdict(Tone.Bad, Headline, [$"{miss.Cause} {miss.Remedy}", .. lines]);
        }

        string reason = tolerance is null
            ? $"it did not converge in {Words.Count(result.Iterations, "iteration")}"
            : "the tolerance was not reached";
        return Page.Verdict(Tone.Bad, $"Not good enough: {reason}", lines);
    }

    private static string ErrorLine(SvdModel model, double? tolerance)
    {
        string accepted = tolerance is null ? "" : $", and the tolerance is {tolerance}";
        return $"The estimated relative error is {model.Error:G4}, in the Frobenius norm{accepted}.";
    }

    private static Markup Spectrum(SvdModel model)
    {
        var chart = new Chart(ComponentAxis(model), new Axis("singular value", 0, model.SingularValues[0]));
        var bars = model.SingularValues.Select((value, i) => ComponentBar(i, value, $"{value:G6}"));
        chart.Bars(name: null, bars);
        return Page.Section("spectrum", "The spectrum", chart.Draw());
    }

    private static Markup Variance(SvdModel model, double[] explained)
    {
        string total = NameOfTotal(model);
        var chart = new Chart(ComponentAxis(model), new Axis($"share of the {total}", 0, 100) { Suffix = "%" });
        var bars = model.ExplainedVariance.Select((share, i) => ComponentBar(i, 100 * share, Words.Share(share, 1)));
        chart.Bars("each component", bars);
        chart.Line(Ink.Predicted, "running total", explained.Select((share, i) => (i + 1.0, 100 * share)));
        return Page.Section("variance", $"The {total} explained", chart.Draw());
    }

    /// <summary>Components are numbered from 1, and each has a slot of width 1 around its number.</summary>
    private static Axis ComponentAxis(SvdModel model) =>
        new("component", 0.5, model.Rank + 0.5, margin: 0, whole: true);

    /// <summary>A bar fills the middle four fifths of its slot. <paramref name="index"/> counts from 0.</summary>
    private static (double Left, double Right, double Height, string Tip) ComponentBar(
        int index,
        double height,
        string label
    ) => (index + 0.6, index + 1.4, height, $"component {index + 1}: {label}");

    /// <summary>Plots the second score against the first. At rank 1, it plots the only score against the row.</summary>
    private static Markup Scores<T>(MatrixFile file, SvdResult<T> result, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long[] rows = RowChoice.Among(result.U.Rows, MostDots);
        string[] tips = RowTips(rows, RowChoice.Ids(file, rows, run));
        double[] first = ScoresOn(result, component: 0, rows);
        var note = ScoresNote(rows.Length, result.U.Rows);

        if (result.Model.Rank == 1)
        {
            double[] rowNumbers = Array.ConvertAll(rows, row => (double)row);
            var byRow = new Chart(new Axis("row", 0, rows[^1], whole: true), ScoreAxis("first score", first));
            byRow.Dots(Ink.Cloud, name: null, rowNumbers.Zip(first, tips));
            return Page.Section("scores", "The only score", $"{byRow.Draw()}{note}");
        }

        double[] second = ScoresOn(result, component: 1, rows);
        var plane = new Chart(ScoreAxis("first score", first), ScoreAxis("second score", second));
        plane.Dots(Ink.Cloud, name: null, first.Zip(second, tips));
        return Page.Section("scores", "The first two scores", $"{plane.Draw()}{note}");
    }

    /// <summary>A column of U·diag(σ), at the given rows.</summary>
    private static double[] ScoresOn<T>(SvdResult<T> result, int component, long[] rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double singularValue = result.SingularValues[component];
        return Array.ConvertAll(rows, row => double.CreateTruncating(result.U[(int)row, component]) * singularValue);
    }

    /// <summary>The axis always includes zero.</summary>
    private static Axis ScoreAxis(string title, double[] scores) =>
        new(title, Math.Min(0, scores.Min()), Math.Max(0, scores.Max()));

    private static string[] RowTips(long[] rows, string[]? ids) =>
        [.. rows.Select((row, i) => ids is null ? $"row {row}" : $"{ids[i]} (row {row})")];

    private static Markup ScoresNote(int rowsShown, int rows)
    {
        string scope =
            rowsShown < rows
                ? $"A sample of {rowsShown:N0} of the {rows:N0} rows"
                : $"All {Words.Count(rowsShown, "row")}";
        return Page.Note($"{scope}. Point at a dot for its name; rows count from 0.");
    }

    /// <summary>A table of evenly spaced ranks, which ends at the model's own.</summary>
    private static Markup LowerRanks(SvdModel model, double[] explained)
    {
        int lines = Math.Min(MostTableRows, model.Rank);
        List<object[]> rows = [];
        for (int line = 1; line <= lines; line++)
        {
            int rank = (int)Math.Ceiling((double)line * model.Rank / lines);
            rows.Add([rank, $"{model.SingularValues[rank - 1]:G6}", Words.Share(explained[rank - 1], 1)]);
        }

        var table = Page.Table(["rank", "last singular value", "explained"], rows);
        return Page.Section("ranks", "What a lower rank would keep", table);
    }
}
