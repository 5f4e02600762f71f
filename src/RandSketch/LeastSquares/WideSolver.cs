namespace RandSketch;

/// <summary>
/// For fewer rows than unknowns. With the ridge L, the least-norm solution is x = Aᵀz, where (AAᵀ + L·I)z = b. These
/// are the seminormal equations with iterative refinement (Björck), preconditioned as in LSRN (Meng et al.):
/// <list type="number">
/// <item>Factor Aᵀ, or its sketch.</item>
/// <item>Measure the gap b − (AAᵀ + L·I)z, for each right-hand side b, here called a side.</item>
/// <item>Solve for a correction to z, add it to z and x, and go back to 2 until the gap is at rounding level.</item>
/// </list>
/// </summary>
internal sealed class WideSolver(Problem problem)
{
    // In roundings of an equation's terms: what the error is iterated down to, and what is accepted once it stops
    // falling.
    private const double ErrorGoal = 0.5;
    private const double AcceptedError = 16;

    // Where columns differ in scale, a row's length overstates its terms, so the error is also held to the columns'
    // sizes. Forming Aᵀz cancels in a huge column, so this limit is wider. It still leaves eleven digits.
    private const double AcceptedErrorByColumns = 1e4;

    // The first round's rounding in a huge column can outweigh what it gains, until the next round removes it.
    private const int PatientRounds = 3;

    // A sketch that lost a direction of A leaves it this many times longer than the rank's tolerance, and more.
    private const double LostDirectionFactor = 30;

    // A dropped combination of rows was real if it leaves, in some column, more of what a random one would than its
    // own error explains. That error is about this many roundings times the condition number, within these bounds.
    private const double CombinationRoundings = 100;
    private const double LeastRealShare = 1e-12;
    private const double SurelyRealShare = 1e-9;

    // Each side has a length near 1, so a gap this short leaves twelve digits.
    private const double NegligibleGap = 1e-12;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    private readonly WideMatrix _a = new(problem);

    /// <summary>By the Cholesky factor of AAᵀ, in few bits if they serve. It is null if that does not converge.</summary>
    public Fit? TryCholesky()
    {
        if (_a.Equations == 0 || problem.EntriesInMemory is null)
        {
            return null;
        }

        var quickest = problem.A.IsSparse ? GramPrecision.Double : GramSums.Quickest(problem.Features, problem.Height);
        var factor = _a.FactorGram(quickest)
            ?? (quickest == GramPrecision.Double ? null : _a.FactorGram(GramPrecision.Double));
        return factor is not null && Refine(factor, plan: null) is { Converged: true } fit
            ? fit with
            {
                Method = LeastSquaresMethod.Cholesky,
            }
            : null;
    }

    /// <summary>With no <paramref name="plan"/>, Aᵀ itself is factored.</summary>
    public Fit Solve(SketchPlan? plan)
    {
        var factor = _a.Factor(plan);
        bool isWeak =
            plan is not null && LostADirection(factor.Preconditioner, factor.Preconditioner.DroppedDirection());
        return isWeak ? Solve(plan: null) : Refine(factor, plan);
    }

    private Fit Refine(WideFactor factor, SketchPlan? plan)
    {
        var preconditioner = factor.Preconditioner;
        double[]? dropped = preconditioner.DroppedDirection();
        double[][] x = Zeros(problem.Features);
        double[][] z = Zeros(_a.Equations);
        double previousErrorByColumns = double.PositiveInfinity;
        int iterations = 0;
        for (int round = 0; ; round++)
        {
            // Measure what each equation still lacks.
            double[][] residuals = Residuals(x);
            double[][] gaps = Gaps(residuals, z);
            var (error, errorByColumns) = Errors(factor, gaps, x);
            bool stalled = round >= PatientRounds && !(errorByColumns < previousErrorByColumns / 2);
            if (errorByColumns <= ErrorGoal || stalled || iterations >= problem.Options.MaxIterations)
            {
                bool isAccurate = error <= AcceptedError && errorByColumns <= AcceptedErrorByColumns;
                return Finish(plan, preconditioner, x, residuals) with
                {
                    Iterations = iterations,
                    Converged = isAccurate && RankHolds(dropped, gaps, factor),
                };
            }

            // Solve for a correction. With the exact factor, the preconditioned system is the identity.
            double[][] steps = [.. gaps.Select(gap => preconditioner.ApplyTransposed(gap))];
            if (plan is not null)
            {
                (steps, int taken) = Iterate(preconditioner, steps, iterations);
                iterations += taken;
            }

            double[][] changes = [.. steps.Select(step => preconditioner.Apply(step))];
            AddTo(z, changes);
            AddTo(x, _a.TransposedTimes(changes));
            previousErrorByColumns = errorByColumns;
        }
    }

    private static void AddTo(double[][] vectors, double[][] changes, double factor = 1)
    {
        for (int side = 0; side < vectors.Length; side++)
        {
            vectors[side].AsSpan().AddScaled(factor, changes[side]);
        }
    }

    /// <summary>
    /// If the equations are met without them, it does not matter whether dropped combinations were real.
    /// </summary>
    private static bool IsMet(double[] gap) => Distances.Length<double>(gap) <= NegligibleGap;

    /// <summary>Whether no real combination of the equations was dropped as rounding, or none that mattered.</summary>
    private bool RankHolds(double[]? dropped, double[][] gaps, WideFactor factor) =>
        dropped is null || gaps.All(IsMet) || VanishesInEveryColumn(dropped, factor);

    /// <summary>A weak map can give a sketch of lower rank than A's. Then Aᵀ does not vanish where it does.</summary>
    private bool LostADirection(Preconditioner sketch, double[]? dropped)
    {
        if (dropped is null)
        {
            return false;
        }

        double length = Distances.Length<double>(_a.TransposedTimes([dropped])[0]);
        return length > LostDirectionFactor * sketch.DroppedBelow;
    }

    private double[][] Zeros(int length) => [.. Enumerable.Range(0, problem.Sides).Select(_ => new double[length])];

    /// <summary>b − Ax for each side.</summary>
    private double[][] Residuals(double[][] x)
    {
        double[][] residuals =
        [
            .. Enumerable.Range(0, problem.Sides).Select(side => problem.Targets.Row(side).ToArray()),
        ];
        AddTo(residuals, _a.Times(x), factor: -1);
        return residuals;
    }

    /// <summary>b − (AAᵀ + L·I)z for each side, without the intercept's equation.</summary>
    private double[][] Gaps(double[][] residuals, double[][] z)
    {
        double[][] gaps = [.. residuals.Select(_a.WithoutIntercept)];
        AddTo(gaps, z, -problem.Options.Ridge);
        return gaps;
    }

    /// <summary>
    /// The worst side's gaps, in roundings of each equation's terms, leaving out what no x can reach.
    /// </summary>
    private (double ByRows, double ByColumns) Errors(WideFactor factor, double[][] gaps, double[][] x)
    {
        double byRows = 0;
        double byColumns = 0;
        for (int side = 0; side < gaps.Length; side++)
        {
            double[] reachable = [.. gaps[side]];
            factor.Preconditioner.RemoveNullPart(reachable);
            double length = Distances.Length<double>(x[side]);

            // The 1 is the right-hand side's own length.
            double Error(double mostTerms) =>
                Distances.Length<double>([
                    .. reachable.Select((gap, i) => gap / (Math.Min(factor.RowLengths[i] * length, mostTerms) + 1)),
                ]);
            byRows = Math.Max(byRows, Error(double.PositiveInfinity));
            double termsByColumns = x[side].Zip(factor.ColumnLengths, (value, size) => Math.Abs(value) * size).Sum();
            byColumns = Math.Max(byColumns, Error(termsByColumns));
        }

        double rounding = Roundoff * Math.Sqrt(Math.Max(1, _a.Equations));
        return (byRows / rounding, byColumns / rounding);
    }

    private (double[][] Solutions, int Iterations) Iterate(
        Preconditioner preconditioner,
        double[][] sides,
        int iterationsSoFar
    )
    {
        int iteration = iterationsSoFar;
        double[][] Apply(double[][] vectors)
        {
            iteration++;
            problem.Run.Progress?.Report(new("iteration", iteration, null));
            double[][] products = [.. _a.Times(_a.TransposedTimes(vectors)).Select(_a.WithoutIntercept)];
            AddTo(products, vectors, problem.Options.Ridge);
            return products;
        }

        bool IsDone(int side, double[] _, double[] remaining) =>
            Distances.Length<double>(remaining)
            <= preconditioner.ReachableShare * Distances.Length<double>(sides[side]);
        return ConjugateGradients.Solve(
            preconditioner,
            sides,
            Apply,
            IsDone,
            problem.Options.MaxIterations - iterationsSoFar
        );
    }

    /// <summary>
    /// Whether a combination of the rows is zero beside each column's own length, so that the rank owes nothing to
    /// units.
    /// </summary>
    private bool VanishesInEveryColumn(double[] combination, WideFactor factor)
    {
        double realShare = Math.Clamp(
            CombinationRoundings * Roundoff * factor.Preconditioner.ScaledCondition,
            LeastRealShare,
            SurelyRealShare
        );
        double allowed = realShare * Distances.Length<double>(combination) / Math.Sqrt(problem.Height);
        double[] left = _a.TransposedTimes([combination])[0];
        return left.Zip(factor.ColumnLengths).All(column => Math.Abs(column.First) <= allowed * column.Second);
    }

    /// <summary>The intercept is the mean of what the other coefficients leave.</summary>
    private Fit Finish(SketchPlan? plan, Preconditioner preconditioner, double[][] x, double[][] residuals)
    {
        bool hasIntercept = problem.Options.Intercept;
        double[][] solutions = new double[x.Length][];
        double[] lengths = new double[x.Length];
        for (int side = 0; side < x.Length; side++)
        {
            double intercept = hasIntercept ? _a.AlongIntercept(residuals[side]) : 0;
            solutions[side] = hasIntercept ? [.. x[side], intercept] : x[side];
            lengths[side] = Distances.Length<double>([
                .. residuals[side].Select((value, row) => value - (intercept * problem.RootWeight(row))),
            ]);
        }

        var method = plan is null ? LeastSquaresMethod.Qr : LeastSquaresMethod.Preconditioned;
        return new(method, solutions, lengths, preconditioner.Rank + (hasIntercept ? 1 : 0), preconditioner.Condition())
        {
            SketchRows = (int)(plan?.Rows ?? 0),
        };
    }
}
