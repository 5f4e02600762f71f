namespace RandSketch;

/// <summary>The R factor of [A 1 B], or of its sketch, with the ridge's rows. It holds the solution of that problem.</summary>
internal sealed class TallFactor
{
    private readonly Problem _problem;
    private readonly DenseMatrix<double> _withoutRidge;

    private TallFactor(Problem problem, RunningQr qr)
    {
        (_problem, _withoutRidge) = (problem, qr.R);
        problem.AddRidge(qr, problem.Features);
        int unknowns = problem.Unknowns;
        Preconditioner = new Preconditioner(
            qr.R.Window(0, 0, unknowns, unknowns),
            problem.RankTolerance,
            problem.Features,
            problem.Run
        );
        var rotatedTargets = qr.R.Window(0, unknowns, unknowns, problem.Sides).Transposed(problem.Run);
        Solutions =
        [
            .. Enumerable.Range(0, problem.Sides).Select(side => Preconditioner.Solve(rotatedTargets.Row(side))),
        ];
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
            (qr = new RunningQr(stacked.Columns, problem.Run)).AddAll(stacked);
        }

        return new(problem, qr);
    }

    public static TallFactor Sketched(Problem problem, SketchPlan plan)
    {
        var map = plan.CreateMap(problem.TotalHeight);
        RandomMap Fitting(long? height) =>
            height is null || height == problem.TotalHeight ? map : throw Problem.Mismatch($"{height}", problem.Height);
        var sketch = Sketch.Apply(problem.A, plan.Map, Fitting, 0, "A", problem.Run, problem.Partition).Sketch;
        var beside = Sketch
            .Apply(problem.Beside(0, problem.Height), plan.Map, Fitting, 0, "B", problem.Run.Silent, problem.Partition)
            .Sketch;
        var qr = new RunningQr(problem.Unknowns + problem.Sides, problem.Run);
        qr.AddAll(sketch, beside);
        return new(problem, qr);
    }

    /// <summary>A fit that has this factor's solutions, rank and condition number.</summary>
    public Fit AsFit(LeastSquaresMethod method) =>
        new(method, Solutions, Residuals(), Preconditioner.Rank, Preconditioner.Condition(_problem.Offsets?.Shear))
        {
            DoubtfulDirection =
                _problem.RankTolerance > _problem.FinestTolerance
                    ? Preconditioner.DroppedDirection(above: _problem.FinestTolerance)
                    : null,
        };

    /// <summary>‖b − Ax‖ in the factored problem, as the length of R·(x, −e).</summary>
    private double[] Residuals() =>
        [
            .. Solutions.Select(
                (x, side) =>
                    Distances.Length<double>([
                        .. Enumerable
                            .Range(0, _withoutRidge.Rows)
                            .Select(row =>
                                DenseAlgebra.Dot<double>(x, _withoutRidge.Row(row))
                                - _withoutRidge[row, _problem.Unknowns + side]
                            ),
                    ])
            ),
        ];
}
