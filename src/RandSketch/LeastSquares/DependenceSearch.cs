namespace RandSketch;

/// <summary>
/// Finds the dependences among columns without a factor. A random vector is multiplied by AᵀA and solved for again.
/// What does not come back lies in the null space, and once everything comes back, all of that has been found.
/// </summary>
internal static class DependenceSearch
{
    // Each takes two solves, and a vector to hold.
    private const int MostDependences = 1024;
    private const long MostEntries = 1 << 25;

    // A random unit vector has a part of about 1/√d along any null vector, which is far more than this.
    private const double LeastPart = 1e-8;

    // The solves stop above the products' rounding, which has a part in the null space.
    private const double Enough = 1e-13;

    /// <summary>Orthonormal null vectors of the scaled columns. It is null if some direction is neither null nor sound.</summary>
    public static List<double[]>? Find(Problem problem, ColumnScaling scaling, int mostIterations)
    {
        var (equations, found) = (
            new ScaledNormalEquations(problem, scaling),
            new ScaledNormalEquations(problem, scaling)
        );

        // This takes a vector to its part in the null space that has not been found yet.
        double[]? NullPart(double[] y)
        {
            var (solutions, iterations) = equations.Solve(
                [
                    [.. equations.Multiply([y])[0]],
                ],
                [Enough],
                mostIterations
            );
            y.AsSpan().AddScaled(-1, solutions[0]);
            return iterations < mostIterations ? found.Deflate(found.Deflate(y)) : null;
        }

        while (
            found.NullVectors.Count < MostDependences && (long)found.NullVectors.Count * problem.Unknowns < MostEntries
        )
        {
            double[] probe = new double[problem.Unknowns];
            new RandomKey(0).Stream(StreamUse.Probe).Normals((ulong)found.NullVectors.Count, probe);
            probe = [.. probe.Zip(scaling.Lengths, (entry, length) => length > 0 ? entry : 0)];
            if (NullPart(Normalized(probe)) is not { } part)
            {
                return null;
            }

            if (Distances.Length<double>(part) <= LeastPart)
            {
                return found.NullVectors;
            }

            // Bringing the part to length 1 magnifies its error, which a second solve removes.
            if (NullPart(Normalized(part)) is not { } vector)
            {
                return null;
            }

            double length = Distances.Length<double>(vector);
            double image = NormalPass.Products(problem, [scaling.Apply(Normalized(vector))])[0].Length;
            if (length < 0.5 || image > Math.Max(problem.FinestTolerance, 100 * Enough))
            {
                return null;
            }

            found.NullVectors.Add(vector);
        }

        return null;
    }

    private static double[] Normalized(double[] vector)
    {
        vector.AsSpan().Scale(1 / Distances.Length<double>(vector));
        return vector;
    }
}
