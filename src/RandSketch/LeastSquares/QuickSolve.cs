namespace RandSketch;

/// <summary>
/// Most problems are well conditioned, or have a ridge that makes them so. This tries the methods that are quick for
/// those. Each checks its own answer, and gives up if it cannot reach full accuracy. Costs are as in
/// <see cref="MethodChoice"/>.
/// </summary>
internal static class QuickSolve
{
    // A multiply-add of QR takes as long as this many of a float32 GEMM.
    private const double QrSlowness = 3.6;

    // Iterating is tried if a factor would cost more than this many passes.
    private const double UsualIterations = 80;

    // From this size, Jacobi's SVD takes seconds.
    private const int SmallestSlowSvd = 500;

    // A sample with this many rows a column shows the conditioning, if A is so tall that it costs little.
    private const int SampleRowsPerColumn = 4;
    private const int HeightsPerSample = 25;

    // A sample's pivot under this share is an exact dependence, which later rows may well break.
    private const double DependentShare = 1e-11;

    // The least squared singular value is taken to be this share of the least pivot.
    private const double ValueOverPivot = 0.1;

    /// <summary>Null if none suits. The method that would run otherwise has this cost.</summary>
    public static Fit? Try(Problem problem, bool factorFits, double otherCost)
    {
        var options = problem.Options;
        double size = Math.Min(problem.Unknowns, problem.TotalHeight);
        double passCost = MethodChoice.PassCost(problem);
        double factorCost = Math.Min(
            otherCost,
            GramCost(problem, GramPrecision.Whole) + (size * size * ((size / 6) + 300))
        );
        factorCost = factorFits ? factorCost : double.PositiveInfinity;

        // Standard errors need a factor, and a wide problem without a ridge needs one for its rank.
        bool wantsErrors = options.Ridge == 0 && MethodChoice.WantsErrors(problem, size * size * size / 2);
        bool mayIterate = (options.Ridge > 0 || !problem.IsWide) && !wantsErrors;
        bool iterates =
            options.Method == LeastSquaresMethod.Iterative
            || (options.Method == LeastSquaresMethod.Auto && mayIterate && factorCost > UsualIterations * passCost);
        if (iterates)
        {
            bool mustIterate = double.IsInfinity(factorCost) || options.Method == LeastSquaresMethod.Iterative;
            int most = (int)Math.Min(options.MaxIterations, mustIterate ? int.MaxValue : factorCost / passCost);
            if (IterativeSolve.Try(problem, most) is { } iterated && (iterated.Converged || mustIterate))
            {
                return iterated;
            }
        }

        if (!factorFits || problem.IsWide)
        {
            return null;
        }

        foreach (
            var precision in Precisions(
                problem,
                options.Method == LeastSquaresMethod.Cholesky ? double.PositiveInfinity : otherCost
            )
        )
        {
            if (CholeskySolve.Try(problem, precision) is { } fit)
            {
                return fit;
            }
        }

        // Otherwise an SVD of the factor would have to settle the dependences, unless standard errors need it anyway.
        bool retries =
            problem.A.IsSparse
            && size >= SmallestSlowSvd
            && !MethodChoice.WantsErrors(problem, double.PositiveInfinity);
        int mostAgain = (int)Math.Min(options.MaxIterations, 10 * size * size * size / passCost);
        return retries && IterativeSolve.Try(problem, mostAgain) is { Converged: true } again ? again : null;
    }

    private static double GramCost(Problem problem, GramPrecision precision)
    {
        double longer = Math.Max(problem.TotalHeight, problem.Features);
        int shorter = problem.IsWide ? problem.Height : problem.Unknowns + problem.Sides;
        return problem.A.IsSparse
            ? MethodChoice.PassCost(problem) * (1 + (MethodChoice.Entries(problem) / longer / 3))
            : longer * GramSums.RowCost(shorter, precision) / QrSlowness;
    }

    /// <summary>The precisions to try in turn: the one that should be quickest, and then double.</summary>
    private static IEnumerable<GramPrecision> Precisions(Problem problem, double otherCost)
    {
        if (problem.A.IsSparse)
        {
            return [GramPrecision.Double];
        }

        var (pivot, hasDependence) = Sample(problem);
        double Cost(GramPrecision precision)
        {
            double error = precision switch
            {
                GramPrecision.Whole => 1e-5 * Math.Sqrt(Gemm.DepthChunk / (double)problem.TotalHeight),
                GramPrecision.Single => 3e-8,
                _ => ElementType.Roundoff<double>(),
            };
            double digitsEach = -Math.Log10(error * Math.Sqrt(problem.Unknowns) / (ValueOverPivot * pivot));
            double passes = digitsEach < 2 ? double.PositiveInfinity : Math.Ceiling(12 / digitsEach);
            return GramCost(problem, precision) + (passes * MethodChoice.PassCost(problem));
        }

        // Only a Gram matrix in double gives standard errors without a further, dearer pass.
        bool wantsErrors =
            problem.Options is { Ridge: 0, Robust: false }
            && MethodChoice.WantsErrors(problem, GramCost(problem, GramPrecision.Double));
        GramPrecision[] all = wantsErrors
            ? [GramPrecision.Double]
            : [GramSums.Quickest(problem.TotalHeight, problem.Unknowns), GramPrecision.Single, GramPrecision.Double];
        GramPrecision[] inTurn = hasDependence ? [all.MinBy(Cost)] : [all.MinBy(Cost), GramPrecision.Double];
        return inTurn.Distinct().Where(precision => Cost(precision) < otherCost);
    }

    /// <summary>The least share of a column that the earlier ones leave unexplained, in the first rows.</summary>
    private static (double Pivot, bool HasDependence) Sample(Problem problem)
    {
        int rows = SampleRowsPerColumn * problem.Unknowns;
        if (problem.TotalHeight < (long)HeightsPerSample * rows)
        {
            return (1, false);
        }

        var first = problem.A.Peek(rows, problem.Run).First;
        var sums = new GramSums(problem.Unknowns, GramPrecision.Double, problem.Run);
        sums.Add(
            first.Slice(0, Math.Min(first.Rows, problem.Height)),
            new(problem.Options.Intercept ? [problem.RootWeights] : [], 0)
        );
        var gram = sums.Finish().Sum(problem.Partition).Entries;
        double ridge = problem.Options.Ridge * rows / problem.TotalHeight;
        for (int j = 0; j < gram.Rows; j++)
        {
            gram[j, j] = gram[j, j] == 0 ? 1 : (gram[j, j] * (1 + (DependentShare / 100))) + ridge;
        }

        double[] diagonal = gram.Diagonal();
        if (!Triangular.TryCholesky(gram, leastShare: 0, problem.Run))
        {
            return (0, true);
        }

        double[] shares = [.. gram.Diagonal().Zip(diagonal, (pivot, whole) => pivot * pivot / whole)];

        // The intercept's column is summed exactly, so its pivot says little of the precision that is needed.
        double least = shares.Take(problem.Features).Where(share => share > DependentShare).Min();
        bool hasDependence = shares.Min() <= DependentShare;

        // Pivots that fall by degrees to that level show bad conditioning, and no exact dependence.
        return (hasDependence && least < Math.Sqrt(DependentShare) ? 0 : least, hasDependence);
    }
}
