using System.Numerics;

namespace RandSketch;

/// <summary>
/// Minimises ‖Ax − b‖, for A tall or wide, dense or sparse, of any rank, in memory or read in passes. The default
/// is backward stable, like QR. The work is done in double; B is held in memory, and A is never copied whole.
/// </summary>
public static class LeastSquares
{
    // Below this many multiply-adds, QR is done before a sketch would pay.
    private const double SmallProblem = 1e8;

    // From this condition number, rounding the coefficients to float32 can change the residual.
    private const double RoundingMattersAbove = 1e3;

    // In multiply-adds of QR: what a pass costs for each dense or sparse entry, and how many digits it must gain.
    private const double DensePassCost = 9;
    private const double SparsePassCost = 40;
    private const double FilePassCost = 100;
    private const double DigitsToGain = 14;

    /// <summary>Solves for one right-hand side.</summary>
    /// <exception cref="InvalidInputException">The heights differ, there are no rows, or a value is not finite.</exception>
    public static LeastSquaresResult<T> Solve<T>(RowSource<T> a, ReadOnlySpan<T> b, LeastSquaresOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Solve(a, new DenseMatrix<T>(b.ToArray(), b.Length, 1), options, run);

    /// <summary>Solves for each column of <paramref name="b"/>, sharing the passes.</summary>
    /// <exception cref="InvalidInputException">The heights differ, there are no rows, or a value is not finite.</exception>
    public static LeastSquaresResult<T> Solve<T>(RowSource<T> a, RowSource<T> b, LeastSquaresOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Solve(a, b, options ?? new(), run ?? RunOptions.Default, null);

    internal static LeastSquaresResult<T> Solve<T>(RowSource<T> a, RowSource<T> b, LeastSquaresOptions options, RunOptions run, Share? share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(b);
        options.Validate();
        a = a.HeldIfSmall(run);
        var sides = b.ReadAll(run).ToDense();
        sides.RequireFinite("B", 0);
        long height = share?.Total ?? sides.Rows;
        if (height == 0 || sides.Columns == 0 || a.Columns == 0 || (a.KnownRows ?? sides.Rows) != sides.Rows)
        {
            throw (a.KnownRows ?? sides.Rows) != sides.Rows ? Problem.Mismatch($"{a.KnownRows}", sides.Rows) : new InvalidInputException("A and B each need at least one row and one column.");
        }

        if (share is not null && height <= a.Columns)
        {
            // A wide matrix has no small sums to add up, so its few rows are brought together.
            return Solve(share.Stack(a.ReadAll(run)), share.Stack(sides), options, run, null);
        }

        var targets = sides.Transposed(run).Converted<T, double>(run);
        double[] scales = [.. Enumerable.Range(0, targets.Rows).Select(side => Distances.Length<double>(targets.Row(side))).Select(length => DenseAlgebra.UnitScale(share?.Norm(length) ?? length))];
        for (int side = 0; side < scales.Length; side++)
        {
            targets.Row(side).Scale(scales[side]);
        }

        var tolerance = Whitener.Tolerance<T>(Math.Max(height, a.Columns), (int)Math.Min(height, a.Columns));

        // The choice of method must not depend on one process's own rows.
        double? entries = share is null && a is RowMatrix<T> rows ? (rows as SparseMatrix<T>)?.StoredEntries ?? (double)rows.Rows * rows.Columns : null;
        var problem = new Problem(WidenedSource.Of(a), targets, options, tolerance, run) { Share = share };
        var fit = Solve(problem, entries);
        T[][] rounded = [.. fit.Solutions.Select((x, side) => Array.ConvertAll(x, value => T.CreateTruncating(value / scales[side])))];
        var coefficients = DenseMatrix.FromRows(rounded).Transposed(run);
        if (!coefficients.IsFinite(run))
        {
            throw new InvalidInputException($"The coefficients overflow {ElementType.Name<T>()}. Scale A up or B down.");
        }

        // The residual is that of the coefficients as they are returned.
        double[] residuals = typeof(T) == typeof(float) && fit.Condition > RoundingMattersAbove && a.CanReread
            ? [.. NormalPass.Gradients(problem, [.. rounded.Select((x, side) => Array.ConvertAll(x, value => double.CreateTruncating(value) * scales[side]))]).Select(pass => pass.Length)]
            : fit.Residuals;
        return new(coefficients, [.. residuals.Select((residual, side) => residual / scales[side])], fit, options.Intercept);
    }

    private static Fit Solve(Problem problem, double? entriesInMemory)
    {
        var options = problem.Options;
        bool wide = problem.TotalHeight < problem.Unknowns;
        (long longer, int shorter) = wide ? (problem.Features, problem.Height) : (problem.TotalHeight, problem.Unknowns);
        MemoryLimit.Require(6.0 * sizeof(double) * shorter * shorter, $"The triangular factor of a problem whose shorter side is {shorter}");
        double qrCost = (double)longer * shorter * shorter;
        bool worthSketching = qrCost > SmallProblem || options.Map is { Kind: not MapKind.Auto };
        if (!wide && options is { Epsilon: { } epsilon, Method: LeastSquaresMethod.Auto or LeastSquaresMethod.SketchAndSolve })
        {
            var plan = SketchPlan.ForLeastSquares(shorter, epsilon, options.Delta / problem.Sides, options.Map);
            if (plan.Rows < longer)
            {
                return TallSolver.SketchAndSolve(problem, plan, epsilon);
            }
        }

        // Sparse rows in a file are guessed to be a fiftieth full, since counting them would take a pass.
        double entries = entriesInMemory ?? (double)longer * shorter / (problem.A.IsSparse ? 50 : 1);
        double passCost = entries * (entriesInMemory is null ? FilePassCost : problem.A.IsSparse ? SparsePassCost : DensePassCost) * (wide ? 2 : 1) * Math.Max(1, problem.Sides / 4.0);
        var (rows, cost) = CheapestSketch(shorter, longer, passCost);
        bool iterate = rows < longer && options.Method switch
        {
            LeastSquaresMethod.Qr => false,
            LeastSquaresMethod.Preconditioned => true,
            _ => problem.A.CanReread && worthSketching && (cost < qrCost || options.Map is { Kind: not MapKind.Auto } || (wide && entries < 0.1 * longer * shorter)),
        };
        if (!problem.A.CanReread && (iterate || wide))
        {
            problem = problem with { A = problem.A.ReadAll(problem.Run) };
        }

        var sketch = iterate ? SketchPlan.ForRows(rows, options.Map) : null;
        return wide ? new WideSolver(problem).Solve(sketch) : sketch is null ? TallSolver.ByQr(problem) : TallSolver.Preconditioned(problem, sketch);
    }

    /// <summary>A sketch of m rows costs a QR of m·d², and each pass then gains log₁₀ √(m/d) digits.</summary>
    private static (int Rows, double Cost) CheapestSketch(int unknowns, long height, double passCost)
    {
        const double MostSketchBytes = 256 << 20;
        double Cost(double rows) => (rows * unknowns * unknowns) + (passCost * (6 + (DigitsToGain / Math.Log10(Math.Sqrt(rows / unknowns)))));
        double best = (4.0 * unknowns) + 64;
        for (double rows = best; rows <= height / 8.0 && rows * unknowns * sizeof(double) <= MostSketchBytes; rows *= 1.25)
        {
            best = Cost(rows) < Cost(best) ? rows : best;
        }

        return ((int)Math.Min(best, int.MaxValue), Cost(best));
    }
}
