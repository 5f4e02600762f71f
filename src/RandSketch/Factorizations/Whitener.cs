namespace RandSketch;

/// <summary>
/// From the R factor of a matrix A, or of its sketch: the d×rank matrix P that makes A·P orthonormal. The rank
/// is judged after scaling the columns, so units do not affect it. P's columns lie in A's row space, so
/// whatever is built from them has the least norm.
/// </summary>
internal sealed class Preconditioner
{
    private const int PowerSteps = 12;

    private readonly double[] _scales;
    private readonly DenseMatrix<double> _scaled;

    // These are null at full rank, where triangular solves serve.
    private readonly JacobiSvd? _svd;
    private readonly NullSpace? _nullSpace;

    /// <param name="r">R, square.</param>
    /// <param name="tolerance">Singular values below this share of the largest count as zero.</param>
    /// <param name="measured">The leading coordinates that count in the norm.</param>
    /// <param name="run">The threads and the cancellation.</param>
    /// <param name="shortest">Columns are scaled as if they had at least this length, because they carry that much rounding.</param>
    public Preconditioner(DenseMatrix<double> r, double tolerance, int measured, RunOptions run, double shortest = 0)
    {
        var columns = r.Transposed(run);
        (Size, Rank, _scales) = (r.Rows, r.Rows, new double[r.Rows]);
        for (int j = 0; j < Size; j++)
        {
            double length = Distances.Length<double>(columns.Row(j));
            _scales[j] = double.IsFinite(length)
                ? DenseAlgebra.UnitScale(Math.Max(length, shortest))
                : throw new InvalidInputException(
                    $"column {j + 1}: its length overflows float64. Scale the data down."
                );
            columns.Row(j).Scale(_scales[j]);
        }

        _scaled = columns.Transposed(run);
        double largest = LargestValue(Size, x => Product(_scaled, x), x => Product(columns, x));
        double inverse = LargestValue(
            Size,
            x => Solved(x, Triangular.SolveTransposed),
            x => Solved(x, Triangular.Solve)
        );
        ScaledNorm = largest > 1 ? largest : 1;
        ScaledCondition = ScaledNorm * inverse;

        // The estimates are low by a small factor at most, so anything near the limit goes to the SVD.
        if (!(8 * tolerance * ScaledCondition < 1))
        {
            var svd = new JacobiSvd(columns, withLeft: true, cancellation: run.Cancellation);
            DroppedBelow = tolerance * ScaledNorm;
            Rank = svd.Values.Count(value => value > DroppedBelow);
            ScaledCondition = Rank == 0 ? 1 : ScaledNorm / svd.Values[Rank - 1];
            if (Rank < Size)
            {
                _svd = svd;
                _nullSpace = new NullSpace(
                    svd.Left.Slice(Rank, Size - Rank).Converted<double, double>(run),
                    _scales,
                    Math.Min(1e-5, tolerance * ScaledCondition),
                    measured
                );
            }
        }
    }

    /// <summary>The largest singular value once the columns are scaled, and at least 1.</summary>
    public double ScaledNorm { get; }

    /// <summary>The condition number once the columns are scaled, at the rank.</summary>
    public double ScaledCondition { get; }

    /// <summary>
    /// The share of its right-hand side that a preconditioned solve should get down to. A correction carries rounding
    /// of about u·κ times its own size, so iterating past that gains nothing. Each round gains at least two digits.
    /// </summary>
    public double ReachableShare => Math.Min(0.01, ElementType.Roundoff<double>() * ScaledCondition);

    /// <summary>d.</summary>
    public int Size { get; }

    public int Rank { get; }

    /// <summary>The length under which a scaled direction counted as zero.</summary>
    public double DroppedBelow { get; }

    /// <summary>What each column was multiplied by, to bring its length between 1 and 2.</summary>
    public ReadOnlySpan<double> Scales => _scales;

    /// <summary>The tolerance for a matrix of this shape: above what summing its rows rounds, and what its element type resolves.</summary>
    public static double Tolerance<T>(long rows, int columns) =>
        Math.Max(
            2 * ElementType.Roundoff<double>() * Math.Max(Math.Max(32, columns), Math.Sqrt(rows)),
            4 * ElementType.Roundoff<T>()
        );

    /// <summary>The least-norm solution of R·x ≈ c.</summary>
    public double[] Solve(ReadOnlySpan<double> c) => Apply(_svd is null ? c : Product(_svd.Right.Slice(0, Rank), c));

    /// <summary>P·y.</summary>
    public double[] Apply(ReadOnlySpan<double> y)
    {
        double[] x = _svd is null ? Solved(y, Triangular.Solve) : new double[Size];
        for (int i = 0; _svd is not null && i < Rank; i++)
        {
            x.AsSpan().AddScaled(y[i] / _svd.Values[i], _svd.Left.Row(i));
        }

        ScaleColumns(x);
        _nullSpace?.RemoveFrom(x);
        return x;
    }

    /// <summary>Pᵀ·g.</summary>
    public double[] ApplyTransposed(ReadOnlySpan<double> g)
    {
        double[] x = g.ToArray();
        _nullSpace?.RemoveTransposedFrom(x);
        ScaleColumns(x);
        return _svd is null
            ? Solved(x, Triangular.SolveTransposed)
            : [.. Product(_svd.Left.Slice(0, Rank), x).Select((value, i) => value / _svd.Values[i])];
    }

    /// <summary>The length that a solution has when the columns are scaled.</summary>
    public double ScaledLength(double[] x) => Distances.Length<double>([.. x.Select((value, j) => value / _scales[j])]);

    /// <summary>The function from Pᵀg to ‖(RᵀR + φ²I)^(−1/2)·g‖, with R's columns scaled.</summary>
    public Func<double[], double> DampedLength(double phi, RunOptions run)
    {
        if (_svd is not null)
        {
            return y =>
                Distances.Length<double>([.. y.Select((value, i) => value / double.Hypot(1, phi / _svd.Values[i]))]);
        }

        var (qr, damping, transposed) = (
            new RunningQr(Size, run),
            DenseMatrix<double>.Identity(Size),
            _scaled.Transposed(run)
        );
        damping.Scale(phi, run);
        qr.Add(_scaled);
        qr.Add(damping);
        return y =>
        {
            double[] g = Product(transposed, y);
            Triangular.SolveTransposed(qr.R, g);
            return Distances.Length<double>(g);
        };
    }

    /// <summary>Projects x onto the row space.</summary>
    public void RemoveNullPart(Span<double> x) => _nullSpace?.RemoveFrom(x);

    /// <summary>A random combination of the dropped directions, of scaled length 1, or null if there are none.</summary>
    /// <param name="above">Takes only those whose singular value is above this share of the largest.</param>
    public double[]? DroppedDirection(double above = -1)
    {
        int end = _svd?.Values.Count(value => value > above * ScaledNorm) ?? 0;
        if (_svd is null || end <= Rank)
        {
            return null;
        }

        double[] weights = RandomUnit(end - Rank);
        double[] x = new double[Size];
        for (int i = Rank; i < end; i++)
        {
            x.AsSpan().AddScaled(weights[i - Rank], _svd.Left.Row(i));
        }

        ScaleColumns(x);
        return x;
    }

    /// <summary>An estimate of σ₁/σᵣ of the unscaled matrix, at the rank r.</summary>
    /// <param name="shear">If given, the estimate is for the matrix times this.</param>
    public double Condition(Shear? shear = null)
    {
        if (Rank == 0)
        {
            return 1;
        }

        shear ??= new(0, []);
        var inverse = shear.Inverse;
        var transposed = _scaled.Transposed(RunOptions.OneThread);
        double[] Unscaled(double[] x) => [.. x.Select((value, j) => value / _scales[j])];
        double largest = LargestValue(
            Size,
            x => Product(_scaled, Unscaled(shear.Apply(x))),
            y => shear.ApplyTransposed(Unscaled(Product(transposed, y)))
        );
        return largest
            * LargestValue(Rank, y => inverse.Apply(Apply(y)), g => ApplyTransposed(inverse.ApplyTransposed(g)));
    }

    private static double[] Product(DenseMatrix<double> matrix, ReadOnlySpan<double> x)
    {
        double[] product = new double[matrix.Rows];
        for (int i = 0; i < product.Length; i++)
        {
            product[i] = x.Dot(matrix.Row(i));
        }

        return product;
    }

    private static double[] RandomUnit(int length)
    {
        double[] x = new double[length];
        new RandomKey(0).Stream(StreamUse.Probe).Normals(0, x);
        x.AsSpan().Scale(1 / Distances.Length<double>(x));
        return x;
    }

    /// <summary>The power method. A singular solve makes it NaN or infinite.</summary>
    private static double LargestValue(
        int size,
        Func<double[], double[]> apply,
        Func<double[], double[]> applyTransposed
    )
    {
        double[] x = RandomUnit(size);
        double value = 0;
        for (int half = 0; half < 2 * PowerSteps && double.IsFinite(value); half++)
        {
            x = half % 2 == 0 ? apply(x) : applyTransposed(x);
            value = Distances.Length<double>(x);
            x.AsSpan().Scale(1 / value);
        }

        return value;
    }

    private double[] Solved(ReadOnlySpan<double> x, Action<DenseMatrix<double>, Span<double>> solve)
    {
        double[] solved = x.ToArray();
        solve(_scaled, solved);
        return solved;
    }

    private void ScaleColumns(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j] *= _scales[j];
        }
    }
}
