using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The report of <c>svd</c>.</summary>
internal static class SvdPage
{
    private const int MostPoints = 2000;
    private const int MostTableRows = 12;

    /// <summary><paramref name="tolerance"/> is the error that was accepted, if one was given in place of a rank.</summary>
    public static Markup Of<T>(MatrixFile file, SvdResult<T> result, double? tolerance, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var model = result.Model;
        string total = model.Mean is null ? "sum of squares" : "variance";
        double sum = 0;
        double[] explained = [.. model.ExplainedVariance.Select(share => Math.Min(1, sum += share))];
        string error =
            $"The estimated relative error is {model.Error:G4}, in the Frobenius norm{(tolerance is null ? "" : $", and the tolerance is {tolerance}")}.";
        string miss = tolerance is null
            ? $"it did not converge in {Words.Count(result.Iterations, "iteration")}"
            : "the tolerance was not reached";
        var verdict =
            !result.Converged
                ? Page.Verdict(
                    Tone.Bad,
                    $"Not good enough: {miss}",
                    error,
                    "The figures below are those of the last attempt. The factors were not written."
                )
            : model.SingularValues[0] == 0 ? Page.Verdict(Tone.Neutral, $"Nothing to explain: the {total} is zero")
            : Page.Verdict(
                tolerance is null ? Tone.Neutral : Tone.Good,
                $"Rank {model.Rank} explains {Words.Share(explained[^1], 1)} of the {total}",
                error
            );
        var tiles = Page.Tiles(
            ($"{model.InputDimension} → {model.Rank}", $"dimensions, {Words.Count(result.U.Rows, "row")}"),
            (Words.Share(explained[^1], 1), $"of the {total} explained"),
            ($"{model.Error:G4}", "relative error, estimated")
        );
        var figures = Page.SideBySide(
            Spectrum(model),
            Variance(model, explained, total),
            Scores(file, result, run),
            Table(model, explained)
        );
        return Page.Frame($"{(model.Mean is null ? "SVD" : "PCA")} of {file.Name}", $"{verdict}{tiles}{figures}");
    }

    private static Axis Components(SvdModel model) => new("component", 0.5, model.Rank + 0.5, margin: 0, whole: true);

    private static Markup Spectrum(SvdModel model)
    {
        var chart = new Chart(Components(model), new("singular value", 0, model.SingularValues[0]));
        chart.Bars(
            null,
            model.SingularValues.Select((value, i) => (i + 0.6, i + 1.4, value, $"component {i + 1}: {value:G6}"))
        );
        return Page.Section("spectrum", "The spectrum", chart.Draw());
    }

    private static Markup Variance(SvdModel model, double[] explained, string total)
    {
        var chart = new Chart(Components(model), new($"share of the {total}", 0, 100) { Suffix = "%" });
        chart.Bars(
            "each component",
            model.ExplainedVariance.Select(
                (share, i) => (i + 0.6, i + 1.4, 100 * share, $"component {i + 1}: {Words.Share(share, 1)}")
            )
        );
        chart.Line(Ink.Predicted, "running total", explained.Select((share, i) => (i + 1.0, 100 * share)));
        return Page.Section("variance", $"The {total} explained", chart.Draw());
    }

    private static Markup Scores<T>(MatrixFile file, SvdResult<T> result, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long[] rows = RowChoice.Among(result.U.Rows, MostPoints);
        string[]? ids = RowChoice.Ids(file, rows, run);
        double[] ScoresOn(int component) =>
            Array.ConvertAll(rows, row =>
                double.CreateTruncating(result.U[(int)row, component]) * result.SingularValues[component]
            );
        Axis AxisOf(string title, double[] scores) => new(title, Math.Min(0, scores.Min()), Math.Max(0, scores.Max()));
        bool hasSecond = result.Model.Rank > 1;
        double[] across = hasSecond ? ScoresOn(0) : Array.ConvertAll(rows, row => (double)row),
            up = ScoresOn(hasSecond ? 1 : 0);
        var chart = hasSecond
            ? new Chart(AxisOf("first score", across), AxisOf("second score", up))
            : new Chart(new("row", 0, rows[^1], whole: true), AxisOf("first score", up));
        chart.Dots(
            Ink.Cloud,
            null,
            rows.Select((row, i) => (across[i], up[i], ids is null ? $"row {row}" : $"{ids[i]} (row {row})"))
        );
        string scope =
            rows.Length < result.U.Rows
                ? $"A sample of {rows.Length:N0} of the {result.U.Rows:N0} rows"
                : $"All {Words.Count(rows.Length, "row")}";
        return Page.Section(
            "scores",
            hasSecond ? "The first two scores" : "The only score",
            $"{chart.Draw()}{Page.Note($"{scope}. Point at a dot for its name; rows count from 0.")}"
        );
    }

    private static Markup Table(SvdModel model, double[] explained)
    {
        int shown = Math.Min(MostTableRows, model.Rank);
        var ranks = Enumerable.Range(1, shown).Select(line => (int)Math.Ceiling((double)line * model.Rank / shown));
        return Page.Section(
            "ranks",
            "What a lower rank would keep",
            Page.Table(
                ["rank", "last singular value", "explained"],
                ranks.Select(rank =>
                    new object[] { rank, $"{model.SingularValues[rank - 1]:G6}", Words.Share(explained[rank - 1], 1) }
                )
            )
        );
    }
}
