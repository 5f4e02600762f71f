namespace RandSketch;

/// <summary>
/// Chooses a solver by a model of their costs, in multiply-adds of QR. The quick ones go first, and may give up.
/// </summary>
internal static class MethodChoice
{
    // Below this cost, QR is done before anything else would pay.
    private const double TinyProblem = 1e6;

    // Below this cost, QR is done before a sketch would pay.
    private const double SmallProblem = 1e8;

    // What one pass costs for each entry of A. Passes wait on memory or on the file, where QR does not.
    private const double DensePassCost = 9;
    private const double SparsePassCost = 40;
    private const double FilePassCost = 100;

    // A pass takes no longer for up to this many right-hand sides.
    private const double SidesSharingAPass = 6;

    // The iterations must gain this many digits. The sketch and the checks of the residual add some more passes.
    private const double DigitsToGain = 14;
    private const double OtherPasses = 6;

    // Sparse rows in a file are guessed to be this full, since counting them would take a pass.
    private const double GuessedSparseFill = 0.02;
    private const double MostGuessedEntries = 50;

    // QR would make a wide matrix dense, which is worth avoiding when it is less full than this.
    private const double FullestWideForIterating = 0.1;

    // A larger sketch would save a pass or two, but could rival a streamed problem's whole memory.
    private const double MostSketchBytes = 256 << 20;

    // The factor, its inverse and the working copies that the rank needs are this many squares of doubles.
    private const double SquaresHeld = 6;

    // Beyond four rows a column. They keep a narrow problem's sketch from being unlucky.
    private const int SpareSketchRows = 64;

    // The cost is flat near its least, so sizes this far apart are tried.
    private const double SketchSizeStep = 1.25;

    // Standard errors are cheap if they take under a second, which is this much on two cores, or under this share of
    // the solve.
    private const double CostOfASecond = 2.5e10;
    private const double CheapShare = 0.25;

    // For each multiply-add of their pass: dense products run quicker than QR, and sparse ones slower.
    private const double DenseErrorCost = 0.5;
    private const double SparseErrorCost = 10;

    public static Fit Solve(Problem problem)
    {
        var options = problem.Options;
        bool wide = problem.IsWide;
        long longer = wide ? problem.Features : problem.TotalHeight;
        int shorter = wide ? problem.Height : problem.Unknowns;
        bool factorFits = FactorFits(problem);
        if (
            !wide
            && options is { Epsilon: { } epsilon, Method: LeastSquaresMethod.Auto or LeastSquaresMethod.SketchAndSolve }
        )
        {
            var plan = SketchPlan.ForLeastSquares(shorter, epsilon, options.Delta / problem.Sides, options.Map);
            if (plan.Rows < longer && factorFits)
            {
                return SketchAndSolve.TryCountSketch(problem, plan, epsilon)
                    ?? SketchAndSolve.Solve(problem, plan, epsilon);
            }
        }

        var (sketch, cost) = PlanPreconditioner(problem, longer, shorter);
        bool isAsked = options.Method is LeastSquaresMethod.Cholesky or LeastSquaresMethod.Iterative;
        bool isOpen =
            options is { Method: LeastSquaresMethod.Auto, Map: null or { Kind: MapKind.Auto } } && cost > TinyProblem;
        if (!problem.A.CanReread && (isAsked || (isOpen && !factorFits)))
        {
            problem = problem with { A = problem.A.ReadAll(problem.Run) };
        }

        if ((isAsked || isOpen) && problem.A.CanReread && QuickSolve.Try(problem, factorFits, cost) is { } quick)
        {
            return quick;
        }

        MemoryLimit.Require(
            SquaresHeld * sizeof(double) * shorter * shorter,
            $"The triangular factor of a problem whose shorter side is {shorter}",
            options.Ridge > 0
                ? ""
                : "It gives the standard errors, and settles a doubtful rank. With a ridge, none is needed."
        );
        if (wide && (isAsked || isOpen) && problem.A.CanReread && new WideSolver(problem).TryCholesky() is { } fit)
        {
            return fit;
        }

        if (!problem.A.CanReread && (sketch is not null || wide))
        {
            problem = problem with { A = problem.A.ReadAll(problem.Run) };
        }

        if (wide)
        {
            return new WideSolver(problem).Solve(sketch);
        }

        return sketch is null ? TallSolver.ByQr(problem) : TallSolver.Preconditioned(problem, sketch);
    }

    /// <summary>On every process, since all must take the same way.</summary>
    private static bool FactorFits(Problem problem)
    {
        double size = Math.Min(problem.Unknowns, problem.TotalHeight);
        bool fits = MemoryLimit.Allows(SquaresHeld * sizeof(double) * size * size);
        return problem.Partition?.All(fits) ?? fits;
    }

    /// <summary>Whether standard errors will be given, if they cost this much.</summary>
    public static bool WantsErrors(Problem problem, double cost) =>
        problem.Options.Robust
        || problem.Options.Statistics == StatisticsMode.Always
        || (problem.Options.Statistics == StatisticsMode.IfCheap && cost < CostOfASecond);

    public static bool AreErrorsCheap(Problem problem, Fit fit)
    {
        double unknowns = problem.Unknowns;
        double errorsCost = Math.Pow(unknowns, 3) / 2;
        double solveCost = problem.TotalHeight * unknowns * unknowns;
        if (StandardErrors.TakeAPass(fit))
        {
            double passCost = PassCost(problem);
            errorsCost +=
                passCost + (Entries(problem) * unknowns * (problem.A.IsSparse ? SparseErrorCost : DenseErrorCost));
            solveCost = (fit.SketchRows * unknowns * unknowns) + (passCost * (OtherPasses + fit.Iterations));
        }

        return errorsCost < Math.Max(CostOfASecond, CheapShare * solveCost);
    }

    public static double Entries(Problem problem) =>
        problem.EntriesInMemory
        ?? (
            problem.TotalHeight
            * (
                problem.A.IsSparse
                    ? Math.Min(MostGuessedEntries, GuessedSparseFill * problem.Features)
                    : problem.Features
            )
        );

    public static double PassCost(Problem problem)
    {
        double inMemory = problem.A.IsSparse ? SparsePassCost : DensePassCost;
        double perEntry = problem.EntriesInMemory is null ? FilePassCost : inMemory;
        double sharing = problem.A.IsSparse ? 1 : SidesSharingAPass;
        return Entries(problem) * Math.Max(perEntry, inMemory * problem.Sides / sharing);
    }

    /// <summary>The plan is null if QR is the better choice. The cost is that of the better.</summary>
    private static (SketchPlan? Plan, double Cost) PlanPreconditioner(Problem problem, long longer, int shorter)
    {
        var options = problem.Options;
        double size = (double)longer * shorter;
        double qrCost = size * shorter;

        // A wide matrix is read once for A and once for Aᵀ.
        var (rows, cost) = CheapestSketch(shorter, longer, PassCost(problem) * (problem.IsWide ? 2 : 1));
        if (rows >= longer || options.Method == LeastSquaresMethod.Qr)
        {
            return (null, qrCost + (OtherPasses * PassCost(problem)));
        }

        bool mapWasChosen = options.Map is { Kind: not MapKind.Auto };
        bool isCheaper =
            qrCost > SmallProblem
            && (cost < qrCost || (problem.IsWide && Entries(problem) < FullestWideForIterating * size));
        bool iterate =
            options.Method == LeastSquaresMethod.Preconditioned || (problem.A.CanReread && (mapWasChosen || isCheaper));
        return iterate
            ? (SketchPlan.ForRows(rows, MapFor(rows, shorter, options.Map)), cost)
            : (null, qrCost + (OtherPasses * PassCost(problem)));
    }

    /// <summary>Rows seldom collide in a tall sketch, so half the usual nonzeros precondition as well.</summary>
    private static MapOptions? MapFor(int rows, int unknowns, MapOptions? asked) =>
        rows >= 16L * unknowns && asked is null or { Kind: MapKind.Auto, Nonzeros: null, SecondKind: null }
            ? (asked ?? MapOptions.Default) with
            {
                Kind = MapKind.Sparse,
                Nonzeros = 4,
            }
            : asked;

    /// <summary>A sketch of m rows costs a QR of m·d², and each pass then gains log₁₀ √(m/d) digits.</summary>
    private static (int Rows, double Cost) CheapestSketch(int unknowns, long height, double passCost)
    {
        double Cost(double rows)
        {
            double iterations = DigitsToGain / Math.Log10(Math.Sqrt(rows / unknowns));
            return (rows * unknowns * unknowns) + (passCost * (OtherPasses + iterations));
        }

        // From 4d rows, each pass at least halves the error. Beyond an eighth of A, the sketch saves too little.
        double best = (4.0 * unknowns) + SpareSketchRows;
        for (
            double rows = best;
            rows <= height / 8.0 && rows * unknowns * sizeof(double) <= MostSketchBytes;
            rows *= SketchSizeStep
        )
        {
            if (Cost(rows) < Cost(best))
            {
                best = rows;
            }
        }

        return ((int)Math.Min(best, int.MaxValue), Cost(best));
    }
}
