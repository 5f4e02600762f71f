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

    /// <summary>Each column's length, if the solve had no factor and yet found every other column independent.</summary>
    public double[]? ColumnLengths { get; init; }

    public bool Converged { get; init; } = true;

    public Guarantee? Guarantee { get; init; }

    public double? Excess { get; init; }

    /// <summary>
    /// A combination of the directions that were dropped as float32's rounding, but that double resolves.
    /// </summary>
    public double[]? DoubtfulDirection { get; init; }
}
