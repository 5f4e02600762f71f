using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The loops of the symmetric QR algorithm. Off-diagonal entry k joins rows k and k + 1.</summary>
internal static unsafe class TridiagonalQr
{
    // Wilkinson's shift converges in a few steps, so this only stops a value that never settles.
    private const int MostStepsPerValue = 60;

    // A shorter row has a square near to underflow. It is negligible, and gets no reflector.
    private const double ShortestReflected = 1e-140;

    /// <summary>
    /// Reduces a symmetric matrix to tridiagonal form. Each reflector is I − vvᵀ with ‖v‖² = 2, and its v is left in
    /// its row, to the right of the diagonal.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Reduce(RawMatrix<double> a, double[] diagonal, double[] offDiagonal)
    {
        using var memory = new Scratch<double>(a.Rows);
        double* w = memory.Start;
        for (int k = 0; k < a.Rows; k++)
        {
            int length = a.Rows - k - 1;
            double* v = a[k] + k + 1;
            double norm = Math.Sqrt(Vectors.Dot(v, v, length));
            diagonal[k] = a[k][k];
            if (norm < ShortestReflected)
            {
                new Span<double>(v, length).Clear();
                continue;
            }

            // The reflector takes the rest of row k onto its first entry, with the sign that does not cancel.
            offDiagonal[k] = -double.CopySign(norm, v[0]);
            v[0] -= offDiagonal[k];
            Vectors.Scale(1 / Math.Sqrt(norm * Math.Abs(v[0])), v, v, length);

            // For the trailing block B, w = Bv − (vᵀBv/2)·v.
            for (int i = 0; i < length; i++)
            {
                w[i] = Vectors.Dot(a[k + 1 + i] + k + 1, v, length);
            }

            Vectors.AddScaled(-Vectors.Dot(w, v, length) / 2, v, w, length);

            // Reflecting B on both sides gives B − vwᵀ − wvᵀ.
            for (int i = 0; i < length; i++)
            {
                double* row = a[k + 1 + i] + k + 1;
                Vectors.AddScaled(-v[i], w, row, length);
                Vectors.AddScaled(-w[i], v, row, length);
            }
        }
    }

    /// <summary>
    /// Takes vectors of the tridiagonal matrix, one to a row, to those of the matrix that was reduced.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void UndoReduction(RawMatrix<double> reflectors, RawMatrix<double> vectors)
    {
        for (int k = reflectors.Rows - 2; k >= 0; k--)
        {
            int length = reflectors.Rows - k - 1;
            double* v = reflectors[k] + k + 1;
            for (int row = 0; row < vectors.Rows; row++)
            {
                double* x = vectors[row] + k + 1;
                Vectors.AddScaled(-Vectors.Dot(x, v, length), v, x, length);
            }
        }
    }

    /// <summary>Leaves the eigenvalues in the diagonal, and hands every rotation to the log, if there is one.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Diagonalize(double[] diagonal, double[] offDiagonal, RotationLog? log)
    {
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

                ImplicitStep(diagonal, offDiagonal, first, last, log);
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
    private static void ImplicitStep(double[] diagonal, double[] offDiagonal, int first, int last, RotationLog? log)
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

            log?.Add(k, c, s);
        }
    }
}
