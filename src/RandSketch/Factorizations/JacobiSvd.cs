using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The SVD of a small matrix by one-sided Jacobi rotations of its rows (Hestenes; de Rijk's ordering). It finds small
/// values to high relative accuracy, and being all dot products and rotations of rows, it vectorises.
/// </summary>
internal sealed unsafe class JacobiSvd
{
    private const int MostSweeps = 60;

    // Rows shorter than this, after scaling, are rounding noise whose squares would underflow.
    private const double NegligibleSquare = 1e-200;

    /// <summary>Factors M = Leftᵀ·diag(Values)·Right.</summary>
    /// <param name="matrix">M, with no more rows than columns. It is left unchanged.</param>
    /// <param name="withLeft">Whether <see cref="Left"/> is wanted, which doubles the work.</param>
    /// <param name="tolerance">Rows count as orthogonal when their cosine is below this, or at rounding level.</param>
    /// <param name="cancellation">Checked once a sweep.</param>
    public JacobiSvd(
        DenseMatrix<double> matrix,
        bool withLeft,
        double tolerance = 0,
        CancellationToken cancellation = default
    )
    {
        // Left rides along in further columns, so that one rotation serves both. Each part is padded to whole vectors.
        int rows = matrix.Rows,
            length = Padded(matrix.Columns),
            total = length + (withLeft ? Padded(rows) : 0);
        double scale = DenseAlgebra.UnitScale(matrix.Norm());
        using var memory = new Scratch<double>((long)rows * total);
        memory.Span.Clear();
        var work = memory.AsMatrix(rows, total);
        for (int row = 0; row < rows; row++)
        {
            work.Row(row)[..matrix.Columns].AddScaled(scale, matrix.Row(row));
            if (withLeft)
            {
                work[row][length + row] = 1;
            }
        }

        var sweep = new Sweep(
            work,
            length,
            Math.Max(tolerance, 2 * Math.Sqrt(length) * ElementType.Roundoff<double>()),
            new double[rows],
            [.. Enumerable.Range(0, rows)]
        );
        for (int count = 0; count < MostSweeps && (count == 0 || sweep.Unsettled); count++)
        {
            cancellation.ThrowIfCancellationRequested();
            sweep.Run();
        }

        // Rounding in the cosines stretches a row slightly, and its part of Left shows by how much.
        for (int row = 0; row < rows && withLeft; row++)
        {
            work.Row(row).Scale(1 / Distances.Length<double>(work.Row(row)[length..]));
        }

        sweep.Sort();
        (Values, Right, Left) = (new double[rows], new(rows, matrix.Columns), new(rows, withLeft ? rows : 0));
        for (int i = 0; i < rows; i++)
        {
            var row = work.Row(sweep.Order[i]);
            double size = Math.Sqrt(sweep.Squares[i]);
            Values[i] = size * size > NegligibleSquare ? size / scale : 0;
            Right.Row(i).AddScaled(Values[i] > 0 ? 1 / size : 0, row);
            row.Slice(length, Left.Columns).CopyTo(Left.Row(i));
            if (Values[i] == 0)
            {
                Complete(Right, i);
            }
        }
    }

    /// <summary>The singular values, descending.</summary>
    public double[] Values { get; }

    /// <summary>The left singular vectors, one to a row. They are orthonormal whatever the rank.</summary>
    public DenseMatrix<double> Left { get; }

    /// <summary>The right singular vectors, one to a row, and likewise orthonormal.</summary>
    public DenseMatrix<double> Right { get; }

    private static int Padded(int length) => (length + 7) & ~7;

    /// <summary>A zero value has no direction of its own, so it gets a random one that is orthogonal to the earlier rows.</summary>
    private static void Complete(DenseMatrix<double> rows, int row)
    {
        var vector = rows.Row(row);
        new RandomKey(0).Stream(StreamUse.Probe).Normals((ulong)row, vector);
        for (int earlier = 0; earlier < 2 * row; earlier++)
        {
            vector.AddScaled(-DenseAlgebra.Dot<double>(vector, rows.Row(earlier % row)), rows.Row(earlier % row));
        }

        vector.Scale(1 / Distances.Length<double>(vector));
    }

    private struct Sweep(RawMatrix<double> work, int length, double tolerance, double[] squares, int[] order)
    {
        public bool Unsettled;

        public readonly int[] Order => order;

        public readonly double[] Squares => squares;

        /// <summary>Measures the rows afresh, and orders them from longest to shortest.</summary>
        public readonly void Sort()
        {
            for (int i = 0; i < order.Length; i++)
            {
                squares[i] = -Vectors.Dot(work[order[i]], work[order[i]], length);
            }

            Array.Sort(squares, order);
            squares.AsSpan().Scale(-1);
        }

        [MethodImpl(Compile.Hot)]
        public void Run()
        {
            Sort();
            Unsettled = false;
            for (int i = 0; i < order.Length; i++)
            {
                for (int j = i + 1; j < order.Length; j++)
                {
                    double* x = work[order[i]],
                        y = work[order[j]];
                    double a = squares[i],
                        b = squares[j],
                        overlap = Vectors.Dot(x, y, length);
                    if (
                        Math.Min(a, b) <= NegligibleSquare
                        || Math.Abs(overlap) <= tolerance * Math.Sqrt(a) * Math.Sqrt(b)
                    )
                    {
                        continue;
                    }

                    double half = (b - a) / (2 * overlap),
                        tangent = double.CopySign(1 / (Math.Abs(half) + Math.Sqrt(1 + (half * half))), half);
                    double cosine = 1 / Math.Sqrt(1 + (tangent * tangent));
                    Vectors.Rotate(cosine, cosine * tangent, x, y, work.Columns);

                    // The updated squares are measured again where they cancel.
                    (squares[i], squares[j], Unsettled) = (a - (tangent * overlap), b + (tangent * overlap), true);
                    squares[i] = squares[i] < a / 64 ? Vectors.Dot(x, x, length) : squares[i];
                    squares[j] = squares[j] < b / 64 ? Vectors.Dot(y, y, length) : squares[j];
                }
            }
        }
    }
}
