using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The sweeps of a one-sided Jacobi SVD, which rotate pairs of rows until they are orthogonal.</summary>
/// <param name="work">The rows, padded for <see cref="Vectors.Rotate"/>. They are rotated whole.</param>
/// <param name="length">Only this many leading columns count in lengths and angles.</param>
/// <param name="tolerance">Two rows count as orthogonal when their cosine is no larger than this.</param>
internal readonly unsafe struct JacobiRotations(RawMatrix<double> work, int length, double tolerance)
{
    /// <summary>In a matrix of norm near 1, a row with a smaller square is noise, and near to underflow.</summary>
    public const double NegligibleSquare = 1e-200;

    // A square that an update shrinks below this share has lost six bits to cancellation, so it is measured again.
    private const double CanceledShare = 1.0 / 64;

    /// <summary>The numbers of the rows, from longest to shortest as of the last sort.</summary>
    public int[] Order { get; } = [.. Enumerable.Range(0, work.Rows)];

    /// <summary>The squared lengths of the rows, in that order.</summary>
    public double[] Squares { get; } = new double[work.Rows];

    /// <summary>Measures the rows afresh, and orders them from longest to shortest.</summary>
    public void SortByLength()
    {
        // The sort ascends, so it is given the squares negated.
        for (int i = 0; i < Order.Length; i++)
        {
            double* row = work[Order[i]];
            Squares[i] = -Vectors.Dot(row, row, length);
        }

        Array.Sort(Squares, Order);
        Squares.AsSpan().Scale(-1);
    }

    /// <summary>Visits every pair once, from the longest rows on. Returns whether any pair was rotated.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Sweep(CancellationToken cancellation)
    {
        SortByLength();
        int[] order = Order;
        double[] squares = Squares;
        bool rotated = false;
        for (int i = 0; i < order.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int j = i + 1; j < order.Length; j++)
            {
                // The pair's Gram matrix is [a, overlap; overlap, b].
                double* x = work[order[i]];
                double* y = work[order[j]];
                double a = squares[i];
                double b = squares[j];
                double overlap = Vectors.Dot(x, y, length);
                if (Math.Min(a, b) <= NegligibleSquare || Math.Abs(overlap) <= tolerance * Math.Sqrt(a) * Math.Sqrt(b))
                {
                    continue;
                }

                // The tangent of the rotation that makes it diagonal is the smaller root of t² + 2ζt − 1.
                double zeta = (b - a) / (2 * overlap);
                double tangent = double.CopySign(1 / (Math.Abs(zeta) + Math.Sqrt(1 + (zeta * zeta))), zeta);
                double cosine = 1 / Math.Sqrt(1 + (tangent * tangent));
                Vectors.Rotate(cosine, cosine * tangent, x, y, work.Columns);
                rotated = true;

                squares[i] = a - (tangent * overlap);
                if (squares[i] < a * CanceledShare)
                {
                    squares[i] = Vectors.Dot(x, x, length);
                }

                squares[j] = b + (tangent * overlap);
                if (squares[j] < b * CanceledShare)
                {
                    squares[j] = Vectors.Dot(y, y, length);
                }
            }
        }

        return rotated;
    }
}
