namespace RandSketch;

/// <summary>Makes, inverts and solves with an upper triangular R. A solve uses its leading square.</summary>
internal static class Triangular
{
    // GEMM does the work between blocks of this many rows.
    private const int BlockRows = 48;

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
    /// Overwrites a symmetric matrix with the R for which it is RᵀR. It returns false, with the matrix spoilt, if a
    /// pivot falls to <paramref name="leastShare"/> of its diagonal entry.
    /// </summary>
    public static bool TryCholesky(DenseMatrix<double> matrix, double leastShare, RunOptions run)
    {
        int size = matrix.Rows;
        double[] diagonal = matrix.Diagonal();
        for (int first = 0; first < size; first += BlockRows)
        {
            int count = Math.Min(BlockRows, size - first);
            var above = matrix.Window(0, first, first, size - first);
            var block = matrix.Window(first, first, count, size - first);
            block.SetProduct(above.ColumnSlice(0, count), above, Accumulate.Subtract, run, transposeLeft: true);
            for (int i = first; i < first + count; i++)
            {
                matrix.Row(i)[..i].Clear();
                var row = matrix.Row(i)[i..];
                for (int earlier = first; earlier < i; earlier++)
                {
                    row.AddScaled(-matrix[earlier, i], matrix.Row(earlier)[i..]);
                }

                if (!(row[0] > leastShare * diagonal[i]))
                {
                    return false;
                }

                row.Scale(1 / Math.Sqrt(row[0]));
            }
        }

        return true;
    }

    /// <summary>R⁻¹, found from its last rows up.</summary>
    public static DenseMatrix<double> Inverse(DenseMatrix<double> r, RunOptions run)
    {
        int size = r.Rows;
        var inverse = DenseMatrix<double>.Identity(size);
        for (int end = size; end > 0; end -= BlockRows)
        {
            int first = Math.Max(0, end - BlockRows);
            var later = inverse.Window(end, end, size - end, size - end);
            var block = inverse.Window(first, end, end - first, size - end);
            block.SetProduct(r.Window(first, end, end - first, size - end), later, Accumulate.Subtract, run);
            for (int i = end - 1; i >= first; i--)
            {
                var row = inverse.Row(i);
                for (int j = i + 1; j < end; j++)
                {
                    row[j..].AddScaled(-r[i, j], inverse.Row(j)[j..]);
                }

                row[i..].Scale(1 / r[i, i]);
            }
        }

        return inverse;
    }
}
