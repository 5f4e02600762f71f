using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>plan</c> prints.</summary>
internal sealed class PlanSummary(ProjectionPlan plan) : Summary
{
    protected override void PrintRemarks(Terminal terminal)
    {
        if (PlanText.SavesLittle(plan) is { } warning)
        {
            terminal.Warn(warning);
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("dimension", plan.OutputDimension);
        json.WriteNumber("eps", plan.Epsilon);
        json.WriteNumber("delta", plan.Delta);
        json.WriteString("map", plan.Map.Name);
        json.WriteString("guarantee", Words.Name(plan.Guarantee));
        json.WriteNumber("points", plan.Points);
        json.WriteNumberOrNull("input_dim", plan.InputDimension);
        json.WriteStartObject("bounds");
        foreach (var bound in Bounds(plan.Bounds))
        {
            json.WriteNumberOrNull(bound.JsonName, bound.Dimension);
        }

        json.WriteEndObject();
    }

    protected override List<string> Lines()
    {
        List<string> lines = [SizeLine(), PlanText.Promise(plan)];
        if (plan.InputDimension is null && plan.Map.Kind is MapKind.Fast or MapKind.Orthonormal)
        {
            lines.Add("This holds at any width. With --dim the plan is smaller, and never exceeds the width.");
        }

        if (PlanText.ExactFit(plan) is { } fit)
        {
            lines.Add(fit);
        }

        if (plan.Bounds.DasguptaGupta is not null)
        {
            lines.Add("Textbook figures:");
            foreach (var bound in Bounds(plan.Bounds).Where(bound => bound.Dimension is not null))
            {
                lines.Add($"{bound.Dimension, 12}  {bound.Description}");
            }
        }

        return lines;
    }

    private string SizeLine()
    {
        string share = plan.InputDimension is { } width
            ? $", {Words.Share(plan.OutputDimension, width)} of {width}"
            : "";
        string epsilon = Words.AtLeast(plan.Epsilon);
        return $"{plan.OutputDimension} dimensions{share}, at eps = {epsilon} with the {plan.Map.Name} map.";
    }

    private static Bound[] Bounds(TextbookBounds bounds) =>
        [
            new("dasgupta_gupta", "Dasgupta–Gupta, as in scikit-learn; succeeds with chance 1/n", bounds.DasguptaGupta),
            new("chernoff", "Chernoff, at this delta", bounds.Chernoff),
            new("chernoff_even_odds", "Chernoff; succeeds with chance 1/2", bounds.ChernoffEvenOdds),
            new("packing_floor", "the packing floor, which no map beats on the worst points", bounds.PackingFloor),
        ];

    private sealed record Bound(string JsonName, string Description, double? Dimension);
}
