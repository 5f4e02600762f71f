namespace RandSketch;

/// <summary>The two methods of full accuracy for a matrix with at least as many rows as unknowns.</summary>
internal static class TallSolver
{
    // Refining through the normal equations squares the condition number, and that must leave some of double's digits.
    private const double LargestRefinedCondition = 1e6;

    /// <summary>Householder QR, in one pass.</summary>
    public static Fit ByQr(Problem problem)
    {
        var factor = TallFactor.Exact(problem);
        var preconditioner = factor.Preconditioner;
        var fit = factor.AsFit(LeastSquaresMethod.Qr);
        bool offsetsWereRemoved = problem.Offsets is not null;
        if (!offsetsWereRemoved)
        {
            // Any offset that had to stay costs digits, which refining in twice the precision wins back. The
            // preconditioner is A's own factor, so a preconditioned gradient is already its own correction.
            return OffsetRefinement.Apply(problem, preconditioner, fit, solve: gradients => gradients);
        }

        // The offsets were taken off, so the solution is accurate but for what putting them back magnifies.
        if (!problem.A.CanReread || preconditioner.ScaledCondition > LargestRefinedCondition)
        {
            return fit;
        }

        // The intercept multiplies each slope's error by its offset, so one step of refinement is worth a pass.
        var gradients = NormalPass.Gradients(problem, fit.Solutions);
        double[][] corrections = NormalResult.Preconditioned(gradients, preconditioner);
        return fit with { Solutions = [.. fit.Solutions.Zip(corrections, preconditioner.Corrected)] };
    }

    /// <summary>Iterations that are preconditioned by the factor of a sketch.</summary>
    public static Fit Preconditioned(Problem problem, SketchPlan plan)
    {
        var factor = TallFactor.Sketched(problem, plan);
        if (factor.LostADirection())
        {
            return ByQr(problem);
        }

        var fit = new Spir(problem, factor).Solve();
        return fit with { SketchRows = (int)plan.Rows, FactorError = 1 };
    }
}
