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
}
