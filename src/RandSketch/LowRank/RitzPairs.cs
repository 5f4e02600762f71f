namespace RandSketch;

/// <summary>The leading part of a small square matrix's SVD. It goes through RRᵀ, which is quicker, unless squaring would lose values that the element type holds.</summary>
internal static class RitzPairs
{
    private const double SmallestSafeShare = 1e-8;

    /// <summary>All singular values. The first <paramref name="wanted"/> are accurate.</summary>
    public static double[] Values<T>(DenseMatrix<double> r, int wanted, RunOptions run)
    {
        double[] squares = new SymmetricEigen(r.Times(r, run, transposeRight: true), withVectors: false).Values;
        return IsSafe<T>(squares, wanted)
            ? [.. squares.Select(square => Math.Sqrt(Math.Max(0, square)))]
            : new JacobiSvd(r, withLeft: false, cancellation: run.Cancellation).Values;
    }

    /// <summary>The leading left singular vectors, one to a row.</summary>
    public static DenseMatrix<double> LeftVectors<T>(DenseMatrix<double> r, int wanted, RunOptions run)
    {
        var eigen = new SymmetricEigen(r.Times(r, run, transposeRight: true), withVectors: true);
        return (
            IsSafe<T>(eigen.Values, wanted)
                ? eigen.Basis
                : new JacobiSvd(r, withLeft: true, cancellation: run.Cancellation).Left
        ).Slice(0, wanted);
    }

    private static bool IsSafe<T>(double[] squares, int wanted) =>
        typeof(T) == typeof(float) || squares[Math.Min(wanted, squares.Length - 1)] >= SmallestSafeShare * squares[0];
}
