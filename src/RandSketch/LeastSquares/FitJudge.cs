using MathNet.Numerics;

namespace RandSketch;

/// <summary>Says how good a fit is: R², and if asked, the classical tests of linear regression.</summary>
/// <param name="problem">The problem that was solved.</param>
/// <param name="fit">Its solution.</param>
/// <param name="hasConstant">Whether the fit has an intercept, or columns that serve as one.</param>
internal sealed class FitJudge(Problem problem, Fit fit, bool hasConstant)
{
    // The residual of the fit with no columns.
    private readonly double[] _spreads = hasConstant ? problem.Responses.Spreads : problem.Responses.Lengths;

    private int Intercepts => hasConstant ? 1 : 0;

    /// <summary>
    /// A ridge is biased, and a sketch adds an error of its own, so the classical formulas hold for neither.
    /// </summary>
    private bool IsClassical => problem.Options.Ridge == 0 && fit.Method != LeastSquaresMethod.SketchAndSolve;

    public double?[] RSquared() => [.. Enumerable.Range(0, problem.Sides).Select(RSquared)];

    public RegressionStatistics[]? Statistics(double[][] solutions, ModelTerms terms)
    {
        var mode = problem.Options.Robust ? StatisticsMode.Always : problem.Options.Statistics;
        if (mode == StatisticsMode.None || !fit.Converged)
        {
            return null;
        }

        long observations = problem.Observations().Count;
        long freedom = Math.Max(0, observations - fit.Rank);
        bool couldHaveErrors = IsClassical && freedom > 0 && !problem.IsWide;
        bool hasErrors = couldHaveErrors && fit.Factor is not null;
        if (
            couldHaveErrors
            && mode == StatisticsMode.IfCheap
            && !(hasErrors && MethodChoice.AreErrorsCheap(problem, fit))
        )
        {
            return null;
        }

        var names = terms.CoefficientNames;
        double?[][]? errors = hasErrors ? StandardErrors.Of(problem, fit, freedom) : null;
        double halfWidth = hasErrors
            ? Bisection.SmallestPositive(t => TailOfF(t * t, 1, freedom) <= 1 - problem.Options.Confidence)
            : 0;

        RegressionStatistics OfResponse(double[] solution, int side)
        {
            double? deviation = freedom > 0 ? Residual(side) / Math.Sqrt(freedom) : null;
            double? f = IsClassical && !problem.Options.Robust ? FStatistic(side, freedom) : null;
            double? unexplained = (1 - RSquared(side)) * (observations - Intercepts);
            var estimates = solution.Select(
                (value, j) => Estimate(names[j], value, errors?[side][j], freedom, halfWidth)
            );
            return new()
            {
                Observations = observations,
                DegreesOfFreedom = freedom,
                ResidualDeviation = deviation,
                AdjustedRSquared = freedom > 0 ? 1 - (unexplained / freedom) : null,
                F = f,
                P = f is null ? null : TailOfF(f.Value, fit.Rank - Intercepts, freedom),
                Coefficients = [.. estimates],
            };
        }

        return [.. solutions.Select(OfResponse)];
    }

    private static CoefficientEstimate Estimate(
        string name,
        double value,
        double? error,
        long freedom,
        double halfWidth
    )
    {
        double? t = value == 0 && error == 0 ? null : value / error;
        return new(name, value)
        {
            StandardError = error,
            T = t,
            P = t is { } statistic ? TailOfF(statistic * statistic, 1, freedom) : null,
            Lower = value - (halfWidth * error),
            Upper = value + (halfWidth * error),
        };
    }

    /// <summary>The chance of a larger F. The square of Student's t is an F with one degree of freedom above.</summary>
    private static double TailOfF(double f, double above, double below) =>
        SpecialFunctions.BetaRegularized(below / 2, above / 2, below / (below + (above * f)));

    private double Residual(int side) => fit.Residuals[side] / problem.TargetScales[side];

    private double? RSquared(int side) => _spreads[side] > 0 ? 1 - Math.Pow(Residual(side) / _spreads[side], 2) : null;

    private double? FStatistic(int side, long freedom)
    {
        int slopes = fit.Rank - Intercepts;
        if (slopes < 1 || freedom == 0 || _spreads[side] == 0)
        {
            return null;
        }

        double explainedOverLeft = Math.Max(0, Math.Pow(_spreads[side] / Residual(side), 2) - 1);
        return explainedOverLeft * freedom / slopes;
    }
}
