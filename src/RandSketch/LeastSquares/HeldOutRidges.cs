namespace RandSketch;

/// <summary>
/// Cross-validation of ridges without a factor. The ridges are fitted from the largest down, by conjugate gradients
/// that start from the fit before, until the error on the held-out rows has clearly turned upwards.
/// </summary>
internal static class HeldOutRidges
{
    private const int Folds = 5;

    // Folds take turns until this many rows have been held out.
    private const int AmpleRows = 10_000;

    // A fit whose scaled gradient is this share of its residual predicts as well as the exact one.
    private const double Share = 3e-4;
    private const int MostIterations = 1000;

    // The error has turned once it has stood this factor above its least for so many ridges.
    private const double ClearRise = 1.001;
    private const int RidgesPastBest = 4;

    private const double GoldenRatio = 1.6180339887498949;

    /// <summary>Each ridge that was fitted, ascending, with its root mean square error.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="columnSquares">Those of its centred columns that are not 0, ascending.</param>
    public static (double Ridge, double Error)[] Curve(Problem problem, double[] columnSquares)
    {
        double typical = columnSquares[columnSquares.Length / 2];
        double[] ridges = [.. Enumerable.Reverse(RidgeChoice.Ridges(1e-4 * typical, 10 * columnSquares.Sum()))];
        double[] squares = new double[ridges.Length];
        var (heldRows, heldWeight) = (0L, 0.0);
        for (int fold = 0; fold < Folds && heldRows < AmpleRows; fold++)
        {
            // The first fold settles how far down the ridges go. A turn above most columns' squares is only a large
            // column's own.
            var held = Part(problem, fold, isHeldOut: true);
            List<double> errors = [];
            foreach (double square in Squares(Part(problem, fold, isHeldOut: false), held, ridges))
            {
                squares[errors.Count] += square;
                errors.Add(Math.Sqrt(square));
                bool hasTurned =
                    errors.Count > RidgesPastBest && errors[^RidgesPastBest..].Min() > ClearRise * errors.Min();
                if (fold == 0 && hasTurned && ridges[errors.Count - 1] <= typical)
                {
                    break;
                }
            }

            ridges = ridges[..errors.Count];
            var (rows, weight) = held.Observations();
            (heldRows, heldWeight) = (heldRows + rows, heldWeight + weight);
        }

        return
        [
            .. ridges
                .Zip(squares, (ridge, square) => (ridge, Math.Sqrt(square / heldWeight / problem.Sides)))
                .Reverse(),
        ];
    }

    /// <summary>The held-out squared residual in the user's units, for each ridge until one does not converge.</summary>
    private static IEnumerable<double> Squares(Problem kept, Problem held, double[] ridges)
    {
        var plain = ColumnScaling.Of(kept);
        double[][] solutions = [.. Enumerable.Range(0, kept.Sides).Select(_ => new double[kept.Unknowns])];
        foreach (double ridge in ridges)
        {
            var (problem, scaling) = (
                kept with
                {
                    Options = kept.Options with { Ridge = ridge },
                },
                plain.WithRidge(ridge)
            );
            var gradients = NormalPass.Gradients(problem, solutions);
            var (corrections, iterations) = new ScaledNormalEquations(problem, scaling).Solve(
                [.. gradients.Select(gradient => scaling.ApplyTransposed(gradient.Vector))],
                [.. gradients.Select(gradient => (Share * gradient.Length) + ElementType.Roundoff<float>())],
                MostIterations
            );
            foreach (var (x, correction) in solutions.Zip(corrections))
            {
                x.AsSpan().AddScaled(-1, scaling.Apply(correction));
            }

            yield return NormalPass
                .Gradients(held, solutions)
                .Zip(kept.TargetScales, (left, scale) => Math.Pow(left.Length / scale, 2))
                .Sum();
            if (iterations == MostIterations)
            {
                yield break;
            }
        }
    }

    /// <summary>The problem with weight 0 on the other rows. The folds interleave without a period.</summary>
    private static Problem Part(Problem problem, int fold, bool isHeldOut)
    {
        long first = problem.Partition?.First ?? 0;
        double MaskOf(int row) => (int)((first + row) * GoldenRatio % 1 * Folds) == fold == isHeldOut ? 1 : 0;
        double[] mask = [.. Enumerable.Range(0, problem.Height).Select(MaskOf)];
        double[] roots = [.. mask.Select((counts, row) => counts * problem.RootWeight(row))];
        RowSource<double> rows = new ScaledSource<double, double>(problem.A) { RowFactors = mask };
        return problem with
        {
            A =
                problem.A is SparseMatrix<double>
                    ? rows.HeldForPasses(problem.Run, problem.Partition?.Processes)
                    : rows,
            Targets = problem.Targets.WithColumnsScaled(mask, problem.Run),
            RootWeights = new(roots, 1, roots.Length),
            Options = problem.Options with { Weights = Array.ConvertAll(roots, root => root * root) },
        };
    }
}
