using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>lstsq --using</c> prints.</summary>
internal sealed class PredictionSummary(RegressionModel model, long rows, string output) : Summary
{
    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("responses", model.Responses);
    }

    protected override List<string> Lines()
    {
        var responses = Enumerable.Range(0, model.Responses).Select(side => FitText.ResponseName(model, side));
        return [$"Predicted {Words.List(responses)} for {Words.Count(rows, "row")}.", Words.Wrote(output)];
    }
}
