namespace RandSketch;

/// <summary>
/// The SVD of a small matrix by one-sided Jacobi rotations of its rows (Hestenes; de Rijk's ordering). It finds small
/// values to high relative accuracy. The work is all dot products and rotations of rows, so it vectorises.
/// </summary>
internal sealed class JacobiSvd
{
    // The sweeps converge quadratically, so this only stops a matrix that never settles.
    private const int MostSweeps = 60;

    /// <summary>Factors M = Leftᵀ·diag(Values)·Right.</summary>
    /// <param name="matrix">M, with no more rows than columns. It is left unchanged.</param>
    /// <param name="withLeft">Whether <see cref="Left"/> is wanted, which doubles the work.</param>
    /// <param name="tolerance">Rows count as orthogonal when their cosine is below this, or at rounding level.</param>
    /// <param name="cancellation">Stops the sweeps.</param>
    public JacobiSvd(
        DenseMatrix<double> matrix,
        bool withLeft,
        double tolerance = 0,
        CancellationToken cancellation = default
    )
    {
        // The work matrix is [M, I], so that one rotation serves both parts. It ends as [diag(Values)·Right, Left].
        int rows = matrix.Rows;
        int leftStart = Vectors.PadForRotation(matrix.Columns);
        int width = leftStart + (withLeft ? Vectors.PadForRotation(rows) : 0);
        double scale = DenseAlgebra.UnitScale(matrix.Norm());
        using var memory = new Scratch<double>((long)rows * width);
        memory.Span.Clear();
        var work = memory.AsMatrix(rows, width);
        for (int row = 0; row < rows; row++)
        {
            work.Row(row)[..matrix.Columns].AddScaled(scale, matrix.Row(row));
            if (withLeft)
            {
                work.Row(row)[leftStart + row] = 1;
            }
        }

        // Rotate pairs of rows until all are orthogonal.
        double cosineRounding = 2 * Math.Sqrt(leftStart) * ElementType.Roundoff<double>();
        var rotations = new JacobiRotations(work, leftStart, Math.Max(tolerance, cosineRounding));
        bool rotated = true;
        for (int sweep = 0; sweep < MostSweeps && rotated; sweep++)
        {
            rotated = rotations.Sweep(cancellation);
        }

        if (withLeft)
        {
            UndoStretching(work, leftStart);
        }

        // Each row's length is now a singular value, and its direction is the right singular vector.
        rotations.SortByLength();
        Values = new double[rows];
        Right = new DenseMatrix<double>(rows, matrix.Columns);
        Left = new DenseMatrix<double>(rows, withLeft ? rows : 0);
        for (int i = 0; i < rows; i++)
        {
            var row = work.Row(rotations.Order[i]);
            double length = Math.Sqrt(rotations.Squares[i]);
            Values[i] = length * length > JacobiRotations.NegligibleSquare ? length / scale : 0;
            Right.Row(i).AddScaled(Values[i] > 0 ? 1 / length : 0, row);
            row.Slice(leftStart, Left.Columns).CopyTo(Left.Row(i));
            if (Values[i] == 0)
            {
                FillWithOrthogonalDirection(Right, i);
            }
        }
    }

    /// <summary>The singular values, descending.</summary>
    public double[] Values { get; }

    /// <summary>The left singular vectors, one to a row. They are orthonormal whatever the rank.</summary>
    public DenseMatrix<double> Left { get; }

    /// <summary>The right singular vectors, one to a row, and likewise orthonormal.</summary>
    public DenseMatrix<double> Right { get; }

    /// <summary>
    /// Rounded rotations stretch a row slightly. Its part of Left should have length 1, and shows by how much.
    /// </summary>
    private static void UndoStretching(RawMatrix<double> work, int leftStart)
    {
        for (int row = 0; row < work.Rows; row++)
        {
            double stretch = Distances.Length<double>(work.Row(row)[leftStart..]);
            work.Row(row).Scale(1 / stretch);
        }
    }

    /// <summary>
    /// A zero value has no direction of its own, so it gets a random one that is orthogonal to the earlier rows.
    /// </summary>
    private static void FillWithOrthogonalDirection(DenseMatrix<double> rows, int row)
    {
        var vector = rows.Row(row);
        new RandomKey(0).Stream(StreamUse.Probe).Normals((ulong)row, vector);

        // Gram–Schmidt runs twice, since the second round removes the first one's rounding.
        for (int round = 0; round < 2; round++)
        {
            for (int earlier = 0; earlier < row; earlier++)
            {
                double overlap = DenseAlgebra.Dot<double>(vector, rows.Row(earlier));
                vector.AddScaled(-overlap, rows.Row(earlier));
            }
        }

        vector.Scale(1 / Distances.Length<double>(vector));
    }
}
