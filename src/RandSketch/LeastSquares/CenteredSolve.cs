using System.Numerics;

namespace RandSketch;

/// <summary>
/// What surrounds every solver: take off the offsets that can go, solve at the rank that the data supports, and put
/// the answer back in the user's terms.
/// </summary>
internal static class CenteredSolve
{
    public static LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        DenseMatrix<T> sides,
        ModelTerms terms,
        LeastSquaresOptions options,
        RunOptions run,
        Partition? partition
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Without an intercept, the indicators of the first categorical column add up to a constant.
        var watch = options.Intercept || terms.Categorical is not [] ? null : new ConstantWatch<T>(a, options.Weights);
        var (firstRows, all) = (watch?.Watched ?? a).Peek(ColumnRanges.RowsLookedAt, run);
        firstRows.RequireFinite("A", 0);

        // If some of the first rows do not count, the survey looks further, where it can.
        bool looksFurther = all.CanReread && options.Weights?.Take(firstRows.Rows).Contains(0) == true;
        var surveyed = looksFurther ? WidenedSource.Of(all) : WidenedSource.Whole(firstRows, run);
        var survey = new OffsetSurvey(surveyed, WidenedSource.Of(sides), options.Weights, partition, run);
        if (survey.Removable(WidenedSource.Of(all), options, run) is { } offsets)
        {
            var shifted = RidgeChoice.Apply(Problem.Create(all, sides, offsets, options, partition, run));
            var fit = SolveAtTrueRank(shifted);

            // Below full rank, the least norm counts a constant column's coefficient, which the offsets change.
            if (options.Intercept || fit.Rank == shifted.Unknowns)
            {
                return Finish<T>(shifted, fit, terms, watch);
            }
        }

        var problem = RidgeChoice.Apply(Problem.Create(all, sides, offsets: null, options, partition, run)) with
        {
            ColumnsKeepOffsets = survey.InColumns,
            TargetsKeepOffsets = survey.InTargets,
        };
        return Finish<T>(problem, SolveAtTrueRank(problem), terms, watch);
    }

    /// <summary>
    /// Float32 columns count as dependent only if rounding explains it, and the response does not tell them apart.
    /// </summary>
    private static Fit SolveAtTrueRank(Problem problem)
    {
        var fit = MethodChoice.Solve(problem);
        if (fit.DoubtfulDirection is not { } direction)
        {
            return fit;
        }

        var exact = MethodChoice.Solve(problem with { RankTolerance = problem.FinestTolerance });
        bool isRounding =
            !FitsBetterThanChance(exact, fit, problem.TotalHeight)
            && RoundedDependence.Explains(problem.Unweighted, direction, problem.Partition, problem.Run);
        return isRounding ? fit : exact;
    }

    /// <summary>
    /// An F test. Each further direction takes about one row's share of the squared residual, even if it is noise.
    /// </summary>
    private static bool FitsBetterThanChance(Fit larger, Fit smaller, long rows)
    {
        // Three times the mean of χ², and ten more, lies far out in its tail at any number of directions.
        double mostSharesByChance = (3.0 * (larger.Rank - smaller.Rank)) + 10;
        double ratioByChance = Math.Sqrt(1 + (mostSharesByChance / Math.Max(mostSharesByChance, rows - larger.Rank)));
        return smaller
            .Residuals.Zip(larger.Residuals)
            .Any(residuals => residuals.First > ratioByChance * residuals.Second);
    }

    private static LeastSquaresResult<T> Finish<T>(Problem problem, Fit fit, ModelTerms terms, ConstantWatch<T>? watch)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[][] solutions = [.. fit.Solutions.Select(problem.InUsersTerms)];
        var coefficients = DenseMatrix.FromRows(solutions).Transposed(problem.Run);
        if (!coefficients.IsFinite(problem.Run))
        {
            throw new InvalidInputException("The coefficients overflow float64. Scale A up or B down.");
        }

        double[] residuals = [.. fit.Residuals.Select((residual, side) => residual / problem.TargetScales[side])];
        bool hasConstant = watch?.FoundConstant(problem.Partition) ?? true;
        var judge = new FitJudge(problem, fit, hasConstant);
        var (rowSpace, free) = Estimability.Of(problem, fit, terms, ElementType.Roundoff<T>());
        return new(coefficients, residuals, fit, new RegressionModel(terms, solutions, rowSpace))
        {
            HasConstant = hasConstant,
            Ridge = problem.Options.Ridge,
            RidgeCurve = problem.RidgeCurve,
            RSquared = judge.RSquared(),
            Statistics = judge.Statistics(solutions, terms),
            UndeterminedCoefficients = free,
        };
    }
}
