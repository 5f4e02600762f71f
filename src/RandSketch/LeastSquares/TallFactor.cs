namespace RandSketch;

/// <summary>The R factor of [A 1 B], or of its sketch, with the ridge's rows. It solves that problem.</summary>
internal sealed class TallFactor
{
    // If a sketch lost a direction of A, A is longer there than the rank's tolerance by this factor and more.
    private const double LostDirectionFactor = 30;

    private readonly Problem _problem;
    private readonly DenseMatrix<double> _withoutRidge;

    private TallFactor(Problem problem, RunningQr qr)
    {
        _problem = problem;
        _withoutRidge = qr.R;
        problem.AddRidge(qr, problem.Features);

        // R is [R₁ QᵀB; 0 R₂], and each solution has R₁·x = Qᵀb.
        int unknowns = problem.Unknowns;
        var leading = qr.R.Window(0, 0, unknowns, unknowns);
        var rotatedTargets = qr.R.Window(0, unknowns, unknowns, problem.Sides).Transposed(problem.Run);
        Preconditioner = new Preconditioner(leading, problem.RankTolerance, problem.Features, problem.Run);
        Solutions = new double[problem.Sides][];
        for (int side = 0; side < problem.Sides; side++)
        {
            Solutions[side] = Preconditioner.Solve(rotatedTargets.Row(side));
        }
    }

    public Preconditioner Preconditioner { get; }

    public double[][] Solutions { get; }

    public static TallFactor Exact(Problem problem)
    {
        var qr = new RunningQr(problem.Unknowns + problem.Sides, problem.Run);
        foreach (var (rows, first) in problem.Checked(problem.A.Cut(qr.BlockRows, problem.Run, "factoring")))
        {
            rows.RequireFinite("A", first);
            qr.Add(rows.ToDense(), problem.Beside((int)first, rows.Rows));
        }

        if (problem.Partition is { } partition)
        {
            // The processes' R factors, stacked, have the R of all the rows.
            var stacked = partition.Stack(qr.R).ToDense();
            qr = new RunningQr(stacked.Columns, problem.Run);
            qr.AddAll(stacked);
        }

        return new(problem, qr);
    }

    public static TallFactor Sketched(Problem problem, SketchPlan plan) => Of(problem, ProblemSketch.Of(problem, plan));

    public static TallFactor Of(Problem problem, ProblemSketch sketch) => new(problem, sketch.Factor(problem.Run));

    /// <summary>
    /// Null if the rank is in doubt. That is told from R's diagonal first, since settling it takes an SVD.
    /// </summary>
    public static TallFactor? IfFullRank(Problem problem, ProblemSketch sketch)
    {
        var qr = sketch.Factor(problem.Run);
        var columns = qr.R.Transposed(problem.Run);
        bool IsDependent(int j) =>
            Math.Abs(columns[j, j]) <= problem.RankTolerance * Distances.Length<double>(columns.Row(j));
        var factor = Enumerable.Range(0, problem.Unknowns).Any(IsDependent) ? null : new TallFactor(problem, qr);
        return factor?.Preconditioner.Rank == problem.Unknowns ? factor : null;
    }

    /// <summary>A weak map can give a sketch of lower rank than A's. Then A does not vanish where it does.</summary>
    public bool LostADirection()
    {
        if (Preconditioner.DroppedDirection() is not { } direction)
        {
            return false;
        }

        double length = NormalPass.Products(_problem, [direction])[0].Length;
        return length > LostDirectionFactor * Preconditioner.DroppedBelow;
    }

    /// <summary>A fit that has this factor's solutions, rank and condition number.</summary>
    public Fit AsFit(LeastSquaresMethod method)
    {
        double[] residuals = [.. Enumerable.Range(0, Solutions.Length).Select(Residual)];
        double condition = Preconditioner.Condition(_problem.Shear);
        bool doubleResolvesMore = _problem.RankTolerance > _problem.FinestTolerance;
        return new(method, Solutions, residuals, Preconditioner.Rank, condition)
        {
            Factor = Preconditioner,
            DoubtfulDirection = doubleResolvesMore ? Preconditioner.DroppedDirection(_problem.FinestTolerance) : null,
        };
    }

    /// <summary>‖b − Ax‖ in the factored problem, as the length of R·(x, −e).</summary>
    private double Residual(int side)
    {
        double[] gaps = new double[_withoutRidge.Rows];
        for (int row = 0; row < gaps.Length; row++)
        {
            double fitted = DenseAlgebra.Dot<double>(Solutions[side], _withoutRidge.Row(row));
            gaps[row] = fitted - _withoutRidge[row, _problem.Unknowns + side];
        }

        return Distances.Length<double>(gaps);
    }
}
