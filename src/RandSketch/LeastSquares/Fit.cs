namespace RandSketch;

/// <summary>A solution for the scaled right-hand sides, one to a row.</summary>
internal sealed record Fit(
    LeastSquaresMethod Method,
    double[][] Solutions,
    double[] Residuals,
    int Rank,
    double Condition
)
{
    public int Iterations { get; init; }

    public int SketchRows { get; init; }

    /// <summary>The factor of A or of its sketch. A wide solve has none.</summary>
    public Preconditioner? Factor { get; init; }

    /// <summary>About how far the factor leaves A's columns from orthonormal. It is 1 for a sketch's.</summary>
    public double FactorError { get; init; }

    /// <summary>From a solve that had no factor: each column's length, and the null space of those that are not 0.</summary>
    public (double[] Lengths, NullSpace Space)? Dependences { get; init; }

    public bool Converged { get; init; } = true;

    public Guarantee? Guarantee { get; init; }

    public double? Excess { get; init; }

    /// <summary>
    /// A combination of the directions that were dropped as float32's rounding, but that double resolves.
    /// </summary>
    public double[]? DoubtfulDirection { get; init; }
}
