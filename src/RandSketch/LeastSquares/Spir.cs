namespace RandSketch;

/// <summary>
/// Sketch-and-precondition with iterative refinement (SPIR; Epperly, Meier and Nakatsukasa, arXiv 2406.03468).
/// It starts from the sketched solution. Each round solves the preconditioned normal equations for a correction.
/// The paper fixes two rounds. Here they go on until the backward error is at rounding level.
/// </summary>
internal sealed class Spir(Problem problem, TallFactor sketch)
{
    // Backward errors are in roundings of ‖A‖. The iterations aim at this one.
    private const double Goal = 0.25;

    // The iterations see only an updated residual. A fresh one may show this much, and still need no further round.
    private const double NearGoal = 2 * Goal;

    // After the paper's two rounds, this is good enough to stop.
    private const int PaperRounds = 2;
    private const double GoodAfterPaperRounds = 2;

    // An error that has stopped falling is accepted up to this.
    private const double Accepted = 8;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    private readonly Preconditioner _preconditioner = sketch.Preconditioner;
    private readonly BackwardError _backwardError = new(sketch.Preconditioner, problem.Run);
    private int _iterations;

    public Fit Solve()
    {
        var sides = Assess(sketch.Solutions, previous: null, round: 0);
        for (int round = 1; !sides.All(side => side.IsSettled) && HasIterationsLeft(round); round++)
        {
            double[][] corrections = SolveForCorrections(
                [.. sides.Select(side => side.Gradient)],
                (i, correction, remaining) => IsCorrected(sides[i], correction, remaining)
            );
            double[][] solutions = [.. sides.Zip(corrections, (side, y) => _preconditioner.Corrected(side.X, y))];
            sides = Assess(solutions, sides, round);
        }

        var fit = sketch.AsFit(LeastSquaresMethod.Preconditioned) with
        {
            Solutions = [.. sides.Select(side => side.X)],
            Residuals = [.. sides.Select(side => side.Residual)],
            Converged = sides.All(side => side.Error <= Accepted),
        };
        fit = OffsetRefinement.Apply(problem, _preconditioner, fit, SolveToRounding);
        return fit with { Iterations = _iterations };
    }

    private static bool IsSettled(double error, double previousError, int round)
    {
        if (error <= NearGoal)
        {
            return true;
        }

        bool isFalling = error < previousError / 2;
        return round >= PaperRounds && (!isFalling || error <= GoodAfterPaperRounds);
    }

    /// <summary>A round may take no iteration at all, so the rounds are bounded too.</summary>
    private bool HasIterationsLeft(int round) =>
        _iterations < problem.Options.MaxIterations && round - 1 <= problem.Options.MaxIterations;

    /// <summary>One pass gives each solution's residual, and from it the backward error.</summary>
    private Side[] Assess(double[][] solutions, Side[]? previous, int round)
    {
        var gradients = NormalPass.Gradients(problem, solutions);
        var sides = new Side[solutions.Length];
        for (int i = 0; i < sides.Length; i++)
        {
            double[] gradient = _preconditioner.ApplyTransposed(gradients[i].Vector);
            double residual = gradients[i].Length;
            double error = _backwardError.Estimate(gradient, solutions[i], residual) / Roundoff;
            double previousError = previous?[i].Error ?? double.PositiveInfinity;
            sides[i] = new(solutions[i], gradient, residual, error, IsSettled(error, previousError, round));
        }

        return sides;
    }

    private bool IsCorrected(Side side, double[] correction, double[] remaining)
    {
        if (side.IsSettled || IsDownToRounding(side.Gradient, remaining))
        {
            return true;
        }

        double[] corrected = _preconditioner.Corrected(side.X, correction);
        return _backwardError.Estimate(remaining, corrected, side.Residual) <= Goal * Roundoff;
    }

    private bool IsDownToRounding(double[] gradient, double[] remaining) =>
        Distances.Length<double>(remaining) <= _preconditioner.ReachableShare * Distances.Length<double>(gradient);

    /// <summary>
    /// The limit on iterations was the caller's for the solve itself, so each refinement gets it anew.
    /// </summary>
    private double[][] SolveToRounding(double[][] gradients) =>
        ConjugateGradients
            .Solve(
                _preconditioner,
                gradients,
                ApplyNormalMatrix,
                (i, _, remaining) => IsDownToRounding(gradients[i], remaining),
                problem.Options.MaxIterations
            )
            .Solutions;

    private double[][] SolveForCorrections(double[][] gradients, ConjugateGradients.IsDone isDone) =>
        ConjugateGradients
            .Solve(_preconditioner, gradients, ApplyNormalMatrix, isDone, problem.Options.MaxIterations - _iterations)
            .Solutions;

    /// <summary>(AᵀA + L·I) times each vector, in one pass.</summary>
    private double[][] ApplyNormalMatrix(double[][] vectors)
    {
        _iterations++;
        problem.Run.Progress?.Report(new("iteration", _iterations, null));
        return [.. NormalPass.Products(problem, vectors).Select(product => product.Vector)];
    }

    /// <summary>Where one right-hand side stands after a round.</summary>
    /// <param name="X">Its solution.</param>
    /// <param name="Gradient">Pᵀ times the gradient there.</param>
    /// <param name="Residual">‖b − Ax‖.</param>
    /// <param name="Error">The backward error, in roundings.</param>
    /// <param name="IsSettled">Whether it needs no further round.</param>
    private sealed record Side(double[] X, double[] Gradient, double Residual, double Error, bool IsSettled);
}
