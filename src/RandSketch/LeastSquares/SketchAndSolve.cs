namespace RandSketch;

/// <summary>
/// Solves the sketched problem in place of the whole (Sarlós, 2006). One pass gives the solution. If A can be read
/// again, a second pass gives its true residual and checks the promise.
/// </summary>
internal static class SketchAndSolve
{
    // An objective within this many of the rank's tolerances of zero is an exact fit, which has no excess.
    private const double ExactFitTolerances = 1000;

    /// <summary>
    /// One nonzero a column takes a small part of the planned map's time, and is as good unless two heavy rows collide.
    /// That can halve the estimate of the excess, so the result is kept only if the estimate is within half of ε.
    /// </summary>
    public static Fit? TryCountSketch(Problem problem, SketchPlan planned, double epsilon)
    {
        bool isOpen = problem.Options.Map is null or { Kind: MapKind.Auto, Nonzeros: null, SecondKind: null };
        var fit = isOpen && problem.A.CanReread ? Solve(problem, planned.AsCountSketch(), epsilon) : null;
        return fit is { Converged: true } && fit.Excess <= epsilon / 2 ? fit : null;
    }

    public static Fit Solve(Problem problem, SketchPlan plan, double epsilon)
    {
        var sketch = ProblemSketch.Of(problem, plan);
        var iterated = IteratedSketch.Start(problem, sketch);
        double[][]? solutions = iterated?.Solve(epsilon);
        iterated = solutions is null ? null : iterated;
        var factor = iterated?.Factor ?? TallFactor.Of(problem, sketch);
        double m = plan.Rows;
        double rank = factor.Preconditioner.Rank;
        var fit = factor.AsFit(LeastSquaresMethod.SketchAndSolve) with
        {
            Solutions = solutions ?? factor.Solutions,
            SketchRows = (int)m,
            Guarantee = plan.Guarantee,
        };
        if (!problem.A.CanReread)
        {
            // The sketch's residual is short by (m − d)/m in square, and the true one is long by about the inverse.
            double[] estimates = Array.ConvertAll(fit.Residuals, residual => residual * m / Math.Max(1, m - rank));
            return fit with { Residuals = estimates };
        }

        var gradients = NormalPass.Gradients(problem, fit.Solutions);
        double excess = fit
            .Solutions.Zip(gradients, (x, gradient) => Excess(problem, factor, iterated, x, gradient, m))
            .Max();

        // The estimate is within the sketch's distortion of the truth, so only a clear miss counts.
        double slack = Math.Pow(1 + ((Math.Sqrt(rank) + 2) / Math.Sqrt(m)), 2);
        return fit with
        {
            Residuals = NormalResult.Lengths(gradients),
            Excess = excess,
            Converged = excess <= slack * epsilon && !factor.LostADirection(),
        };
    }

    /// <summary>Estimates by what share one side's objective exceeds the best. The sketch has m rows.</summary>
    private static double Excess(
        Problem problem,
        TallFactor factor,
        IteratedSketch? iterated,
        double[] x,
        NormalResult gradient,
        double m
    )
    {
        var preconditioner = factor.Preconditioner;
        double ridgeTerm = Math.Sqrt(problem.Options.Ridge) * Distances.Length<double>(x.AsSpan(0, problem.Features));
        double objective = (gradient.Length * gradient.Length) + Math.Pow(ridgeTerm, 2);
        double rounding = ExactFitTolerances * problem.RankTolerance * (1 + preconditioner.ScaledLength(x));
        if (objective <= rounding * rounding)
        {
            return 0;
        }

        // With A·P orthonormal, ‖Pᵀ·gradient‖² would be the gap to the best exactly. A Gaussian sketch inflates it.
        double aspect = preconditioner.Rank / m;
        double inflation = (1 + aspect) / Math.Pow(1 - aspect, 2);
        double form = iterated?.InverseForm(gradient.Vector)
            ?? Math.Pow(Distances.Length<double>(preconditioner.ApplyTransposed(gradient.Vector)), 2);
        double gap = form / inflation;
        return gap / Math.Max(objective - gap, ElementType.Roundoff<double>() * objective);
    }
}
