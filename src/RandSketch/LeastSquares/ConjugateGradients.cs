namespace RandSketch;

/// <summary>Solves (PᵀMP)·y = c for several c in step, so that they share each pass that applies M.</summary>
internal static class ConjugateGradients
{
    /// <summary>Whether a side may stop, given its y and what remains of its c.</summary>
    public delegate bool IsDone(int side, double[] solution, double[] remaining);

    /// <param name="preconditioner">P, or null for the identity.</param>
    /// <param name="sides">Each c.</param>
    /// <param name="apply">M times each of some vectors.</param>
    /// <param name="isDone">The stopping rule.</param>
    /// <param name="mostIterations">The most times to apply M.</param>
    /// <param name="spectrum">Hears the first side's steps.</param>
    public static (double[][] Solutions, int Iterations) Solve(
        Preconditioner? preconditioner,
        double[][] sides,
        Func<double[][], double[][]> apply,
        IsDone isDone,
        int mostIterations,
        LanczosSpectrum? spectrum = null
    )
    {
        Iterate[] all = [.. sides.Select((side, number) => new Iterate(number, side))];
        List<Iterate> active = [.. all];
        int iterations = 0;
        for (; iterations < mostIterations; iterations++)
        {
            active.RemoveAll(side => !side.CanImprove || isDone(side.Number, side.Solution, side.Remaining));
            if (active is [])
            {
                break;
            }

            double[][] products = apply([
                .. active.Select(side => preconditioner?.Apply(side.Direction) ?? side.Direction),
            ]);
            foreach (var (side, product) in active.Zip(products))
            {
                side.Step(preconditioner?.ApplyTransposed(product) ?? product, side.Number == 0 ? spectrum : null);
            }
        }

        return ([.. all.Select(side => side.Solution)], iterations);
    }

    private static double Square(double[] x) => DenseAlgebra.Dot<double>(x, x);

    /// <summary>One side's state, starting from y = 0.</summary>
    private sealed class Iterate(int number, double[] side)
    {
        private double _square = Square(side);

        public int Number => number;

        public double[] Solution { get; } = new double[side.Length];

        public double[] Remaining { get; } = [.. side];

        public double[] Direction { get; } = [.. side];

        public bool CanImprove => _square > 0;

        /// <summary>Takes one step, given PᵀMP times the direction.</summary>
        public void Step(double[] image, LanczosSpectrum? spectrum)
        {
            double before = _square;
            double curvature = DenseAlgebra.Dot<double>(image, Direction);
            if (!(curvature > 0))
            {
                // Rounding has taken over, so this side stops where it is.
                Array.Clear(Remaining);
                _square = 0;
                return;
            }

            double length = before / curvature;
            Solution.AsSpan().AddScaled(length, Direction);
            Remaining.AsSpan().AddScaled(-length, image);
            _square = Square(Remaining);
            double fall = _square / before;
            spectrum?.Add(length, fall);
            Direction.AsSpan().Scale(fall);
            Direction.AsSpan().AddScaled(1, Remaining);
        }
    }
}
