namespace RandSketch;

/// <summary>
/// Eigenpairs of a Gram matrix whose columns differ greatly in length, by Jacobi's method on its Cholesky factor
/// (Demmel and Veselić, 1992). Small values keep their digits, at several times the cost of <see cref="SymmetricEigen"/>.
/// </summary>
internal static class GradedEigen
{
    /// <summary>The values, descending, and the vectors, one to a row. It is null if Cholesky fails.</summary>
    /// <param name="gram">It is left unchanged.</param>
    /// <param name="tolerance">Directions count as orthogonal when their cosine is below this.</param>
    /// <param name="run">The threads.</param>
    public static (double[] Values, DenseMatrix<double> Basis)? Of(GramMatrix gram, double tolerance, RunOptions run)
    {
        // Raising the diagonal by its own error lets columns be constant, or depend on one another.
        var r = gram.Entries.Converted<double, double>(run);
        double least = 1e-80 * r.Diagonal().Max();
        for (int j = 0; j < r.Rows; j++)
        {
            r[j, j] += gram.Errors[j] + least;
        }

        if (!Triangular.TryCholesky(r, leastShare: 0, run))
        {
            return null;
        }

        var svd = new JacobiSvd(r.Transposed(run), withLeft: true, tolerance, run.Cancellation);
        return (Array.ConvertAll(svd.Values, value => value * value), svd.Left);
    }
}
