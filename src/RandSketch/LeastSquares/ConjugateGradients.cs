namespace RandSketch;

/// <summary>Solves (PᵀMP)·y = c for several right-hand sides in step, so that they share each pass that applies M.</summary>
internal static class ConjugateGradients
{
    /// <param name="preconditioner">P.</param>
    /// <param name="sides">Each c.</param>
    /// <param name="apply">M times each of some vectors.</param>
    /// <param name="isDone">Whether a side may stop, given its y and what remains of its c.</param>
    /// <param name="mostIterations">The most times to apply M.</param>
    public static (double[][] Solutions, int Iterations) Solve(
        Preconditioner preconditioner,
        double[][] sides,
        Func<double[][], double[][]> apply,
        Func<int, double[], double[], bool> isDone,
        int mostIterations
    )
    {
        double[][] solutions = [.. sides.Select(side => new double[side.Length])],
            remaining = [.. sides.Select(side => side.ToArray())],
            directions = [.. sides.Select(side => side.ToArray())];
        int[] active = [.. Enumerable.Range(0, sides.Length)];
        int iterations = 0;
        for (; iterations < mostIterations; iterations++)
        {
            active =
            [
                .. active.Where(side => Square(remaining[side]) > 0 && !isDone(side, solutions[side], remaining[side])),
            ];
            if (active is [])
            {
                break;
            }

            double[][] products = apply([.. active.Select(side => preconditioner.Apply(directions[side]))]);
            foreach (var (side, product) in active.Zip(products))
            {
                double[] image = preconditioner.ApplyTransposed(product);
                double before = Square(remaining[side]),
                    curvature = DenseAlgebra.Dot<double>(image, directions[side]);
                if (!(curvature > 0))
                {
                    // Rounding has taken over, so this side stops where it is.
                    Array.Clear(remaining[side]);
                    continue;
                }

                solutions[side].AsSpan().AddScaled(before / curvature, directions[side]);
                remaining[side].AsSpan().AddScaled(-before / curvature, image);
                directions[side].AsSpan().Scale(Square(remaining[side]) / before);
                directions[side].AsSpan().AddScaled(1, remaining[side]);
            }
        }

        return (solutions, iterations);
    }

    private static double Square(double[] x) => DenseAlgebra.Dot<double>(x, x);
}
