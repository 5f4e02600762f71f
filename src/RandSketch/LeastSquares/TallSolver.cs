namespace RandSketch;

/// <summary>The three methods for a matrix with at least as many rows as unknowns.</summary>
internal static class TallSolver
{
    // A sketch that lost a direction of A leaves it this many times longer than the rank's tolerance, and more.
    private const double LostDirectionFactor = 30;

    // In roundings of ‖A‖, what the backward error is iterated down to, and what is accepted once it stops falling.
    private const double BackwardGoal = 0.25;
    private const double BackwardLimit = 8;

    // Refining through the normal equations squares the condition number, which must stay well under 1/u.
    private const double LargestRefinedCondition = 1e6;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    public static Fit ByQr(Problem problem)
    {
        var factor = TallFactor.Exact(problem);
        var fit = factor.AsFit(LeastSquaresMethod.Qr);
        if (
            problem.Offsets is null
            || !problem.A.CanReread
            || factor.Preconditioner.ScaledCondition > LargestRefinedCondition
        )
        {
            return fit;
        }

        // The intercept multiplies each slope's error by its offset, so one step of refinement is worth a pass.
        var gradients = NormalPass.Gradients(problem, fit.Solutions);
        return fit with
        {
            Solutions =
            [
                .. fit.Solutions.Zip(gradients, (x, gradient) =>
                    Corrected(x, factor.Preconditioner, factor.Preconditioner.ApplyTransposed(gradient.Vector))
                ),
            ],
        };
    }

    /// <summary>
    /// SPIR (Epperly, Meier and Nakatsukasa, arXiv 2406.03468): from the sketched solution, refine by solving the
    /// preconditioned normal equations for a correction. The paper fixes two rounds; here each round starts by
    /// estimating the backward error from a fresh residual, and the rounds stop when that is at rounding level.
    /// </summary>
    public static Fit Preconditioned(Problem problem, SketchPlan plan)
    {
        var factor = TallFactor.Sketched(problem, plan);
        var (preconditioner, solutions) = (factor.Preconditioner, factor.Solutions);
        if (LostADirection(problem, preconditioner))
        {
            return ByQr(problem);
        }

        var estimator = new BackwardError(preconditioner, problem.Run);
        double[] earlier = [.. solutions.Select(_ => double.PositiveInfinity)];
        for (int iterations = 0, round = 0; ; round++)
        {
            var gradients = NormalPass.Gradients(problem, solutions);
            double[][] sides = [.. gradients.Select(gradient => preconditioner.ApplyTransposed(gradient.Vector))];
            double[] residuals = [.. gradients.Select(gradient => gradient.Length)];
            double[] errors =
            [
                .. sides.Select((side, i) => estimator.Estimate(side, solutions[i], residuals[i]) / Roundoff),
            ];
            bool[] settled =
            [
                .. errors.Select(
                    (error, i) =>
                        error <= 2 * BackwardGoal
                        || (round >= 2 && !(error < earlier[i] / 2))
                        || (round >= 2 && error <= BackwardLimit / 4)
                ),
            ];
            if (
                settled.All(done => done)
                || iterations >= problem.Options.MaxIterations
                || round > problem.Options.MaxIterations
            )
            {
                return factor.AsFit(LeastSquaresMethod.Preconditioned) with
                {
                    Solutions = solutions,
                    Residuals = residuals,
                    Iterations = iterations,
                    SketchRows = (int)plan.Rows,
                    Converged = errors.All(error => error <= BackwardLimit),
                };
            }

            var (corrections, _) = ConjugateGradients.Solve(
                preconditioner,
                sides,
                vectors => Apply(problem, vectors, ++iterations),
                (i, y, remaining) =>
                    settled[i]
                    || Distances.Length<double>(remaining)
                        <= preconditioner.ReachableShare * Distances.Length<double>(sides[i])
                    || estimator.Estimate(remaining, Corrected(solutions[i], preconditioner, y), residuals[i])
                        <= BackwardGoal * Roundoff,
                problem.Options.MaxIterations - iterations
            );
            (solutions, earlier) = (
                [.. solutions.Select((x, i) => Corrected(x, preconditioner, corrections[i]))],
                errors
            );
        }
    }

    /// <summary>One pass gives the solution. If A can be read again, a second gives its true residual, and checks the promise.</summary>
    public static Fit SketchAndSolve(Problem problem, SketchPlan plan, double epsilon)
    {
        var factor = TallFactor.Sketched(problem, plan);
        var preconditioner = factor.Preconditioner;
        double m = plan.Rows,
            rank = preconditioner.Rank;
        var fit = factor.AsFit(LeastSquaresMethod.SketchAndSolve) with
        {
            SketchRows = (int)m,
            Guarantee = plan.Guarantee,
        };
        if (!problem.A.CanReread)
        {
            // The sketch's residual is short by (m − d)/m in square, and the true one is long by about the inverse.
            return fit with
            {
                Residuals = [.. fit.Residuals.Select(residual => residual * m / Math.Max(1, m - rank))],
            };
        }

        var gradients = NormalPass.Gradients(problem, factor.Solutions);

        // With A·P orthonormal, ‖Pᵀ·gradient‖² would be the excess exactly. A Gaussian sketch inflates it by this much.
        double inflation = (1 + (rank / m)) / Math.Pow(1 - (rank / m), 2);
        double excess = gradients
            .Select(
                (gradient, side) =>
                {
                    double[] x = factor.Solutions[side];
                    double gap =
                        Math.Pow(Distances.Length<double>(preconditioner.ApplyTransposed(gradient.Vector)), 2)
                        / inflation;
                    double objective =
                        (gradient.Length * gradient.Length)
                        + Math.Pow(
                            Math.Sqrt(problem.Options.Ridge) * Distances.Length<double>(x.AsSpan(0, problem.Features)),
                            2
                        );
                    double rounding = 1000 * problem.RankTolerance * (1 + preconditioner.ScaledLength(x));
                    return objective <= rounding * rounding ? 0 : gap / Math.Max(objective - gap, Roundoff * objective);
                }
            )
            .Max();

        // The estimate is within the sketch's distortion of the truth, so only a clear miss counts.
        double slack = Math.Pow(1 + ((Math.Sqrt(rank) + 2) / Math.Sqrt(m)), 2);
        return fit with
        {
            Residuals = [.. gradients.Select(gradient => gradient.Length)],
            Excess = excess,
            Converged = excess <= slack * epsilon && !LostADirection(problem, preconditioner),
        };
    }

    private static double[][] Apply(Problem problem, double[][] vectors, int iteration)
    {
        problem.Run.Progress?.Report(new("iteration", iteration, null));
        return [.. NormalPass.Products(problem, vectors).Select(product => product.Vector)];
    }

    private static double[] Corrected(double[] x, Preconditioner preconditioner, double[] y)
    {
        double[] corrected = [.. x];
        corrected.AsSpan().AddScaled(-1, preconditioner.Apply(y));
        return corrected;
    }

    /// <summary>A weak map can give a sketch of lower rank than A's. Then A does not vanish where the sketch does.</summary>
    private static bool LostADirection(Problem problem, Preconditioner preconditioner) =>
        preconditioner.DroppedDirection() is { } direction
        && NormalPass.Products(problem, [direction])[0].Length > LostDirectionFactor * preconditioner.DroppedBelow;
}
