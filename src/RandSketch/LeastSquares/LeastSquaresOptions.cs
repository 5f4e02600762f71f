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

    /// <summary>
    /// The normal equations, refined to the accuracy of QR. If they cannot reach it, one of the first two takes over.
    /// </summary>
    Cholesky,

    /// <summary>
    /// Conjugate gradients, to the accuracy of QR, with no d×d factor. If there is no ridge and the rank cannot be
    /// settled that way, another method takes over.
    /// </summary>
    Iterative,
}

/// <summary>Whether a fit works out <see cref="LeastSquaresResult{T}.Statistics"/>.</summary>
public enum StatisticsMode
{
    /// <summary>It does not.</summary>
    None,

    /// <summary>It does, if that is expected to add under a second or under a quarter of the solve.</summary>
    IfCheap,

    /// <summary>It does. That may take one more pass.</summary>
    Always,
}

/// <summary>
/// Which values of a categorical column are one level. Equal numbers are, such as 1 and 1.0, and so is equal text in
/// any Unicode form. Values are similar if they differ only by letter case, or are equal numbers of which one may be a
/// code, as 01 and 1 are.
/// </summary>
/// <remarks>
/// An error that asks for this choice has its finding, without the advice, in <see cref="Exception.Data"/> under this
/// type's name.
/// </remarks>
public enum LevelMatching
{
    /// <summary>Similar values are one level.</summary>
    Merge,

    /// <summary>Similar values are different levels.</summary>
    Separate,

    /// <summary>Every spelling is a level of its own, as the versions 3.1 and 3.10 need.</summary>
    Exact,
}

/// <summary>Options for <see cref="LeastSquares"/>. The defaults give full accuracy.</summary>
public sealed record LeastSquaresOptions
{
    /// <summary>
    /// Fits a constant too. It is the last coefficient. Neither the ridge nor the least norm shrinks it.
    /// </summary>
    public bool Intercept { get; init; }

    /// <summary>
    /// A weight from 0 up for each row. The fit then minimises Σw·r², and a weight of 0 leaves its row out.
    /// </summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>
    /// Columns of text. Each level gets an indicator, a column of 0 and 1, after A's own columns. The first level in
    /// sorted order is the baseline, and gets none. But without an intercept, the first of these columns has no
    /// baseline.
    /// </summary>
    public IReadOnlyList<CategoricalColumn>? Categorical { get; init; }

    /// <summary>Which values are one level. The model keeps it. If it is null, similar values are refused.</summary>
    public LevelMatching? Levels { get; init; }

    /// <summary>A name for each column of A, which the model and the statistics keep.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>A name for each column of B, which the model keeps.</summary>
    public IReadOnlyList<string>? ResponseNames { get; init; }

    /// <summary>Whether to work out standard errors, tests and intervals.</summary>
    public StatisticsMode Statistics { get; init; }

    /// <summary>The level of the confidence intervals.</summary>
    public double Confidence { get; init; } = 0.95;

    /// <summary>L, which adds L‖x‖² to the squared residual.</summary>
    public double Ridge { get; init; }

    /// <summary>Chooses L by cross-validation, in place of <see cref="Ridge"/>.</summary>
    public bool AutoRidge { get; init; }

    /// <summary>
    /// Puts the ridge on each coefficient times its column's standard deviation, so that units do not matter. The
    /// coefficients stay in the columns' own units. Without a ridge it changes nothing.
    /// </summary>
    public bool Standardize { get; init; }

    /// <summary>
    /// Gives HC3 standard errors, which hold when the errors' variance differs from row to row. It asks for the
    /// statistics, whatever <see cref="Statistics"/> says.
    /// </summary>
    public bool Robust { get; init; }

    /// <summary>Accepts a squared residual within 1 + ε of the best, which one pass finds.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The chance accepted that <see cref="Epsilon"/> is missed.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The sketch's map and seed. The default is <c>sparse</c>.</summary>
    public MapOptions? Map { get; init; }

    /// <summary>Forces a method.</summary>
    public LeastSquaresMethod Method { get; init; }

    /// <summary>The most iterations, each a pass over A, before giving up.</summary>
    public int MaxIterations { get; init; } = 10_000;

    internal bool HasRidge => Ridge > 0 || AutoRidge;

    internal void Validate()
    {
        ProjectionPlan.RequireFraction(Delta, "delta", nameof(Delta));
        ProjectionPlan.RequireFraction(Epsilon ?? 0.5, "eps", nameof(Epsilon));
        ProjectionPlan.RequireFraction(Confidence, "confidence", nameof(Confidence));
        if (!Enum.IsDefined(Statistics))
        {
            throw new ArgumentException($"{(int)Statistics} is not a mode of statistics.");
        }

        if (Levels is { } levels && !Enum.IsDefined(levels))
        {
            throw new ArgumentException($"{(int)levels} is not a way to match levels.");
        }

        if (Ridge is not (>= 0 and < double.PositiveInfinity))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The ridge must be a finite number from 0 up, but is {Ridge}.")
            );
        }

        if (AutoRidge && Ridge > 0)
        {
            throw new ArgumentException("Give a ridge or have it chosen, but not both.");
        }

        if (Robust && (HasRidge || Epsilon is not null))
        {
            throw new ArgumentException(
                "A fit with a ridge or an eps has no standard errors, so it has no robust ones."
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
