using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Standard errors, from a P for which A·P is orthonormal, so that (AᵀA)⁻¹ = P·Pᵀ. The factor of a sketch or of a coarse
/// Gram matrix makes A·P only roughly so, and one more pass corrects it.
/// </summary>
internal static class StandardErrors
{
    // A piece of A·P holds about this many numbers.
    private const int PieceElements = 1 << 20;

    // The factor's estimate of its error is cautious. Under this, the standard errors have about ten digits.
    private const double NegligibleError = 1e-8;

    // A row whose leverage is this near 1 is fitted exactly whatever its response, so it shows nothing of its variance.
    private const double FullLeverage = 1e-9;

    public static bool TakeAPass(Fit fit) => fit.FactorError > NegligibleError;

    /// <summary>For each side, an error for each coefficient. One that the data does not determine has null.</summary>
    public static double?[][] Of(Problem problem, Fit fit, long freedom)
    {
        var factor = fit.Factor!;
        if (factor.Rank == 0)
        {
            return [.. fit.Residuals.Select(_ => new double?[problem.Unknowns])];
        }

        // Step 1: P, with a row for each coefficient. If (A·P)ᵀ(A·P) = RᵀR, then A·P·R⁻¹ is orthonormal.
        var p = factor.ToMatrix(problem.Run);
        if (TakeAPass(fit))
        {
            p = p.Times(InverseFactor(GramOfPreconditioned(problem, p), problem.Run), problem.Run);
        }

        // Step 2: putting the offsets back changes the constant's coefficient, and so its row.
        var restored = p;
        if (problem.Offsets is { Shear: var shear })
        {
            restored = p.Converted<double, double>(problem.Run);
            for (int j = 0; j < shear.Weights.Length; j++)
            {
                restored.Row(shear.Coordinate).AddScaled(-shear.Weights[j], p.Row(j));
            }
        }

        // Step 3: the errors, in the units of the scaled sides.
        double[] lengths = restored.RowLengths();
        double[][] errors = problem.Options.Robust
            ? Robust(problem, fit, p, restored, lengths)
            :
            [
                .. fit.Residuals.Select(residual =>
                    Array.ConvertAll(lengths, length => length * residual / Math.Sqrt(freedom))
                ),
            ];
        bool[] isFree = Estimability.AreFree(problem, factor);
        double?[] InUsersTerms(double[] ofSide, int side) =>
            [
                .. ofSide.Select(
                    (error, j) =>
                        isFree[j] || double.IsNaN(error) ? default(double?) : error / problem.TargetScales[side]
                ),
            ];
        return [.. errors.Select(InUsersTerms)];
    }

    /// <summary>
    /// HC3 (MacKinnon and White, 1985): Σ (zᵢ·rᵢ/(1 − hᵢ))² over the rows, where zᵢ = (AᵀA)⁻¹·aᵢ and hᵢ = ‖Pᵀaᵢ‖² is the
    /// leverage. It is NaN for a coefficient that rests on a row of full leverage.
    /// </summary>
    private static double[][] Robust(
        Problem problem,
        Fit fit,
        DenseMatrix<double> p,
        DenseMatrix<double> restored,
        double[] lengths
    )
    {
        // Each z is taken over its coefficient's classical error, so that no square overflows.
        var run = problem.Run;
        var (rank, unknowns, sides) = (p.Columns, p.Rows, problem.Sides);
        var right = DenseMatrix<double>.Uninitialized(unknowns, rank + unknowns + sides);
        var units = restored
            .WithRowsScaled(Array.ConvertAll(lengths, length => length > 0 ? 1 / length : 0), run)
            .ToDense();
        p.CopyTo(right);
        right.ColumnSlice(rank, unknowns).SetProduct(p, units, Accumulate.Overwrite, run, transposeRight: true);
        DenseMatrix.FromRows(fit.Solutions).TransposeTo(right.ColumnSlice(rank + unknowns, sides), run);

        // The sums have a row for each side, and one for the rows of full leverage.
        var sums = new DenseMatrix<double>(sides + 1, unknowns);
        foreach (var (products, first) in Products(problem, right))
        {
            var weights = new DenseMatrix<double>(products.Rows, sides + 1);
            DenseAlgebra.ForRows(products.ToDense(), run, (start, count) =>
                Weigh(
                    products.ToDense().Slice(start, count),
                    rank,
                    problem.Targets.ColumnSlice((int)first + start, count),
                    weights.Slice(start, count)
                )
            );
            sums.SetProduct(
                weights,
                products.ToDense().ColumnSlice(rank, unknowns),
                Accumulate.Add,
                run,
                transposeLeft: true
            );
        }

        problem.Partition?.Sum(sums);
        double ErrorOf(int side, int j) =>
            sums[sides, j] > FullLeverage ? double.NaN : lengths[j] * Math.Sqrt(sums[side, j]);
        return [.. Enumerable.Range(0, sides).Select(side => lengths.Select((_, j) => ErrorOf(side, j)).ToArray())];
    }

    /// <summary>Each row of products is Pᵀa, z and the fitted values. This squares z, and finds the row's weights.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Weigh(
        DenseMatrix<double> products,
        int rank,
        DenseMatrix<double> targets,
        DenseMatrix<double> weights
    )
    {
        for (int row = 0; row < products.Rows; row++)
        {
            var all = products.Row(row);
            var z = all[rank..^targets.Rows];
            Vectors.MultiplyEach<double>(z, z, z);
            double free = 1 - DenseAlgebra.Dot<double>(all[..rank], all);
            for (int side = 0; side < targets.Rows && free > FullLeverage; side++)
            {
                double left = (targets[side, row] - all[rank + z.Length + side]) / free;
                weights[row, side] = left * left;
            }

            weights[row, targets.Rows] = free > FullLeverage ? 0 : 1;
        }
    }

    /// <summary>R⁻¹ for the Gram matrix RᵀR, which is near the identity but for the zeros of empty columns.</summary>
    private static DenseMatrix<double> InverseFactor(DenseMatrix<double> gram, RunOptions run)
    {
        for (int j = 0; j < gram.Rows; j++)
        {
            gram[j, j] = gram[j, j] == 0 ? 1 : gram[j, j];
        }

        return Triangular.TryCholesky(gram, leastShare: 0, run)
            ? Triangular.Inverse(gram, run)
            : throw new InvalidInputException(
                "The columns are too nearly dependent for standard errors. Use the qr method."
            );
    }

    /// <summary>YᵀY for Y = A·P, in one pass. For sparse rows it is Pᵀ(AᵀY), which costs only their entries.</summary>
    private static DenseMatrix<double> GramOfPreconditioned(Problem problem, DenseMatrix<double> p)
    {
        var run = problem.Run;
        if (!problem.A.IsSparse)
        {
            var gram = new GramSums(p.Columns, GramPrecision.Double, run);
            foreach (var (y, _) in Products(problem, p))
            {
                gram.Add(y);
            }

            return gram.Finish().Sum(problem.Partition).Entries;
        }

        var sums = new DenseMatrix<double>(p.Rows, p.Columns);
        foreach (
            var (y, first) in Products(problem, p, (rows, y) =>
                rows.AddTransposedTimes(y, sums.Slice(0, problem.Features), run)
            )
        )
        {
            Constants(problem, (int)first, y.Rows)
                ?.AddTransposedTimes(y.ToDense(), sums.Slice(problem.Features, 1), run);
        }

        problem.Partition?.Sum(sums);
        return p.Times(sums, run, transposeLeft: true);
    }

    /// <summary>[A c] times a matrix, in pieces that are valid until the next. Each may be visited with its rows.</summary>
    private static IEnumerable<NumberedRows<double>> Products(
        Problem problem,
        DenseMatrix<double> right,
        Action<RowMatrix<double>, DenseMatrix<double>>? visit = null
    )
    {
        var run = problem.Run;
        int pieceRows = Math.Max(1, PieceElements / right.Columns / Gemm.DepthChunk) * Gemm.DepthChunk;
        var buffer = DenseMatrix<double>.Uninitialized(Math.Min(pieceRows, problem.Height), right.Columns);
        using var ofFeatures = new PackedFactor<double>(right.Slice(0, problem.Features), run);
        foreach (var (rows, first) in problem.Checked(problem.A.Cut(pieceRows, run, "standard errors")))
        {
            var product = buffer.Slice(0, rows.Rows);
            ofFeatures.Multiply(rows, product, run);
            if (Constants(problem, (int)first, rows.Rows) is { } constants)
            {
                product.SetProduct(constants, right.Slice(problem.Features, 1), Accumulate.Add, run);
            }

            visit?.Invoke(rows, product);
            yield return new(product, first);
        }
    }

    private static DenseMatrix<double>? Constants(Problem problem, int first, int rows) =>
        problem.Options.Intercept ? problem.Beside(first, rows).ColumnSlice(0, 1) : null;
}
