namespace RandSketch;

/// <summary>ΠA, and Π times the columns that go beside A: the intercept's, then the right-hand sides.</summary>
internal sealed record ProblemSketch(DenseMatrix<double> OfA, DenseMatrix<double> OfBeside)
{
    public static ProblemSketch Of(Problem problem, SketchPlan plan)
    {
        var map = plan.CreateMap(problem.TotalHeight);
        RandomMap MapFor(long? height)
        {
            if (height is not null && height != problem.TotalHeight)
            {
                throw Problem.Mismatch($"{height}", problem.Height);
            }

            return map;
        }

        var beside = problem.Beside(0, problem.Height);
        var ofA = Sketch.Apply(problem.A, plan.Map, MapFor, 0, "A", problem.Run, problem.Partition);
        var ofBeside = Sketch.Apply(beside, plan.Map, MapFor, 0, "B", problem.Run.Silent, problem.Partition);
        return new(ofA.Sketch, ofBeside.Sketch);
    }

    public RunningQr Factor(RunOptions run)
    {
        var qr = new RunningQr(OfA.Columns + OfBeside.Columns, run);
        qr.AddAll(OfA, OfBeside);
        return qr;
    }

    /// <summary>The sketch as a problem of its own. The intercept's sketch is an ordinary column there.</summary>
    public Problem AsProblem(Problem whole)
    {
        var columns = OfA;
        if (whole.Options.Intercept)
        {
            columns = DenseMatrix<double>.Uninitialized(OfA.Rows, whole.Unknowns);
            OfA.CopyTo(columns.ColumnSlice(0, whole.Features));
            OfBeside.ColumnSlice(0, 1).CopyTo(columns.ColumnSlice(whole.Features, 1));
        }

        return whole with
        {
            A = columns,
            Targets = OfBeside.ColumnSlice(whole.Unknowns - whole.Features, whole.Sides).Transposed(whole.Run),
            Options = whole.Options with { Intercept = false },
            Partition = null,
            RootWeights = null,
            Run = whole.Run.Silent,
        };
    }
}
