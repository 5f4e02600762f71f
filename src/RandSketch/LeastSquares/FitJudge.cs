using MathNet.Numerics;

namespace RandSketch;

/// <summary>Says how good a fit is: R², and if asked, the classical tests of linear regression.</summary>
/// <param name="problem">The problem that was solved.</param>
/// <param name="fit">Its solution.</param>
/// <param name="responses">B as it was given.</param>
/// <param name="hasConstant">Whether the fit has an intercept, or columns that serve as one.</param>
internal sealed class FitJudge(Problem problem, Fit fit, DenseMatrix<double> responses, bool hasConstant)
{
    private readonly double[] _spreads =
    [
        .. Enumerable.Range(0, problem.Sides).Select(side => Spread(problem, responses, side, hasConstant)),
    ];

    private int Intercepts => hasConstant ? 1 : 0;

    /// <summary>
    /// A ridge is biased, and a sketch adds an error of its own, so the classical formulas hold for neither.
    /// </summary>
    private bool IsClassical => problem.Options.Ridge == 0 && fit.Method != LeastSquaresMethod.SketchAndSolve;

    public double?[] RSquared() => [.. Enumerable.Range(0, problem.Sides).Select(RSquared)];

    public RegressionStatistics[]? Statistics(double[][] solutions, ModelTerms terms)
    {
        var mode = problem.Options.Statistics;
        if (mode == StatisticsMode.None || !fit.Converged)
        {
            return null;
        }

        double[] observations = [problem.Options.Weights?.Count(weight => weight > 0) ?? problem.Height];
        problem.Partition?.Team.Sum<double>(observations);
        long freedom = Math.Max(0, (long)observations[0] - fit.Rank);
        bool hasErrors = IsClassical && freedom > 0 && fit.Factor is not null;
        if (hasErrors && mode == StatisticsMode.IfCheap && !MethodChoice.AreErrorsCheap(problem, fit))
        {
            return null;
        }

        var names = terms.CoefficientNames;
        double?[] unitErrors = hasErrors ? StandardErrors.PerUnitDeviation(problem, fit) : new double?[names.Count];
        double halfWidth = hasErrors
            ? Bisection.SmallestPositive(t => TailOfF(t * t, 1, freedom) <= 1 - problem.Options.Confidence)
            : 0;

        RegressionStatistics OfResponse(double[] solution, int side)
        {
            double? deviation = freedom > 0 ? Residual(side) / Math.Sqrt(freedom) : null;
            double? f = IsClassical ? FStatistic(side, freedom) : null;
            double? unexplained = (1 - RSquared(side)) * (observations[0] - Intercepts);
            var estimates = solution.Select(
                (value, j) => Estimate(names[j], value, deviation * unitErrors[j], freedom, halfWidth)
            );
            return new()
            {
                Observations = (long)observations[0],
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

    /// <summary>The residual of the fit with no columns: √Σw·(b − mean)², or about zero without a constant.</summary>
    private static double Spread(Problem problem, DenseMatrix<double> responses, int side, bool hasConstant)
    {
        double[] gaps = responses.ColumnSlice(side, 1).ToArray();
        var weights = problem.Options.Weights;
        double largestMean = 0;
        double totalWeight = 0;

        // The second round takes off what the first one's rounding left.
        for (int round = 0; hasConstant && round < 2; round++)
        {
            double[] sums = [0, 0];
            for (int row = 0; row < gaps.Length; row++)
            {
                sums[0] += (weights?[row] ?? 1) * gaps[row];
                sums[1] += weights?[row] ?? 1;
            }

            problem.Partition?.Team.Sum<double>(sums);
            totalWeight = sums[1];
            double mean = sums[0] / totalWeight;
            largestMean = Math.Max(largestMean, Math.Abs(mean));
            foreach (ref double gap in gaps.AsSpan())
            {
                gap -= mean;
            }
        }

        if (problem.RootWeights is { } roots)
        {
            Vectors.MultiplyEach<double>(gaps, roots.Row(0), gaps);
        }

        double own = Distances.Length<double>(gaps);
        double spread = problem.Partition?.Norm(own) ?? own;

        // Far less than the mean's last digit is all that a constant response leaves.
        double leftOfConstant = 1e-4 * ElementType.Roundoff<double>() * largestMean * Math.Sqrt(totalWeight);
        return spread > leftOfConstant ? spread : 0;
    }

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
