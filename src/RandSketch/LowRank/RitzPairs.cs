namespace RandSketch;

/// <summary>
/// The leading part of the SVD of a small square matrix R. It comes from the eigenpairs of RRᵀ, which is quick. If
/// squaring would lose values that the element type holds, it comes from Jacobi's method instead.
/// </summary>
internal static class RitzPairs
{
    // Eigenvalues are accurate to rounding of the largest. At this share of it, one keeps half of double's digits.
    private const double SmallestSafeShare = 1e-8;

    /// <summary>All singular values. The first <paramref name="wanted"/> are accurate.</summary>
    public static double[] Values<T>(DenseMatrix<double> r, int wanted, RunOptions run)
    {
        var eigen = new SymmetricEigen(r.Times(r, run, transposeRight: true), vectors: 0, run);
        if (SurviveSquaring<T>(eigen.Values, wanted))
        {
            return Array.ConvertAll(eigen.Values, square => Math.Sqrt(Math.Max(0, square)));
        }

        return new JacobiSvd(r, withLeft: false, cancellation: run.Cancellation).Values;
    }

    /// <summary>The leading left singular vectors, one to a row.</summary>
    public static DenseMatrix<double> LeftVectors<T>(DenseMatrix<double> r, int wanted, RunOptions run)
    {
        var eigen = new SymmetricEigen(r.Times(r, run, transposeRight: true), wanted, run);
        if (SurviveSquaring<T>(eigen.Values, wanted))
        {
            return eigen.Basis.Slice(0, wanted);
        }

        return new JacobiSvd(r, withLeft: true, cancellation: run.Cancellation).Left.Slice(0, wanted);
    }

    private static bool SurviveSquaring<T>(double[] squares, int wanted)
    {
        // Double has more than twice float's digits, so it holds the square of any value that float resolves.
        if (typeof(T) == typeof(float))
        {
            return true;
        }

        double firstLeftOut = squares[Math.Min(wanted, squares.Length - 1)];
        return firstLeftOut >= SmallestSafeShare * squares[0];
    }
}
