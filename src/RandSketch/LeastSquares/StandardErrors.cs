namespace RandSketch;

/// <summary>
/// The roots of the diagonal of (AᵀA)⁻¹, without forming AᵀA, which would square the condition number. If A·P is
/// orthonormal, that inverse is P·Pᵀ. A sketch's P makes A·P only roughly so, and one more pass corrects it.
/// </summary>
internal static class StandardErrors
{
    // A piece of A·P holds about this many numbers.
    private const int PieceElements = 1 << 20;

    /// <summary>
    /// Times the residuals' deviation, these are the standard errors. An undetermined coefficient has null.
    /// </summary>
    public static double?[] PerUnitDeviation(Problem problem, Fit fit)
    {
        var factor = fit.Factor!;
        var run = problem.Run;
        if (factor.Rank == 0)
        {
            return new double?[problem.Unknowns];
        }

        // Step 1: P, with a row for each coefficient.
        var directions = DenseMatrix<double>.Identity(factor.Rank);
        var transposed = DenseMatrix<double>.Uninitialized(factor.Rank, problem.Unknowns);
        ParallelLoop.For(factor.Rank, run, (i, _) => factor.Apply(directions.Row(i)).CopyTo(transposed.Row(i)));
        var p = transposed.Transposed(run);

        // Step 2: if (A·P)ᵀ(A·P) = RᵀR, then A·P·R⁻¹ is orthonormal.
        if (fit.Method == LeastSquaresMethod.Preconditioned)
        {
            var r = Triangular.Cholesky(GramOfPreconditioned(problem, p));
            ParallelLoop.For(p.Rows, run, (j, _) => Triangular.SolveTransposed(r, p.Row(j)));
        }

        // Step 3: putting the offsets back changes the constant's coefficient, and so its row.
        if (problem.Offsets is { Shear: var shear })
        {
            for (int j = 0; j < shear.Weights.Length; j++)
            {
                p.Row(shear.Coordinate).AddScaled(-shear.Weights[j], p.Row(j));
            }
        }

        bool[] isFree = Estimability.AreFree(problem, factor);
        return [.. p.RowLengths().Select((length, j) => isFree[j] ? default(double?) : length)];
    }

    /// <summary>YᵀY for Y = A·P, in one pass. For sparse rows it is Pᵀ(AᵀY), which costs only their entries.</summary>
    private static DenseMatrix<double> GramOfPreconditioned(Problem problem, DenseMatrix<double> p)
    {
        var run = problem.Run;
        bool isSparse = problem.A.IsSparse;
        var sums = new DenseMatrix<double>(isSparse ? p.Rows : p.Columns, p.Columns);
        int pieceRows = Math.Max(1, PieceElements / p.Columns / Gemm.DepthChunk) * Gemm.DepthChunk;
        var buffer = DenseMatrix<double>.Uninitialized(pieceRows, p.Columns);
        using var ofFeatures = new PackedFactor<double>(p.Slice(0, problem.Features), run);
        foreach (var (rows, first) in problem.Checked(problem.A.Cut(pieceRows, run, "standard errors")))
        {
            var y = buffer.Slice(0, rows.Rows);
            ofFeatures.Multiply(rows, y, run);
            var constants = problem.Options.Intercept ? problem.Beside((int)first, rows.Rows).ColumnSlice(0, 1) : null;
            if (constants is not null)
            {
                y.SetProduct(constants, p.Slice(problem.Features, 1), Accumulate.Add, run);
            }

            if (isSparse)
            {
                rows.AddTransposedTimes(y, sums.Slice(0, problem.Features), run);
                constants?.AddTransposedTimes(y, sums.Slice(problem.Features, 1), run);
            }
            else
            {
                GramTriangle.Add(y, sums, run);
            }
        }

        problem.Partition?.Sum(sums);
        return isSparse ? p.Times(sums, run, transposeLeft: true) : sums;
    }
}
