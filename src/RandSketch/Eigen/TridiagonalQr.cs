using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The loops of the symmetric QR algorithm. Off-diagonal entry k joins rows k and k + 1.</summary>
internal static unsafe class TridiagonalQr
{
    // Wilkinson's shift converges in a few steps, so this only stops a value that never settles.
    private const int MostStepsPerValue = 60;

    /// <summary>Leaves the eigenvalues in the diagonal, and applies every rotation to the rows of any basis.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Diagonalize(double[] diagonal, double[] offDiagonal, DenseMatrix<double>? basis)
    {
        using var pinned = basis?.Pin() ?? default;

        // An off-diagonal entry counts as zero below one rounding of a typical entry.
        double size = Distances.Length<double>(diagonal) + Distances.Length<double>(offDiagonal);
        double negligible = ElementType.Roundoff<double>() * size / Math.Sqrt(Math.Max(1, diagonal.Length));
        for (int last = diagonal.Length - 1; last > 0; last--)
        {
            for (int step = 0; step < MostStepsPerValue && Math.Abs(offDiagonal[last - 1]) > negligible; step++)
            {
                // The step works on the block that ends at the last row and has no zero beside its diagonal.
                int first = last - 1;
                while (first > 0 && Math.Abs(offDiagonal[first - 1]) > negligible)
                {
                    first--;
                }

                ImplicitStep(diagonal, offDiagonal, first, last, pinned.Raw);
            }
        }
    }

    /// <summary>The eigenvalue of [a, b; b, c] that is nearer to c.</summary>
    [MethodImpl(Compile.Inline)]
    private static double WilkinsonShift(double a, double b, double c)
    {
        double halfGap = (a - c) / 2;
        double square = b * b;
        return c - (square / (halfGap + double.CopySign(Math.Sqrt((halfGap * halfGap) + square), halfGap)));
    }

    /// <summary>
    /// One shifted QR step. The first rotation makes a bulge, and each later one chases it down a row.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static void ImplicitStep(
        double[] diagonal,
        double[] offDiagonal,
        int first,
        int last,
        RawMatrix<double> basis
    )
    {
        double shift = WilkinsonShift(diagonal[last - 1], offDiagonal[last - 1], diagonal[last]);
        double x = diagonal[first] - shift;
        double bulge = offDiagonal[first];
        for (int k = first; k < last; k++)
        {
            // This rotation takes (x, bulge) to (length, 0).
            double length = Math.Sqrt((x * x) + (bulge * bulge));
            double c = length > 0 ? x / length : 1;
            double s = length > 0 ? -bulge / length : 0;
            if (k > first)
            {
                offDiagonal[k - 1] = length;
            }

            // It acts on both sides of the 2×2 block at k, whose trace it keeps.
            double gap = diagonal[k] - diagonal[k + 1];
            double b = offDiagonal[k];
            double moved = (s * s * gap) + (2 * c * s * b);
            diagonal[k] -= moved;
            diagonal[k + 1] += moved;
            x = (c * s * gap) + (((c * c) - (s * s)) * b);
            offDiagonal[k] = x;
            if (k + 1 < last)
            {
                bulge = -s * offDiagonal[k + 1];
                offDiagonal[k + 1] *= c;
            }

            if (basis.Rows > 0)
            {
                Vectors.Rotate(c, s, basis[k], basis[k + 1], basis.Columns);
            }
        }
    }
}
