namespace RandSketch;

/// <summary>
/// The normal equations with iterative refinement (Björck). The Gram matrix only steers the corrections, so it may be
/// summed in few bits. The gradients are in double, and they decide when the solution is backward stable.
/// </summary>
internal static class CholeskySolve
{
    // Backward errors are in roundings of ‖A‖. The corrections aim at this one.
    private const double Goal = 0.25;

    // An error that has stopped falling is accepted up to this.
    private const double Accepted = 2;

    // Corrections that shrink by less than this have stalled, or are not worth their passes.
    private const double SlowestFall = 0.05;
    private const int MostPasses = 12;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    /// <summary>Null if the rank is in doubt, or if the corrections stall.</summary>
    public static Fit? Try(Problem problem, GramPrecision precision)
    {
        // Step 1: factor the Gram matrix, and solve with it.
        if (problem.Gram(precision) is not { } gram)
        {
            return null;
        }

        int unknowns = problem.Unknowns;
        for (int j = 0; j < problem.Features; j++)
        {
            gram.Entries[j, j] += problem.Options.Ridge;
        }

        var square = gram.Entries.Window(0, 0, unknowns, unknowns);
        if (
            Preconditioner.OfGram(square, problem.RankTolerance, problem.Run) is not { } factor
            || HidesColumn(problem, gram, factor)
        )
        {
            return null;
        }

        double[][] steps =
        [
            .. Enumerable
                .Range(unknowns, problem.Sides)
                .Select(row => factor.ApplyTransposed(gram.Entries.Row(row)[..unknowns])),
        ];
        double[][] solutions = [.. steps.Select(step => factor.Apply(step))];
        double expectedFall = factor.ErrorOfSquares(gram.Errors);

        // Step 2: refine. Each correction should leave the share of the error that the Gram matrix's rounding suggests.
        for (int pass = 1; pass <= Math.Min(MostPasses, problem.Options.MaxIterations); pass++)
        {
            problem.Run.Progress?.Report(new("iteration", pass, null));
            var gradients = NormalPass.Gradients(problem, solutions);
            double[][] corrections = NormalResult.Preconditioned(gradients, factor);
            var backwardError = new BackwardError(factor, problem.Run);
            bool isSettled = true;
            for (int side = 0; side < problem.Sides; side++)
            {
                double rounding = Rounding(factor, solutions[side]);
                double size = Distances.Length<double>(corrections[side]);
                double fall = pass == 1 ? 0 : size / Distances.Length<double>(steps[side]);
                double left = size * Math.Min(1, Math.Max(fall, expectedFall));
                if (
                    size <= Accepted * rounding
                    || (left <= Goal * rounding && KeepsResidual(problem, size, gradients[side].Length))
                )
                {
                    continue;
                }

                // The gradient's own rounding can hold the corrections up. The backward error allows for that.
                bool hasStalled = !(fall <= SlowestFall);
                if (
                    hasStalled
                    && !(
                        backwardError.Estimate(corrections[side], solutions[side], gradients[side].Length)
                        <= Accepted * Roundoff
                    )
                )
                {
                    return null;
                }

                isSettled &= hasStalled;
            }

            (steps, solutions) = (corrections, [.. solutions.Zip(corrections, factor.Corrected)]);
            if (isSettled)
            {
                var fit = new Fit(
                    LeastSquaresMethod.Cholesky,
                    solutions,
                    NormalResult.Lengths(gradients),
                    factor.Rank,
                    factor.Condition(problem.Shear)
                )
                {
                    Factor = factor,
                    FactorError = expectedFall,
                    Iterations = pass,
                };
                fit = OffsetRefinement.Apply(problem, factor, fit, solve: preconditioned => preconditioned);
                return fit.Converged ? fit : null;
            }
        }

        return null;
    }

    /// <summary>One rounding of ‖A‖‖x‖ + ‖b‖.</summary>
    private static double Rounding(Preconditioner factor, double[] x) =>
        Roundoff * ((factor.ScaledNorm * factor.ScaledLength(x)) + 1);

    /// <summary>Whether the last correction leaves the residual's length as it was, to about twelve digits.</summary>
    private static bool KeepsResidual(Problem problem, double correction, double residual) =>
        correction <= (problem.Options.Ridge > 0 ? 1e-12 : 1e-6) * residual;

    /// <summary>
    /// Whether the factor lacks a direction that A has, or has one that A lacks. A column can vanish in float32, and the
    /// rounding can make dependent columns look independent. So the weakest directions must come back from A and the factor.
    /// </summary>
    private static bool HidesColumn(Problem problem, GramMatrix gram, Preconditioner factor)
    {
        if (factor.Rank < factor.Size && gram.Precision != GramPrecision.Double)
        {
            double[] empty =
            [
                .. factor.Scales.ToArray().Select((scale, j) => scale == 0 ? 1e100 * Math.Sqrt(j + 2) : 0),
            ];
            if (NormalPass.Products(problem, [empty])[0].Length != 0)
            {
                return true;
            }
        }

        if (factor.ErrorOfSquares(gram.Errors) <= SlowestFall)
        {
            return false;
        }

        double[] probe = factor.WeakestDirections();
        double[] image = factor.ApplyTransposed(NormalPass.Products(problem, [factor.Apply(probe)])[0].Vector);
        return !(Distances.Between<double>(probe, image) <= SlowestFall);
    }
}
