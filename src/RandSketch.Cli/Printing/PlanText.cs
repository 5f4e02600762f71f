namespace RandSketch.Cli;

/// <summary>A plan in plain words.</summary>
internal static class PlanText
{
    private const double LittleSaved = 0.75;

    public static string Promise(ProjectionPlan plan)
    {
        string claim =
            $"every pair among {Words.Count(plan.Points, "point")} keeps its squared distance within 1 ± {Words.AtLeast(plan.Epsilon)}, except with chance {Words.Percent(plan.Delta)}";
        return plan switch
        {
            { Epsilon: > Words.LargestEpsilon } =>
                $"Guarantee: none. For {Words.Count(plan.Points, "point")}, so few dimensions buy only eps = {Words.AtLeast(plan.Epsilon)}, and a distance may shrink to almost nothing.",
            { Epsilon: 0 } =>
                $"Guarantee: {Words.Name(plan.Guarantee)}. Nothing is dropped, so this is a rotation, and distances change only by rounding.",
            { Guarantee: Guarantee.Proved } => $"Guarantee: proved. For any data, {claim}.",
            { Guarantee: Guarantee.Calibrated } =>
                $"Guarantee: calibrated (tested against an exact law, not proved). By that law, {claim}.",
            _ =>
                $"Guarantee: none. Nothing useful is proved for this map, so rely on the check. Under the Gaussian law, {claim}.",
        };
    }

    /// <summary>Says so when the plan saves little or nothing, and what would work.</summary>
    public static string? SavesLittle(ProjectionPlan plan)
    {
        if (plan.InputDimension is not { } width || plan.OutputDimension <= LittleSaved * width)
        {
            return null;
        }

        string verdict =
            plan.OutputDimension > width
                ? $"The plan saves nothing: {plan.OutputDimension} dimensions exceed the {Words.Count(width, "column")}."
            : plan.OutputDimension == width
                ? $"The plan saves nothing: it keeps {(width == 1 ? "the one column" : $"all {width} columns")}."
            : $"The plan saves little: {plan.OutputDimension} of {width} columns stay.";
        if (width == 1)
        {
            return verdict;
        }

        var fast = ProjectionPlan.ForDimension(plan.Points, width / 2, width, plan.Delta);
        string halving =
            fast.Epsilon <= Words.LargestEpsilon
                ? $"--eps {Words.AtLeast(fast.Epsilon)} would halve the size"
                : "no eps below 1 would halve the size";
        if (
            plan.Map is { Kind: MapKind.Fast or MapKind.Orthonormal, SecondKind: null }
            || plan.Epsilon is not (> 0 and < 1)
        )
        {
            return $"{verdict} With the fast map, {halving}.";
        }

        double own = plan.EpsilonAt(width / 2);
        long needed = ProjectionPlan.ForEpsilon(plan.Points, plan.Epsilon, width, plan.Delta).OutputDimension;
        return $"{verdict}{(own <= Words.LargestEpsilon ? $" With this map, --eps {Words.AtLeast(own)} would halve the size." : "")} --map fast needs {needed} dimensions, and with it {halving}.";
    }

    public static string? ExactFit(ProjectionPlan plan) =>
        plan.Points > 1 && plan.Points - 1 < Math.Min(plan.OutputDimension, plan.InputDimension ?? long.MaxValue)
            ? $"{plan.Points} points fit exactly in {Words.Count(plan.Points - 1, "dimension")}. `randsketch svd --center --rank {plan.Points - 1}` computes that, but serves only these rows."
            : null;
}
