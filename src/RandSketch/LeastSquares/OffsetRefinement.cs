using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Wins back the digits that an offset cancels when it cannot be taken off: a timestamp beside a full set of one-hot
/// columns, say. This is iterative refinement, with the solution and the gradient kept in twice the precision.
/// </summary>
internal static class OffsetRefinement
{
    // Below this scaled condition number, offsets in the columns cost too few digits to be worth slow passes.
    private const double SmallestCondition = 1e4;

    // Each step gains about 1/(uκ), and the rank's tolerance keeps uκ near a hundredth at most.
    private const int MostSteps = 12;

    // A solution that is known to this share of its length counts as converged.
    private const double AcceptedError = 1e-6;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    /// <summary>Returns the fit as it is, unless the problem has offsets left that cost it digits.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="preconditioner">P.</param>
    /// <param name="fit">A backward stable solution.</param>
    /// <param name="solve">For each Pᵀg, the y for which P·y solves the normal equations with the gradient g.</param>
    public static Fit Apply(Problem problem, Preconditioner preconditioner, Fit fit, Func<double[][], double[][]> solve)
    {
        bool columnsCostDigits = problem.ColumnsKeepOffsets && preconditioner.ScaledCondition > SmallestCondition;
        if (!fit.Converged || !(columnsCostDigits || problem.TargetsKeepOffsets))
        {
            return fit;
        }

        if (!problem.A.CanReread)
        {
            return fit with { Converged = Roundoff * preconditioner.ScaledCondition <= AcceptedError };
        }

        DoubleDouble[][] solutions = [.. fit.Solutions.Select(Widened)];
        double largestStep = double.PositiveInfinity;
        for (int step = 0; step < MostSteps && largestStep > Roundoff; step++)
        {
            var gradients = Gradients(problem, solutions);
            double[][] corrections = solve(NormalResult.Preconditioned(gradients, preconditioner));
            largestStep = 0;
            for (int side = 0; side < solutions.Length; side++)
            {
                double size = Correct(solutions[side], preconditioner.Apply(corrections[side]), preconditioner);
                largestStep = Math.Max(largestStep, size);
            }

            fit = fit with { Residuals = NormalResult.Lengths(gradients) };
        }

        return fit with
        {
            Solutions = [.. solutions.Select(Rounded)],
            Converged = largestStep <= AcceptedError,
        };
    }

    /// <summary>Subtracts the correction, and returns its length as a share of the solution's.</summary>
    private static double Correct(DoubleDouble[] x, double[] correction, Preconditioner preconditioner)
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j].Add(-correction[j]);
        }

        // The right-hand side has a length near 1, so a solution below rounding is as good as zero.
        return preconditioner.ScaledLength(correction) / (preconditioner.ScaledLength(Rounded(x)) + Roundoff);
    }

    /// <summary>As <see cref="NormalPass.Gradients"/>, in twice the precision.</summary>
    private static NormalResult[] Gradients(Problem problem, DoubleDouble[][] solutions)
    {
        // For each side: Aᵀt, then the intercept's column times t, then Σt².
        DoubleDouble[][] sums = [.. solutions.Select(_ => new DoubleDouble[problem.Features + 2])];
        foreach (var (rows, first) in problem.Checked(problem.A.Aligned(1, problem.Run)))
        {
            ParallelLoop.For(solutions.Length, problem.Run, (side, _) =>
                AddRows(problem, new(rows, first), side, solutions[side], sums[side])
            );
        }

        return [.. sums.Zip(solutions, (ownSums, x) => Finish(problem, ownSums, x))];
    }

    [MethodImpl(Compile.Hot)]
    private static void AddRows(
        Problem problem,
        NumberedRows<double> block,
        int side,
        DoubleDouble[] x,
        DoubleDouble[] sums
    )
    {
        var rows = block.Rows;
        var targets = problem.Targets.Row(side)[(int)block.First..];
        int features = rows.Columns;
        var intercept = x.Length > features ? x[features] : default;
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.StoredValues(row);
            double constant = problem.RootWeight((int)block.First + row);
            DoubleDouble residual = default;
            residual.AddProduct(constant, intercept);
            residual.Add(-targets[row]);
            for (int i = 0; i < values.Length; i++)
            {
                residual.AddProduct(values[i], x[rows.ColumnOfStored(row, i)]);
            }

            residual.Normalize();
            for (int i = 0; i < values.Length; i++)
            {
                sums[rows.ColumnOfStored(row, i)].AddProduct(values[i], residual);
            }

            sums[features].AddProduct(constant, residual);
            sums[features + 1].Add(residual.Rounded * residual.Rounded);
        }
    }

    /// <summary>Adds the other processes' sums, and the ridge's term.</summary>
    private static NormalResult Finish(Problem problem, DoubleDouble[] ownSums, DoubleDouble[] x)
    {
        var totals = new DoubleDouble[ownSums.Length];
        foreach (var part in problem.Partition?.Team.Gather<DoubleDouble>(ownSums) ?? [ownSums])
        {
            for (int j = 0; j < totals.Length; j++)
            {
                totals[j].Add(part[j]);
            }
        }

        for (int j = 0; j < problem.Features; j++)
        {
            totals[j].AddProduct(problem.Options.Ridge, x[j]);
        }

        return new(Rounded(totals[..problem.Unknowns]), Math.Sqrt(totals[^1].Rounded));
    }

    private static DoubleDouble[] Widened(double[] x) => Array.ConvertAll(x, value => new DoubleDouble(value));

    private static double[] Rounded(DoubleDouble[] x) => Array.ConvertAll(x, value => value.Rounded);
}
