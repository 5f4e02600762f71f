namespace RandSketch;

/// <summary>
/// From the R factor of a matrix A, or of its sketch: the d×rank matrix P that makes A·P orthonormal. At full rank, P
/// is R⁻¹. The rank is judged after scaling the columns, so units do not affect it. P's columns lie in A's row space,
/// so whatever is built from them has the least norm.
/// </summary>
internal sealed class Preconditioner
{
    // The estimated condition number is low by less than this factor, so anything that near the limit goes to the SVD.
    private const double EstimateMargin = 8;

    // An entry of a null vector that is larger than this is never taken for rounding.
    private const double LargestNullNoise = 1e-5;

    private readonly double[] _scales;
    private readonly DenseMatrix<double> _scaled;

    // These are null at full rank, where triangular solves serve.
    private readonly JacobiSvd? _svd;
    private readonly NullSpace? _nullSpace;

    /// <param name="r">R, square.</param>
    /// <param name="tolerance">Singular values below this share of the largest count as zero.</param>
    /// <param name="measured">The leading coordinates that count in the norm.</param>
    /// <param name="run">The threads and the cancellation.</param>
    /// <param name="shortest">Columns count as at least this long, because they carry that much rounding.</param>
    public Preconditioner(DenseMatrix<double> r, double tolerance, int measured, RunOptions run, double shortest = 0)
    {
        Size = r.Rows;
        Rank = Size;
        var columns = r.Transposed(run);
        _scales = Equilibrate(columns, shortest);
        _scaled = columns.Transposed(run);

        double largest = PowerMethod.LargestValue(Size, x => Product(_scaled, x), x => Product(columns, x));
        double largestOfInverse = PowerMethod.LargestValue(Size, SolvedTransposed, Solved);
        ScaledNorm = largest > 1 ? largest : 1;
        ScaledCondition = ScaledNorm * largestOfInverse;
        if (EstimateMargin * tolerance * ScaledCondition < 1)
        {
            return;
        }

        var svd = new JacobiSvd(columns, withLeft: true, cancellation: run.Cancellation);
        DroppedBelow = tolerance * ScaledNorm;
        Rank = svd.Values.Count(value => value > DroppedBelow);
        ScaledCondition = Rank == 0 ? 1 : ScaledNorm / svd.Values[Rank - 1];
        if (Rank < Size)
        {
            var nullVectors = svd.Left.Slice(Rank, Size - Rank).Converted<double, double>(run);
            double noise = Math.Min(LargestNullNoise, tolerance * ScaledCondition);
            _svd = svd;
            _nullSpace = new NullSpace(nullVectors, _scales, noise, measured);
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

    /// <summary>
    /// The rank's tolerance: above what factoring this shape rounds, and above the type's own rounding.
    /// </summary>
    public static double Tolerance<T>(long rows, int columns)
    {
        // Rounding grows with the columns, and as a random walk with the rows. A tiny matrix gets some room too.
        const int FewestRoundings = 32;
        double roundings = Math.Max(Math.Max(FewestRoundings, columns), Math.Sqrt(rows));
        return Math.Max(2 * ElementType.Roundoff<double>() * roundings, 4 * ElementType.Roundoff<T>());
    }

    /// <summary>The least-norm solution of R·x ≈ c.</summary>
    public double[] Solve(ReadOnlySpan<double> c) => Apply(_svd is null ? c : Product(_svd.Right.Slice(0, Rank), c));

    /// <summary>P·y.</summary>
    public double[] Apply(ReadOnlySpan<double> y)
    {
        double[] x = _svd is null ? Solved(y.ToArray()) : PseudoInverse(_svd, y);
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
        if (_svd is null)
        {
            return SolvedTransposed(x);
        }

        return [.. Product(_svd.Left.Slice(0, Rank), x).Select((value, i) => value / _svd.Values[i])];
    }

    /// <summary>x − P·y.</summary>
    public double[] Corrected(double[] x, double[] y)
    {
        double[] corrected = [.. x];
        corrected.AsSpan().AddScaled(-1, Apply(y));
        return corrected;
    }

    /// <summary>The length that a solution has when the columns are scaled.</summary>
    public double ScaledLength(double[] x) => Distances.Length<double>(InScaledUnits(x));

    /// <summary>‖R·x‖.</summary>
    public double ImageLength(double[] x) => Distances.Length<double>(Product(_scaled, InScaledUnits(x)));

    /// <summary>The length of each of R's columns.</summary>
    public double[] ColumnLengths() => InScaledUnits([.. _scaled.Transposed(RunOptions.OneThread).RowLengths()]);

    /// <summary>The function from Pᵀg to ‖(RᵀR + φ²I)^(−1/2)·g‖, with R's columns scaled.</summary>
    public Func<double[], double> DampedLength(double phi, RunOptions run)
    {
        if (_svd is not null)
        {
            double Damped(double value, int i) => value / double.Hypot(1, phi / _svd.Values[i]);
            return y => Distances.Length<double>([.. y.Select(Damped)]);
        }

        // The R factor of [R; φI] is the Cholesky factor of RᵀR + φ²I.
        var damping = DenseMatrix<double>.Identity(Size);
        damping.Scale(phi, run);
        var qr = new RunningQr(Size, run);
        qr.Add(_scaled);
        qr.Add(damping);
        var transposed = _scaled.Transposed(run);
        return y =>
        {
            double[] g = Product(transposed, y);
            Triangular.SolveTransposed(qr.R, g);
            return Distances.Length<double>(g);
        };
    }

    /// <inheritdoc cref="NullSpace.Directions"/>
    public IEnumerable<double[]> NullDirections() => _nullSpace?.Directions ?? [];

    /// <summary>Projects x onto the row space.</summary>
    public void RemoveNullPart(Span<double> x) => _nullSpace?.RemoveFrom(x);

    /// <summary>
    /// A random combination of the dropped directions, of scaled length 1, or null if there are none.
    /// </summary>
    /// <param name="above">Takes only those whose singular value is above this share of the largest.</param>
    public double[]? DroppedDirection(double above = -1)
    {
        int end = _svd?.Values.Count(value => value > above * ScaledNorm) ?? 0;
        if (_svd is null || end <= Rank)
        {
            return null;
        }

        double[] weights = PowerMethod.RandomUnit(end - Rank);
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
        var transposed = _scaled.Transposed(RunOptions.OneThread);
        double largest = PowerMethod.LargestValue(
            Size,
            x => Product(_scaled, InScaledUnits(shear.Apply(x))),
            y => shear.ApplyTransposed(InScaledUnits(Product(transposed, y)))
        );

        var inverse = shear.Inverse;
        double largestOfInverse = PowerMethod.LargestValue(
            Rank,
            y => inverse.Apply(Apply(y)),
            g => ApplyTransposed(inverse.ApplyTransposed(g))
        );
        return largest * largestOfInverse;
    }

    /// <summary>Scales each column, held as a row, by a power of two, and returns those.</summary>
    private static double[] Equilibrate(DenseMatrix<double> columns, double shortest)
    {
        double[] scales = new double[columns.Rows];
        for (int j = 0; j < scales.Length; j++)
        {
            double length = Distances.Length<double>(columns.Row(j));
            if (!double.IsFinite(length))
            {
                throw new InvalidInputException($"column {j + 1}: its length overflows float64. Scale the data down.");
            }

            scales[j] = DenseAlgebra.UnitScale(Math.Max(length, shortest));
            columns.Row(j).Scale(scales[j]);
        }

        return scales;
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

    private double[] PseudoInverse(JacobiSvd svd, ReadOnlySpan<double> y)
    {
        double[] x = new double[Size];
        for (int i = 0; i < Rank; i++)
        {
            x.AsSpan().AddScaled(y[i] / svd.Values[i], svd.Left.Row(i));
        }

        return x;
    }

    /// <summary>R⁻¹·x, in place.</summary>
    private double[] Solved(double[] x)
    {
        Triangular.Solve(_scaled, x);
        return x;
    }

    /// <summary>R⁻ᵀ·x, in place.</summary>
    private double[] SolvedTransposed(double[] x)
    {
        Triangular.SolveTransposed(_scaled, x);
        return x;
    }

    private double[] InScaledUnits(double[] x) => [.. x.Select((value, j) => value / _scales[j])];

    private void ScaleColumns(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j] *= _scales[j];
        }
    }
}
