using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Eigenvalues of a small symmetric matrix, by Householder reduction to tridiagonal form and implicit QR steps with
/// Wilkinson's shift. They are accurate to rounding of the largest, and come several times sooner than Jacobi's.
/// </summary>
internal sealed unsafe class SymmetricEigen
{
    private const int MostStepsPerValue = 60;

    /// <param name="matrix">The matrix, with entries whose squares neither overflow nor all vanish. It is left unchanged.</param>
    /// <param name="withVectors">Whether <see cref="Basis"/> is wanted, which is most of the work.</param>
    public SymmetricEigen(DenseMatrix<double> matrix, bool withVectors)
    {
        int size = matrix.Rows,
            stride = (size + 7) & ~7;
        using Scratch<double> reflectorMemory = new((long)size * stride),
            basisMemory = new(withVectors ? (long)size * stride : 0);
        RawMatrix<double> reflectors = new(reflectorMemory.Start, size, size, stride),
            basis = new(basisMemory.Start, withVectors ? size : 0, stride, stride);
        for (int row = 0; row < size; row++)
        {
            matrix.Row(row).CopyTo(reflectors.Row(row));
        }

        (double[] diagonal, double[] beside) = (new double[size], new double[size]);
        Tridiagonalize(reflectors, diagonal, beside);
        basisMemory.Span.Clear();
        AccumulateReflectors(reflectors, basis);
        Diagonalize(diagonal, beside, basis);

        int[] order = [.. Enumerable.Range(0, size)];
        Array.Sort(diagonal, order);
        Array.Reverse(diagonal);
        (Values, Basis) = (diagonal, DenseMatrix<double>.Uninitialized(basis.Rows, size));
        for (int i = 0; i < basis.Rows; i++)
        {
            basis.Row(order[size - 1 - i])[..size].CopyTo(Basis.Row(i));
        }
    }

    /// <summary>The eigenvalues, descending.</summary>
    public double[] Values { get; }

    /// <summary>The eigenvectors, one to a row.</summary>
    public DenseMatrix<double> Basis { get; }

    /// <summary>Leaves each reflector I − vvᵀ, with ‖v‖² = 2, to the right of the diagonal in its row.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Tridiagonalize(RawMatrix<double> a, double[] diagonal, double[] beside)
    {
        using var memory = new Scratch<double>(a.Rows);
        double* w = memory.Start;
        for (int k = 0; k < a.Rows; k++)
        {
            int length = a.Rows - k - 1;
            double* v = a[k] + k + 1;
            double norm = Math.Sqrt(Vectors.Dot(v, v, length));
            diagonal[k] = a[k][k];
            if (norm < 1e-140)
            {
                new Span<double>(v, length).Clear();
                continue;
            }

            beside[k] = -double.CopySign(norm, v[0]);
            v[0] -= beside[k];
            Vectors.Scale(1 / Math.Sqrt(norm * Math.Abs(v[0])), v, v, length);
            for (int i = 0; i < length; i++)
            {
                w[i] = Vectors.Dot(a[k + 1 + i] + k + 1, v, length);
            }

            Vectors.AddScaled(-Vectors.Dot(w, v, length) / 2, v, w, length);
            for (int i = 0; i < length; i++)
            {
                Vectors.AddScaled(-v[i], w, a[k + 1 + i] + k + 1, length);
                Vectors.AddScaled(-w[i], v, a[k + 1 + i] + k + 1, length);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void AccumulateReflectors(RawMatrix<double> reflectors, RawMatrix<double> basis)
    {
        for (int row = 0; row < basis.Rows; row++)
        {
            basis[row][row] = 1;
            for (int k = row - 1; k >= 0; k--)
            {
                double* v = reflectors[k] + k + 1,
                    x = basis[row] + k + 1;
                Vectors.AddScaled(-Vectors.Dot(x, v, basis.Rows - k - 1), v, x, basis.Rows - k - 1);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Diagonalize(double[] diagonal, double[] beside, RawMatrix<double> basis)
    {
        double negligible =
            ElementType.Roundoff<double>()
            * (Distances.Length<double>(diagonal) + Distances.Length<double>(beside))
            / Math.Sqrt(Math.Max(1, diagonal.Length));
        for (int last = diagonal.Length - 1; last > 0; last--)
        {
            for (int step = 0; step < MostStepsPerValue && Math.Abs(beside[last - 1]) > negligible; step++)
            {
                int first = last - 1;
                while (first > 0 && Math.Abs(beside[first - 1]) > negligible)
                {
                    first--;
                }

                double half = (diagonal[last - 1] - diagonal[last]) / 2,
                    square = beside[last - 1] * beside[last - 1];
                double shift =
                    diagonal[last] - (square / (half + double.CopySign(Math.Sqrt((half * half) + square), half)));

                // Each rotation removes the bulge that the one before it made.
                double x = diagonal[first] - shift,
                    bulge = beside[first];
                for (int k = first; k < last; k++)
                {
                    double length = Math.Sqrt((x * x) + (bulge * bulge)),
                        c = length > 0 ? x / length : 1,
                        s = length > 0 ? -bulge / length : 0;
                    double a = diagonal[k],
                        b = beside[k],
                        moved = (s * s * (a - diagonal[k + 1])) + (2 * c * s * b);
                    if (k > first)
                    {
                        beside[k - 1] = length;
                    }

                    beside[k] = x = (c * s * (a - diagonal[k + 1])) + (((c * c) - (s * s)) * b);
                    (diagonal[k], diagonal[k + 1]) = (a - moved, diagonal[k + 1] + moved);
                    if (k + 1 < last)
                    {
                        (bulge, beside[k + 1]) = (-s * beside[k + 1], c * beside[k + 1]);
                    }

                    if (basis.Rows > 0)
                    {
                        Vectors.Rotate(c, s, basis[k], basis[k + 1], basis.Columns);
                    }
                }
            }
        }
    }
}
