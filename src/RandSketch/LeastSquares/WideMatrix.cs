namespace RandSketch;

/// <summary>The factor of a wide matrix's transpose, and the sizes that its errors are judged by.</summary>
internal sealed record WideFactor(Preconditioner Preconditioner, double[] RowLengths, double[] ColumnLengths);

/// <summary>
/// Products with a wide A, each one pass. An intercept is removed by a reflection of the rows that sends the constant
/// column to the last coordinate, which is then dropped.
/// </summary>
internal sealed class WideMatrix(Problem problem)
{
    // Threads share out the columns of Aᵀz in strips that stay in the first-level cache.
    private const int StripColumns = 2048;

    // Each round of refinement leaves about this share of the error, at worst.
    private const double MostGramError = 0.01;

    private readonly RunOptions _run = problem.Run;
    private readonly double[] _constant = [.. Enumerable.Range(0, problem.Height).Select(problem.RootWeight)];
    private readonly double _squareOfConstant = Enumerable
        .Range(0, problem.Height)
        .Sum(row => Math.Pow(problem.RootWeight(row), 2));

    /// <summary>The rows, less one if there is an intercept.</summary>
    public int Equations { get; } = problem.Height - (problem.Options.Intercept ? 1 : 0);

    /// <summary>The sketch of Aᵀ is A's rows projected, transposed, so it takes one pass and no copy of A.</summary>
    public WideFactor Factor(SketchPlan? plan)
    {
        var map = plan?.CreateMap(problem.Features);
        var transposed = DenseMatrix<double>.Uninitialized(map?.OutputDimension ?? problem.Features, problem.Height);
        double[] columnLengths = new double[problem.Features];
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run, "factoring")))
        {
            rows.RequireFinite("A", first);
            RowVectors.AddToColumnLengths(rows, columnLengths);
            var projected = map?.Apply(rows, _run.Silent) ?? rows.ToDense();
            projected.TransposeTo(transposed.ColumnSlice((int)first, rows.Rows), _run);
        }

        // The reflection mixes the rows, so each then carries the rounding of an average one.
        double shortestRow = problem.Options.Intercept ? transposed.Norm() / Math.Sqrt(problem.Height) : 0;
        for (int row = 0; row < transposed.Rows; row++)
        {
            Reflect(transposed.Row(row));
        }

        var qr = new RunningQr(Equations, _run);
        qr.AddAll(transposed.ColumnSlice(0, Equations));
        problem.AddRidge(qr, Equations);
        var preconditioner = new Preconditioner(qr.R, problem.RankTolerance, Equations, _run, shortestRow);
        return new(preconditioner, RowLengths(preconditioner), columnLengths);
    }

    /// <summary>AAᵀ among the <see cref="Equations"/>. It is null if the squares are out of range.</summary>
    public GramMatrix? Gram(GramPrecision precision)
    {
        var rows = problem.A.ReadAll(_run);
        if (rows.Rows != problem.Height)
        {
            throw Problem.Mismatch($"{rows.Rows}", problem.Height);
        }

        var sums = new GramSums(problem.Height, precision, _run);
        if (rows is SparseMatrix<double> sparse)
        {
            sums.Add(sparse.Transposed());
        }
        else
        {
            sums.Add(new ColumnSlabs<double>(rows.ToDense(), shift: null));
        }

        if (!sums.IsInRange(partition: null))
        {
            return null;
        }

        var gram = sums.Finish();
        var entries = gram.Entries;
        for (int round = 0; round < 2 && problem.Options.Intercept; round++)
        {
            entries = entries.Transposed(_run);
            ParallelLoop.For(entries.Rows, _run, (row, _) => Reflect(entries.Row(row)));
        }

        // The reflection mixes the rows, so each then carries the error of an average one too.
        double shared = problem.Options.Intercept ? gram.Errors.Average() : 0;
        return new(
            entries.Window(0, 0, Equations, Equations),
            [.. gram.Errors[..Equations].Select(own => own + shared)],
            gram.Precision
        );
    }

    /// <summary>Null if the rows are too nearly dependent for this precision.</summary>
    public WideFactor? FactorGram(GramPrecision precision)
    {
        if (Gram(precision) is not { } gram)
        {
            return null;
        }

        for (int i = 0; i < Equations; i++)
        {
            gram.Entries[i, i] += problem.Options.Ridge;
        }

        var factor = Preconditioner.OfGram(gram.Entries, problem.RankTolerance, _run);
        if (factor?.Rank != Equations || !(factor.ErrorOfSquares(gram.Errors) <= MostGramError))
        {
            return null;
        }

        var moments = Moments.Of(problem.A, null, null, _run.Silent);
        double LengthOf(double mean, double deviation) => Math.Sqrt(problem.Height) * double.Hypot(mean, deviation);
        return new(factor, RowLengths(factor), [.. moments.Mean.Zip(moments.Deviations, LengthOf)]);
    }

    /// <summary>Ax for each x, with an entry for every row.</summary>
    public double[][] Times(double[][] vectors)
    {
        double[][] products = [.. vectors.Select(_ => new double[problem.Height])];
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run)))
        {
            ParallelLoop.For(rows.Rows, _run, (row, _) =>
            {
                for (int i = 0; i < vectors.Length; i++)
                {
                    products[i][first + row] = RowVectors.Dot(rows, row, vectors[i]);
                }
            });
        }

        return products;
    }

    /// <summary>Aᵀz for each z, which has an entry for each of the <see cref="Equations"/>.</summary>
    public double[][] TransposedTimes(double[][] vectors)
    {
        double[][] weights = [.. vectors.Select(ForEveryRow)];
        double[][] sums = [.. vectors.Select(_ => new double[problem.Features])];
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, _run)))
        {
            ParallelLoop.ForRanges(
                problem.Features,
                rows.IsSparse ? problem.Features : StripColumns,
                _run,
                (column, count) =>
                {
                    for (int row = 0; row < rows.Rows; row++)
                    {
                        for (int i = 0; i < weights.Length; i++)
                        {
                            RowVectors.AddScaled(
                                weights[i][first + row],
                                rows,
                                row,
                                column,
                                sums[i].AsSpan(column, count)
                            );
                        }
                    }
                }
            );
        }

        return sums;
    }

    /// <summary>From an entry for every row to one for each of the <see cref="Equations"/>.</summary>
    public double[] WithoutIntercept(double[] vector)
    {
        double[] reflected = [.. vector];
        Reflect(reflected);
        return reflected[..Equations];
    }

    /// <summary>The multiple of the intercept's column that lies nearest to a vector: its weighted mean.</summary>
    public double AlongIntercept(double[] vector) => DenseAlgebra.Dot<double>(vector, _constant) / _squareOfConstant;

    /// <summary>Each scale brings its row's length to under 2.</summary>
    private static double[] RowLengths(Preconditioner factor) =>
        [.. factor.Scales.ToArray().Select(scale => 2 / scale)];

    private double[] ForEveryRow(double[] shortened)
    {
        double[] vector = [.. shortened, .. new double[problem.Height - Equations]];
        Reflect(vector);
        return vector;
    }

    /// <summary>
    /// The Householder reflection along c + ‖c‖·(0, …, 0, 1), if there is an intercept, whose column is c. It is its
    /// own inverse.
    /// </summary>
    private void Reflect(Span<double> vector)
    {
        if (!problem.Options.Intercept)
        {
            return;
        }

        double length = Math.Sqrt(_squareOfConstant);
        double along = (length * vector[^1]) + DenseAlgebra.Dot<double>(vector, _constant);
        along /= _squareOfConstant + (length * _constant[^1]);
        vector.AddScaled(-along, _constant);
        vector[^1] -= length * along;
    }
}
