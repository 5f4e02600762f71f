namespace RandSketch;

/// <summary>
/// For fewer rows than unknowns. The least-norm solution is x = Aᵀz with (AAᵀ + L·I)z = b, so this factors Aᵀ, or
/// its sketch, and refines as for a tall matrix. An intercept is removed first, by a reflection of the rows that
/// sends the constant column to the last coordinate, which is then dropped.
/// </summary>
internal sealed class WideSolver(Problem problem)
{
    private const double Goal = 0.5;
    private const double Limit = 16;

    // A dropped combination of rows was real if it leaves this share of what a random one would in some column.
    private const double RealShare = 1e-2;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    private readonly int _size = problem.Height - (problem.Options.Intercept ? 1 : 0);
    private readonly RunOptions _run = problem.Run;

    /// <summary>With no <paramref name="plan"/>, Aᵀ itself is factored.</summary>
    public Fit Solve(SketchPlan? plan)
    {
        // One large column makes the rows look alike to float32's tolerance, although the work is in double.
        var fit = Attempt(plan);
        double finest = Whitener.Tolerance<double>(problem.Features, problem.Height);
        return fit.Converged || problem.RankTolerance <= finest ? fit : new WideSolver(problem with { RankTolerance = finest }).Attempt(plan);
    }

    private Fit Attempt(SketchPlan? plan)
    {
        var (whitener, rowLengths) = Factor(plan);
        double[]? dropped = whitener.DroppedDirection();
        if (plan is not null && dropped is not null && Transposed([dropped]).Norm() > 30 * whitener.DroppedBelow)
        {
            return Attempt(null);
        }

        var x = new DenseMatrix<double>(problem.Features, problem.Sides);
        double[][] z = [.. Enumerable.Range(0, problem.Sides).Select(_ => new double[_size])];
        double earlier = double.PositiveInfinity;
        for (int iterations = 0; ;)
        {
            var residuals = problem.Targets.Converted<double, double>(_run);
            residuals.AddScaled(-1, Forward(x));
            double[][] solutions = RowsOf(x.Transposed(_run)), gaps = [.. RowsOf(residuals).Select(Reflected)];
            for (int side = 0; side < problem.Sides; side++)
            {
                gaps[side].AsSpan().AddScaled(-problem.Options.Ridge, z[side]);
            }

            // Each equation is met to the rounding of its own terms, leaving out what no x can reach.
            double Error(double[] gap, int side)
            {
                double[] reachable = [.. gap];
                whitener.RemoveNullPart(reachable);
                double length = Distances.Length<double>(solutions[side]);
                return Distances.Length<double>([.. reachable.Select((value, i) => value / ((rowLengths[i] * length) + 1))]) / (Roundoff * Math.Sqrt(Math.Max(1, _size)));
            }

            double error = gaps.Select(Error).Max();
            if (error <= Goal || !(error < earlier / 2) || iterations >= problem.Options.MaxIterations)
            {
                return Finish(plan, whitener, solutions, residuals) with { Iterations = plan is null ? 0 : iterations, Converged = error <= Limit && (dropped is null || VanishesInEveryColumn(dropped)) };
            }

            double[][] sides = [.. gaps.Select(gap => whitener.ApplyTransposed(gap))];
            double reachableShare = Math.Min(0.01, Roundoff * whitener.ScaledCondition);
            double[][] steps = plan is null ? sides : ConjugateGradients.Solve(
                whitener, sides, vectors => Normal(vectors, ++iterations), (side, _, remaining) => Distances.Length<double>(remaining) <= reachableShare * Distances.Length<double>(sides[side]), problem.Options.MaxIterations - iterations).Solutions;
            double[][] changes = [.. steps.Select(step => whitener.Apply(step))];
            x.AddScaled(1, Transposed(changes));
            for (int side = 0; side < problem.Sides; side++)
            {
                z[side].AsSpan().AddScaled(1, changes[side]);
            }

            earlier = error;
        }
    }

    private static double[][] RowsOf(DenseMatrix<double> matrix) => [.. Enumerable.Range(0, matrix.Rows).Select(row => matrix.Row(row).ToArray())];

    /// <summary>Whether a combination of the rows is zero beside each column's own length, so that the rank owes nothing to units.</summary>
    private bool VanishesInEveryColumn(double[] combination)
    {
        double[] lengths = new double[problem.Features], left = Transposed([combination]).ToArray();
        foreach (var (rows, _) in problem.A.Aligned(1, _run))
        {
            for (int row = 0; row < rows.Rows; row++)
            {
                var values = rows.StoredValues(row);
                for (int entry = 0; entry < values.Length; entry++)
                {
                    ref double length = ref lengths[rows.ColumnOfStored(row, entry)];
                    length = double.Hypot(length, values[entry]);
                }
            }
        }

        double allowed = RealShare * Distances.Length<double>(combination) / Math.Sqrt(problem.Height);
        return left.Zip(lengths).All(column => Math.Abs(column.First) <= allowed * column.Second);
    }

    private Fit Finish(SketchPlan? plan, Whitener whitener, double[][] solutions, DenseMatrix<double> residuals)
    {
        double[][] left = RowsOf(residuals);
        double[] means = [.. left.Select(residual => problem.Options.Intercept ? residual.Average() : 0)];
        return new(
            plan is null ? LeastSquaresMethod.Qr : LeastSquaresMethod.Preconditioned,
            problem.Options.Intercept ? [.. solutions.Select((solution, side) => (double[])[.. solution, means[side]])] : solutions,
            [.. left.Select((residual, side) => Distances.Length<double>([.. residual.Select(value => value - means[side])]))],
            whitener.Rank + problem.Height - _size,
            whitener.Condition())
        { SketchRows = (int)(plan?.Rows ?? 0) };
    }

    /// <summary>The sketch of Aᵀ is A's rows projected, transposed, so it takes one pass and no copy of A.</summary>
    private (Whitener Whitener, double[] RowLengths) Factor(SketchPlan? plan)
    {
        var map = plan?.CreateMap(problem.Features);
        var transposed = DenseMatrix<double>.Uninitialized(map?.OutputDimension ?? problem.Features, problem.Height);
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run, "factoring")))
        {
            rows.RequireFinite("A", first);
            (map?.Apply(rows, _run.Silent) ?? rows.ToDense()).TransposeTo(transposed.Window(0, (int)first, transposed.Rows, rows.Rows), _run);
        }

        double norm = transposed.Norm();
        for (int row = 0; row < transposed.Rows && problem.Options.Intercept; row++)
        {
            Reflect(transposed.Row(row));
        }

        var qr = new RunningQr(_size, _run);
        qr.AddAll(transposed.Window(0, 0, transposed.Rows, _size));
        problem.AddRidge(qr, _size);

        // The reflection mixes the rows, so each then carries the rounding of an average one.
        double shared = problem.Options.Intercept ? norm / Math.Sqrt(problem.Height) : 0;
        var whitener = new Whitener(qr.R, problem.RankTolerance, _size, _run, shared);
        return (whitener, [.. whitener.Scales.ToArray().Select(scale => 2 / scale)]);
    }

    /// <summary>(AAᵀ + L·I)v for each v.</summary>
    private double[][] Normal(double[][] vectors, int iteration)
    {
        _run.Progress?.Report(new("iteration", iteration, null));
        double[][] products = [.. RowsOf(Forward(Transposed(vectors))).Select(Reflected)];
        for (int i = 0; i < vectors.Length; i++)
        {
            products[i].AsSpan().AddScaled(problem.Options.Ridge, vectors[i]);
        }

        return products;
    }

    /// <summary>A times each column of x, one result to a row.</summary>
    private DenseMatrix<double> Forward(DenseMatrix<double> x)
    {
        double[][] vectors = RowsOf(x.Transposed(_run));
        var products = DenseMatrix<double>.Uninitialized(vectors.Length, problem.Height);
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run)))
        {
            ParallelLoop.For(rows.Rows, _run, (row, _) =>
            {
                for (int i = 0; i < vectors.Length; i++)
                {
                    products[i, (int)first + row] = RowVectors.Dot(rows, row, vectors[i]);
                }
            });
        }

        return products;
    }

    /// <summary>Aᵀ times each vector, one result to a column.</summary>
    private DenseMatrix<double> Transposed(double[][] vectors)
    {
        double[][] weights = [.. vectors.Select(Restored)];
        var sums = new DenseMatrix<double>(vectors.Length, problem.Features);
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run)))
        {
            ParallelLoop.ForRanges(problem.Features, rows.IsSparse ? problem.Features : 2048, _run, (column, count) =>
            {
                for (int row = 0; row < rows.Rows; row++)
                {
                    for (int i = 0; i < weights.Length; i++)
                    {
                        RowVectors.AddScaled(weights[i][first + row], rows, row, column, sums.Row(i).Slice(column, count));
                    }
                }
            });
        }

        return sums.Transposed(_run);
    }

    private double[] Reflected(double[] vector)
    {
        double[] reflected = [.. vector];
        Reflect(reflected);
        return reflected[.._size];
    }

    private double[] Restored(double[] shortened)
    {
        double[] vector = [.. shortened, .. new double[problem.Height - _size]];
        Reflect(vector);
        return vector;
    }

    /// <summary>The Householder reflection along (1, …, 1, 1 + √n), if there is an intercept. It is its own inverse.</summary>
    private void Reflect(Span<double> vector)
    {
        if (!problem.Options.Intercept)
        {
            return;
        }

        double root = Math.Sqrt(vector.Length), along = root * vector[^1];
        foreach (double value in vector)
        {
            along += value;
        }

        along /= vector.Length + root;
        foreach (ref double value in vector)
        {
            value -= along;
        }

        vector[^1] -= root * along;
    }
}
