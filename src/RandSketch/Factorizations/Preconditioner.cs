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

    // A smaller pivot of Cholesky's may be all rounding.
    private const double LeastPivotShare = 1e-13;

    private readonly double[] _scales;
    private readonly DenseMatrix<double> _scaled;

    // Columns that are all zeros. Each stands in R as a unit vector, and has the scale 0.
    private readonly int[] _empty;

    // These are null at full rank, where triangular solves serve.
    private readonly JacobiSvd? _svd;
    private readonly NullSpace? _nullSpace;

    /// <param name="r">R, square.</param>
    /// <param name="tolerance">Singular values below this share of the largest count as zero.</param>
    /// <param name="measured">The leading coordinates that count in the norm.</param>
    /// <param name="run">The threads and the cancellation.</param>
    /// <param name="shortest">Columns count as at least this long, because they carry that much rounding.</param>
    public Preconditioner(DenseMatrix<double> r, double tolerance, int measured, RunOptions run, double shortest = 0)
        : this(Equilibrated(r.Converted<double, double>(run), shortest, run), empty: [])
    {
        if (EstimateMargin * tolerance * ScaledCondition < 1)
        {
            return;
        }

        var svd = new JacobiSvd(_scaled.Transposed(run), withLeft: true, cancellation: run.Cancellation);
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

    private Preconditioner((DenseMatrix<double> Scaled, double[] Scales) factor, int[] empty)
    {
        (_scaled, _scales, _empty) = (factor.Scaled, factor.Scales, empty);
        Size = _scaled.Rows;
        Rank = Size - empty.Length;
        Array.ForEach(empty, column => _scales[column] = 0);
        double largest = PowerMethod.LargestValue(Size, Times, TransposedTimes);
        double largestOfInverse = PowerMethod.LargestValue(Size, SolvedTransposed, Solved);
        ScaledNorm = largest > 1 ? largest : 1;
        ScaledCondition = ScaledNorm * largestOfInverse;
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

    /// <summary>
    /// From AᵀA, which it takes over. It is null if the rank is in any doubt, but for columns of zeros.
    /// </summary>
    public static Preconditioner? OfGram(DenseMatrix<double> gram, double tolerance, RunOptions run)
    {
        int[] empty = [.. Enumerable.Range(0, gram.Rows).Where(j => gram[j, j] == 0)];
        Array.ForEach(empty, j => gram[j, j] = 1);
        if (empty.Length == gram.Rows || !Triangular.TryCholesky(gram, LeastPivotShare, run))
        {
            return null;
        }

        var factor = new Preconditioner(Equilibrated(gram, shortest: 0, run), empty);
        return EstimateMargin * tolerance * factor.ScaledCondition < 1 ? factor : null;
    }

    /// <summary>P, with a row for each column of A. At full rank it is square, with zeros for any empty column.</summary>
    public DenseMatrix<double> ToMatrix(RunOptions run)
    {
        if (_svd is null)
        {
            var inverse = Triangular.Inverse(_scaled, run);
            inverse.ScaleEach((row, _) => _scales[row]);
            return inverse;
        }

        var directions = DenseMatrix<double>.Identity(Rank);
        var transposed = DenseMatrix<double>.Uninitialized(Rank, Size);
        ParallelLoop.For(Rank, run, (i, _) => Apply(directions.Row(i)).CopyTo(transposed.Row(i)));
        return transposed.Transposed(run);
    }

    /// <summary>About how far PᵀAᵀA·P is from the identity, if R came from a Gram matrix with these errors.</summary>
    public double ErrorOfSquares(double[] errors)
    {
        double largest = _scales.Zip(errors, (scale, error) => scale * error * scale).Max();
        return 2 * Math.Sqrt(Size) * largest * Math.Pow(ScaledCondition / ScaledNorm, 2);
    }

    /// <summary>A unit y for which P·y lies mostly along the smallest singular values, at full rank.</summary>
    public double[] WeakestDirections()
    {
        double[] y = SolvedTransposed(Solved(SolvedTransposed(PowerMethod.RandomUnit(Size))));
        Array.ForEach(_empty, column => y[column] = 0);
        y.AsSpan().Scale(1 / Distances.Length<double>(y));
        return y;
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
    public double ImageLength(double[] x) => Distances.Length<double>(Times(InScaledUnits(x)));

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
        return y =>
        {
            double[] g = TransposedTimes(y);
            Triangular.SolveTransposed(qr.R, g);
            return Distances.Length<double>(g);
        };
    }

    /// <inheritdoc cref="NullSpace.Directions"/>
    public IEnumerable<double[]> NullDirections() =>
        _nullSpace?.Directions ?? _empty.Select(column => _scales.Select((_, j) => j == column ? 1.0 : 0).ToArray());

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
        double largest = PowerMethod.LargestValue(
            Size,
            x => Times(InScaledUnits(shear.Apply(x))),
            y => shear.ApplyTransposed(InScaledUnits(TransposedTimes(y)))
        );

        var inverse = shear.Inverse;
        double largestOfInverse = PowerMethod.LargestValue(
            _svd is null ? Size : Rank,
            y => inverse.Apply(Apply(y)),
            g => ApplyTransposed(inverse.ApplyTransposed(g))
        );
        return largest * largestOfInverse;
    }

    /// <summary>Scales each column in place by a power of two, and returns those too.</summary>
    private static (DenseMatrix<double>, double[]) Equilibrated(DenseMatrix<double> r, double shortest, RunOptions run)
    {
        double[] lengths = new double[r.Columns];
        RowVectors.AddToColumnLengths(r, lengths);
        if (Finite.IndexOfNonFinite<double>(lengths) is >= 0 and int j)
        {
            throw new InvalidInputException($"column {j + 1}: its length overflows float64. Scale the data down.");
        }

        double[] scales = Array.ConvertAll(lengths, length => DenseAlgebra.UnitScale(Math.Max(length, shortest)));
        r.ScaleColumns(scales, run);
        return (r, scales);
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

    /// <summary>R·x.</summary>
    private double[] Times(double[] x)
    {
        double[] product = new double[Size];
        for (int i = 0; i < Size; i++)
        {
            product[i] = DenseAlgebra.Dot<double>(x.AsSpan(i), _scaled.Row(i)[i..]);
        }

        return product;
    }

    /// <summary>Rᵀ·y.</summary>
    private double[] TransposedTimes(double[] y)
    {
        double[] product = new double[Size];
        for (int i = 0; i < Size; i++)
        {
            product.AsSpan(i).AddScaled(y[i], _scaled.Row(i)[i..]);
        }

        return product;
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

    private double[] InScaledUnits(double[] x) => [.. x.Select((value, j) => _scales[j] > 0 ? value / _scales[j] : 0)];

    private void ScaleColumns(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j] *= _scales[j];
        }
    }
}
