namespace RandSketch;

/// <summary>
/// Karlson and Waldén's estimate of the smallest relative change to A that makes x exact:
/// ‖(AᵀA + φ²I)^(−1/2)·Aᵀr‖/(‖A‖‖x‖) with φ = ‖r‖/‖x‖, taking the sketch for A, and with the columns scaled.
/// </summary>
internal sealed class BackwardError(Preconditioner preconditioner, RunOptions run)
{
    // Each φ needs a small factorisation, so φ is rounded down to a power of this, which only overstates the error.
    private const int OctavesPerStep = 2;

    private readonly Dictionary<int, Func<double[], double>> _damped = [];

    /// <param name="whitened">PᵀAᵀr.</param>
    /// <param name="x">The solution.</param>
    /// <param name="residual">‖r‖, for a right-hand side of length near 1.</param>
    public double Estimate(double[] whitened, double[] x, double residual)
    {
        // Letting b change too keeps the estimate meaningful when x is tiny.
        double size = preconditioner.ScaledLength(x) + (1 / preconditioner.ScaledNorm),
            phi = residual / size;
        if (preconditioner.Rank == 0 || !(phi * preconditioner.ScaledCondition > preconditioner.ScaledNorm))
        {
            return Distances.Length<double>(whitened) / (size * preconditioner.ScaledNorm);
        }

        int step = (int)Math.Floor((double)Math.ILogB(phi) / OctavesPerStep);
        if (!_damped.TryGetValue(step, out var length))
        {
            _damped[step] = length = preconditioner.DampedLength(Math.ScaleB(1, step * OctavesPerStep), run);
        }

        return length(whitened) / (size * preconditioner.ScaledNorm);
    }
}
