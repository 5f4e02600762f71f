namespace RandSketch;

/// <summary>How a least-squares problem is solved.</summary>
public enum LeastSquaresMethod
{
    /// <summary>Whichever of the others is expected to be quickest for the accuracy asked.</summary>
    Auto,

    /// <summary>Householder QR, in one pass.</summary>
    Qr,

    /// <summary>
    /// Iterations preconditioned by a sketch, to the accuracy of QR (Epperly, Meier and Nakatsukasa's SPIR).
    /// </summary>
    Preconditioned,

    /// <summary>The solution of the sketched problem. It needs an ε.</summary>
    SketchAndSolve,
}

/// <summary>Options for <see cref="LeastSquares"/>. The defaults give full accuracy.</summary>
public sealed record LeastSquaresOptions
{
    /// <summary>
    /// Fits a constant too. It is the last coefficient. Neither the ridge nor the least norm shrinks it.
    /// </summary>
    public bool Intercept { get; init; }

    /// <summary>L, which adds L‖x‖² to the squared residual.</summary>
    public double Ridge { get; init; }

    /// <summary>Accepts a squared residual within 1 + ε of the best, which one pass finds.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The chance accepted that <see cref="Epsilon"/> is missed.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The sketch's map and seed. The default is <c>sparse</c>.</summary>
    public MapOptions? Map { get; init; }

    /// <summary>Forces a method.</summary>
    public LeastSquaresMethod Method { get; init; }

    /// <summary>The most iterations, each a pass over A, before giving up.</summary>
    public int MaxIterations { get; init; } = 200;

    internal void Validate()
    {
        ProjectionPlan.RequireFraction(Delta, "delta", nameof(Delta));
        ProjectionPlan.RequireFraction(Epsilon ?? 0.5, "eps", nameof(Epsilon));
        if (Ridge is not (>= 0 and < double.PositiveInfinity))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The ridge must be a finite number from 0 up, but is {Ridge}.")
            );
        }

        if (MaxIterations < 1)
        {
            throw new ArgumentException($"The most iterations must be at least 1, but is {MaxIterations}.");
        }

        if (!Enum.IsDefined(Method))
        {
            throw new ArgumentException($"{(int)Method} is not a method.");
        }

        if (Method == LeastSquaresMethod.SketchAndSolve && Epsilon is null)
        {
            throw new ArgumentException("Sketch-and-solve needs an eps.");
        }
    }
}
