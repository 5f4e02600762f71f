namespace RandSketch;

/// <summary>
/// Karlson and Waldén's estimate of the smallest relative change to A that makes x exact:
/// ‖(AᵀA + φ²I)^(−1/2)·Aᵀr‖/(‖A‖‖x‖) with φ = ‖r‖/‖x‖. The sketch stands in for A, and the columns are scaled.
/// </summary>
internal sealed class BackwardError(Preconditioner preconditioner, RunOptions run)
{
    // Each φ needs a small factorisation, so φ is rounded down to a power of 4. That only overstates the error.
    private const int OctavesPerStep = 2;

    private readonly Dictionary<int, Func<double[], double>> _dampedLengths = [];

    /// <param name="gradient">PᵀAᵀr.</param>
    /// <param name="x">The solution.</param>
    /// <param name="residual">‖r‖, for a right-hand side of length near 1.</param>
    public double Estimate(double[] gradient, double[] x, double residual)
    {
        // Letting b change too keeps the estimate meaningful when x is tiny.
        double size = preconditioner.ScaledLength(x) + (1 / preconditioner.ScaledNorm);
        double phi = residual / size;

        // A φ below the smallest singular value damps nothing.
        bool damps = preconditioner.Rank > 0 && phi * preconditioner.ScaledCondition > preconditioner.ScaledNorm;
        double length = damps ? DampedLength(gradient, phi) : Distances.Length<double>(gradient);
        return length / (size * preconditioner.ScaledNorm);
    }

    private double DampedLength(double[] gradient, double phi)
    {
        int step = (int)Math.Floor((double)Math.ILogB(phi) / OctavesPerStep);
        if (!_dampedLengths.TryGetValue(step, out var lengthOf))
        {
            lengthOf = preconditioner.DampedLength(Math.ScaleB(1, step * OctavesPerStep), run);
            _dampedLengths[step] = lengthOf;
        }

        return lengthOf(gradient);
    }
}
