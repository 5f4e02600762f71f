using System.Numerics;

namespace RandSketch;

/// <summary>A ≈ U·diag(Values)·Vᵀ, in scaled units, with the Frobenius norms of A and of what is left out.</summary>
internal sealed record Factors<T>(
    DenseMatrix<T> U,
    double[] Values,
    DenseMatrix<T> V,
    double Norm = 0,
    double Residual = 0
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With this many probes, an estimated error is within 20% of the truth except with chance 0.1%, whatever the spectrum.</summary>
    public const int Probes = 128;

    // ‖A‖² − Σσ² is trusted down to this many roundings of ‖A‖².
    private const double TrustedRoundings = 2000;

    public double Error => Residual == 0 ? 0 : Residual / Norm;

    /// <summary>The best approximation of this rank whose rows lie in the span of the basis: the SVD of A·V.</summary>
    public static Factors<T> Within(Subject<T> a, DenseMatrix<T> basis, int rank, RandomKey key)
    {
        Orthonormal(basis, key.Stream(StreamUse.SvdLastRightFill), a.Run);
        var range = a.Times(basis);
        var factors = FromCore(
            range,
            Orthonormal(range, key.Stream(StreamUse.SvdLastLeftFill), a.Run, a.Partition),
            basis,
            rank,
            a.Run
        );
        double kept = Distances.Length<double>(factors.Values);
        if (
            a.Norm is { } norm
            && (norm - kept) * (norm + kept) > TrustedRoundings * ElementType.Roundoff<T>() * norm * norm
        )
        {
            return factors with { Norm = norm, Residual = Math.Sqrt((norm - kept) * (norm + kept)) };
        }

        // A small error would cancel in that formula, so it is measured on probes with V's span removed.
        var (probes, weight) = ProbesFor(a.Columns, key, a.Run);
        probes.SetProduct(factors.V, factors.V.Times(probes, a.Run, transposeLeft: true), Accumulate.Subtract, a.Run);
        double own = a.Times(probes).Norm(a.Run),
            residual = (a.Partition?.Norm(own) ?? own) * weight;
        return factors with { Norm = a.Norm ?? double.Hypot(kept, residual), Residual = residual };
    }

    /// <summary>The leading triplets of left·core·rightᵀ, for orthonormal outer factors and a core that is no taller than wide. It may overwrite those factors.</summary>
    public static Factors<T> FromCore(
        DenseMatrix<T> left,
        DenseMatrix<double> core,
        DenseMatrix<T> right,
        int rank,
        RunOptions run
    )
    {
        var svd = new JacobiSvd(core, withLeft: true, ElementType.Roundoff<T>() / 4, run.Cancellation);
        DenseMatrix<T> Mixed(DenseMatrix<T> basis, DenseMatrix<double> vectors)
        {
            var mix = vectors.Slice(0, rank).Transposed(run).Converted<double, T>(run);
            if (basis.Columns > rank)
            {
                return basis.Times(mix, run);
            }

            basis.MultiplyInPlace(mix, 0, run);
            return basis;
        }

        return new(Mixed(left, svd.Left), svd.Values[..rank], Mixed(right, svd.Right));
    }

    /// <summary>Makes the columns orthonormal to rounding, and returns the factor that restores them.</summary>
    public static DenseMatrix<double> Orthonormal(
        DenseMatrix<T> columns,
        RandomStream fill,
        RunOptions run,
        Partition? partition = null
    ) => new Orthonormalizer<T>(fill, Orthonormalizer<T>.Strict, run, partition).Extend(columns, 0);

    /// <summary>G and w such that w·‖E·G‖ estimates ‖E‖. Few columns get the identity, which is exact.</summary>
    public static (DenseMatrix<T> Probes, double Weight) ProbesFor(int columns, RandomKey key, RunOptions run) =>
        columns <= Probes
            ? (DenseMatrix<T>.Identity(columns), 1)
            : (
                key.Stream(StreamUse.Probe).FillUniform(DenseMatrix<T>.Uninitialized(columns, Probes), run),
                Math.Sqrt((double)columns / Probes)
            );

    /// <summary>The smallest rank that meets the tolerance, or all of this one.</summary>
    public Factors<T> Truncated(double tolerance)
    {
        (int rank, double residual) = (Values.Length, Residual);
        for (; rank > 1 && double.Hypot(residual, Values[rank - 1]) <= tolerance * Norm; rank--)
        {
            residual = double.Hypot(residual, Values[rank - 1]);
        }

        return new(U.Window(0, 0, U.Rows, rank), Values[..rank], V.Window(0, 0, V.Rows, rank), Norm, residual);
    }
}
