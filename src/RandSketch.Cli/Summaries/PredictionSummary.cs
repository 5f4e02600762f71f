using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>lstsq --using</c> prints.</summary>
/// <param name="model">The model.</param>
/// <param name="input">The name of the rows' file.</param>
/// <param name="rows">The rows that were written.</param>
/// <param name="undetermined">Those of them that have no prediction.</param>
/// <param name="scores">One for each response, if the true values were present.</param>
/// <param name="output">Where they were written.</param>
internal sealed class PredictionSummary(
    RegressionModel model,
    string input,
    long rows,
    IReadOnlyList<(long Row, string Reason)> undetermined,
    PredictionScore?[]? scores,
    string output
) : Summary
{
    private const int MostRowsNamed = 5;

    /// <summary>Which rows have no prediction and why, or null if all have one.</summary>
    public string? Miss()
    {
        if (undetermined is [])
        {
            return null;
        }

        string[] lines =
        [
            $"{input}: no prediction for {Words.Count(undetermined.Count, "row")} of {rows:N0}, "
                + "since the fitted data does not determine one.",
            .. undetermined.Take(MostRowsNamed).Select(gap => $"  row {gap.Row + 1} (index {gap.Row}): {gap.Reason}"),
            (undetermined.Count > MostRowsNamed ? "--json lists them all. " : "")
                + "To predict for such rows, fit on some like them, or without a column that is named.",
        ];
        return string.Join(Environment.NewLine, lines);
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("responses", model.Responses);
        json.WriteNumbers("undetermined_rows", undetermined.Select(gap => (double)gap.Row));
        if (scores is not null)
        {
            json.WriteNumbersOrNull("r_squared", scores.Select(score => score?.RSquared));
            json.WriteNumbersOrNull("rmse", scores.Select(score => score?.RootMeanSquareError));
        }
    }

    protected override List<string> Lines()
    {
        var responses = Enumerable.Range(0, model.Responses).Select(side => FitText.ResponseName(model, side));
        string predicted = $"Predicted {Words.List(responses)} for {Words.Count(rows - undetermined.Count, "row")}";
        string left = undetermined is [] ? "" : $", and left {undetermined.Count:N0} empty";
        return
        [
            $"{predicted}{left}.",
            .. (scores ?? []).Zip(responses, ScoreLine).OfType<string>(),
            Words.Wrote(output),
        ];
    }

    private static string? ScoreLine(PredictionScore? score, string response) =>
        score is null
            ? null
            : $"Against the true {response} in {Words.Count(score.Rows, "row")}, the root mean square error is "
                + $"{FitText.Figure(score.RootMeanSquareError, 5)}{(score.RSquared is { } share ? $", and R² is {share:0.0000}" : "")}.";
}
