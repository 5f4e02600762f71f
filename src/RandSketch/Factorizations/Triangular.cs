namespace RandSketch;

/// <summary>Solves with the leading square of an upper triangular R, in place.</summary>
internal static class Triangular
{
    /// <summary>x ← R⁻¹x.</summary>
    public static void Solve(DenseMatrix<double> r, Span<double> x)
    {
        for (int i = x.Length - 1; i >= 0; i--)
        {
            double fromLater = DenseAlgebra.Dot<double>(x[(i + 1)..], r.Row(i)[(i + 1)..]);
            x[i] = (x[i] - fromLater) / r[i, i];
        }
    }

    /// <summary>x ← R⁻ᵀx.</summary>
    public static void SolveTransposed(DenseMatrix<double> r, Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            x[i] /= r[i, i];
            x[(i + 1)..].AddScaled(-x[i], r.Row(i)[(i + 1)..]);
        }
    }

    /// <summary>
    /// Overwrites the upper triangle of a positive definite matrix with the R for which it is RᵀR, and returns it.
    /// </summary>
    public static DenseMatrix<double> Cholesky(DenseMatrix<double> matrix)
    {
        for (int i = 0; i < matrix.Rows; i++)
        {
            var row = matrix.Row(i)[i..];
            for (int earlier = 0; earlier < i; earlier++)
            {
                row.AddScaled(-matrix[earlier, i], matrix.Row(earlier)[i..]);
            }

            row.Scale(1 / Math.Sqrt(row[0]));
        }

        return matrix;
    }
}
