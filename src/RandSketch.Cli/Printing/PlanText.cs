namespace RandSketch.Cli;

/// <summary>A plan in plain words.</summary>
internal static class PlanText
{
    // A plan that keeps more than this share of the columns gets a warning.
    private const double LargestUsefulShare = 0.75;

    public const string Comparing = "`randsketch compare` measures other ways to shrink your rows.";

    /// <summary>The line that says what the plan guarantees.</summary>
    public static string Promise(ProjectionPlan plan)
    {
        string points = Words.Count(plan.Points, "point");
        string epsilon = Words.AtLeast(plan.Epsilon);
        if (plan.Epsilon > Words.LargestEpsilon)
        {
            return $"Guarantee: none. For {points}, so few dimensions buy only eps = {epsilon}, "
                + "and a distance may shrink to almost nothing.";
        }

        if (plan.Epsilon == 0)
        {
            return $"Guarantee: {Words.Name(plan.Guarantee)}. "
                + "Nothing is dropped, so this is a rotation, and distances change only by rounding.";
        }

        string claim =
            $"among {points}, no distance {Words.Allowance(plan.Epsilon)} (eps = {epsilon}), "
            + $"except with chance {Words.Percent(plan.Delta)}";
        return plan.Guarantee switch
        {
            Guarantee.Proved => $"Guarantee: proved. For any data: {claim}.",
            Guarantee.Calibrated => $"Guarantee: calibrated, which means tested but not proved. For any data: {claim}.",
            _ => "Guarantee: none. Nothing useful is proved for this map, so rely on the check. "
                + $"If it does as well as a Gaussian map: {claim}.",
        };
    }

    /// <summary>The warning for a plan that saves little or nothing, with what would work. Otherwise null.</summary>
    public static string? SavesLittle(ProjectionPlan plan)
    {
        if (plan.InputDimension is not { } width || plan.OutputDimension <= LargestUsefulShare * width)
        {
            return null;
        }

        string verdict = SavingVerdict(plan, width);
        return width == 1 ? verdict : $"{verdict} {HowToHalve(plan, width)} {Comparing}";
    }

    /// <summary>
    /// Any n points lie in n − 1 dimensions. This is the note that says so, if that is fewer than both the plan's and
    /// the input's. Otherwise it is null.
    /// </summary>
    public static string? ExactFit(ProjectionPlan plan)
    {
        long exactDimension = plan.Points - 1;
        long dimensionToBeat = Math.Min(plan.OutputDimension, plan.InputDimension ?? long.MaxValue);
        if (exactDimension < 1 || exactDimension >= dimensionToBeat)
        {
            return null;
        }

        return $"{plan.Points} points fit exactly in {Words.Count(exactDimension, "dimension")}. "
            + $"`randsketch svd --center --rank {exactDimension}` computes that, but serves only these rows.";
    }

    private static string SavingVerdict(ProjectionPlan plan, int width)
    {
        if (plan.OutputDimension > width)
        {
            string columns = Words.Count(width, "column");
            return $"The plan saves nothing: {plan.OutputDimension} dimensions exceed the {columns}.";
        }

        if (plan.OutputDimension == width)
        {
            string kept = width == 1 ? "the one column" : $"all {width} columns";
            return $"The plan saves nothing: it keeps {kept}.";
        }

        return $"The plan saves little: {plan.OutputDimension} of {width} columns stay.";
    }

    /// <summary>The ε that would halve the width: with the fast map, and with the plan's own if that differs.</summary>
    private static string HowToHalve(ProjectionPlan plan, int width)
    {
        int half = width / 2;
        double fastEpsilon = ProjectionPlan.ForDimension(plan.Points, half, width, plan.Delta).Epsilon;
        string withFastMap =
            fastEpsilon <= Words.LargestEpsilon
                ? $"--eps {Words.AtLeast(fastEpsilon)} would halve the size"
                : "no eps below 1 would halve the size";

        bool plansAsFastMap = plan.Map is { Kind: MapKind.Fast or MapKind.Orthonormal, SecondKind: null };
        bool hasUsableEpsilon = plan.Epsilon is > 0 and < 1;
        if (plansAsFastMap || !hasUsableEpsilon)
        {
            return $"With the fast map, {withFastMap}.";
        }

        double ownEpsilon = plan.EpsilonAt(half);
        long fastDimension = ProjectionPlan.ForEpsilon(plan.Points, plan.Epsilon, width, plan.Delta).OutputDimension;
        string fastAdvice = $"--map fast needs {fastDimension} dimensions, and with it {withFastMap}.";
        return ownEpsilon <= Words.LargestEpsilon
            ? $"With this map, --eps {Words.AtLeast(ownEpsilon)} would halve the size. {fastAdvice}"
            : fastAdvice;
    }
}
