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
    // ‖A‖² − Σσ² is trusted down to this many roundings of ‖A‖².
    private const double TrustedRoundings = 2000;

    // The core's vectors are orthogonal to this share of a rounding, so they add little to the factors' own error.
    private const double CoreRoundings = 0.25;

    /// <summary>The relative Frobenius error.</summary>
    public double Error => Residual == 0 ? 0 : Residual / Norm;

    /// <summary>
    /// The best approximation of this rank whose rows lie in the span of the basis. It may overwrite the basis.
    /// </summary>
    public static Factors<T> Within(ScaledOperator<T> a, DenseMatrix<T> basis, int rank, RandomKey key)
    {
        // With an orthonormal basis P, the projection of A is (A·P)·Pᵀ.
        Orthonormalizer<T>.Orthonormalize(basis, key.Stream(StreamUse.SvdLastRightFill), a.Run);
        var range = a.Times(basis);

        // A·P = Q·C for an orthonormal Q, so the projection is Q·C·Pᵀ with a small core C.
        var core = Orthonormalizer<T>.Orthonormalize(range, key.Stream(StreamUse.SvdLastLeftFill), a.Run, a.Partition);
        return FromCore(range, core, basis, rank, a.Run).WithResidual(a, key);
    }

    /// <summary>
    /// The leading triplets of left·core·rightᵀ. The outer factors must be orthonormal, and may be overwritten. The
    /// core must be no taller than it is wide.
    /// </summary>
    public static Factors<T> FromCore(
        DenseMatrix<T> left,
        DenseMatrix<double> core,
        DenseMatrix<T> right,
        int rank,
        RunOptions run
    )
    {
        var svd = new JacobiSvd(core, withLeft: true, CoreRoundings * ElementType.Roundoff<T>(), run.Cancellation);
        var u = Combine(left, svd.Left.Slice(0, rank), run);
        var v = Combine(right, svd.Right.Slice(0, rank), run);
        return new(u, svd.Values[..rank], v);
    }

    /// <summary>The smallest rank that meets the tolerance, or all of this one.</summary>
    public Factors<T> Truncated(double tolerance)
    {
        int rank = Values.Length;
        double residual = Residual;

        // Each value that is dropped adds its square to the squared residual.
        while (rank > 1 && double.Hypot(residual, Values[rank - 1]) <= tolerance * Norm)
        {
            residual = double.Hypot(residual, Values[rank - 1]);
            rank--;
        }

        return new(U.ColumnSlice(0, rank), Values[..rank], V.ColumnSlice(0, rank), Norm, residual);
    }

    /// <summary>Combinations of the basis's columns, given one to a row. If they fill it, they overwrite it.</summary>
    private static DenseMatrix<T> Combine(DenseMatrix<T> basis, DenseMatrix<double> combinations, RunOptions run)
    {
        var mix = combinations.Transposed(run).Converted<double, T>(run);
        if (basis.Columns > mix.Columns)
        {
            return basis.Times(mix, run);
        }

        basis.MultiplyInPlace(mix, firstColumn: 0, run);
        return basis;
    }

    /// <summary>Fills in the two norms, for factors that are a projection of A.</summary>
    public Factors<T> WithResidual(ScaledOperator<T> a, RandomKey key)
    {
        // By Pythagoras, the squared residual is ‖A‖² − Σσ².
        double kept = Distances.Length<double>(Values);
        if (a.Norm is { } norm)
        {
            double squaredResidual = (norm - kept) * (norm + kept);
            if (squaredResidual > TrustedRoundings * ElementType.Roundoff<T>() * norm * norm)
            {
                return this with { Norm = norm, Residual = Math.Sqrt(squaredResidual) };
            }
        }

        // The norm is not known, or the residual is so small that it cancelled in that formula.
        double residual = ProbeResidual(a, key);
        return this with { Norm = a.Norm ?? double.Hypot(kept, residual), Residual = residual };
    }

    /// <summary>Estimates ‖A(I − VVᵀ)‖ in one more pass, from probes with V's span removed.</summary>
    private double ProbeResidual(ScaledOperator<T> a, RandomKey key)
    {
        var (probes, weight) = ErrorProbes<T>.For(a.Columns, key, a.Run);
        var alongV = V.Times(probes, a.Run, transposeLeft: true);
        probes.SetProduct(V, alongV, Accumulate.Subtract, a.Run);

        double ownNorm = a.Times(probes).Norm(a.Run);
        return (a.Partition?.Norm(ownNorm) ?? ownNorm) * weight;
    }
}
