namespace RandSketch;

/// <summary>The ways to find a low-rank approximation.</summary>
public enum SvdMethod
{
    /// <summary>
    /// <see cref="Krylov"/>, on the Gram matrix of the shorter side where the values survive squaring. For rows that can
    /// be read only once, it is <see cref="OnePass"/>.
    /// </summary>
    Auto,

    /// <summary>Block Krylov iteration (Musco and Musco), until it has converged.</summary>
    Krylov,

    /// <summary>
    /// Subspace iteration (Halko, Martinsson and Tropp), until it has converged. It takes more passes than Krylov, and
    /// less memory.
    /// </summary>
    Power,

    /// <summary>
    /// The top right singular vectors of a sketch (Papadimitriou, Raghavan, Tamaki and Vempala). The squared error is
    /// within 2ε‖Aₖ‖² of the best.
    /// </summary>
    Sketch,

    /// <summary>
    /// The best fit inside a sketch's whole row space (Sarlós). The expected squared error is within 1 + ε of the best.
    /// </summary>
    Relative,

    /// <summary>
    /// The generalised Nyström method, which reads the rows once, and is less accurate where the spectrum decays
    /// slowly.
    /// </summary>
    OnePass,
}

/// <summary>Options for <see cref="Svd"/>. Set exactly one of <see cref="Rank"/> and <see cref="Tolerance"/>.</summary>
public sealed record SvdOptions
{
    /// <summary>The rank wanted.</summary>
    public int? Rank { get; init; }

    /// <summary>The relative Frobenius error accepted. The result has about the smallest rank that meets it.</summary>
    public double? Tolerance { get; init; }

    /// <summary>Subtracts each column's mean, which gives PCA. Sparse data stays sparse.</summary>
    public bool Center { get; init; }

    /// <summary>The method.</summary>
    public SvdMethod Method { get; init; }

    /// <summary>The ε of the sketch, relative and one-pass methods. The default is 0.1, or 0.25 for one-pass.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The chance accepted that the sketch method misses its bound.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The seed, and for the sketch and relative methods the map, by default <c>sparse</c>.</summary>
    public MapOptions? Map { get; init; }

    /// <summary>The most iterations of the Krylov and power methods, each two passes, before giving up.</summary>
    public int MaxIterations { get; init; } = 100;

    /// <summary>A name for each column, which is saved with the model.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>Whether an iteration goes on to about rounding, as a PCA's does.</summary>
    internal bool IsPrecise { get; init; }

    /// <summary>Gives the leading right singular vectors, one to a row, if they do not survive squaring.</summary>
    internal Func<DenseMatrix<double>>? ExactComponents { get; init; }

    internal RandomKey Key => new(Map?.Seed ?? 0, (ushort)(Map?.Draw ?? 0));

    internal void Validate(SvdMethod method)
    {
        if (Tolerance is { } tolerance)
        {
            ProjectionPlan.RequireFraction(tolerance, "tol", nameof(Tolerance));
        }

        if (Epsilon is { } epsilon)
        {
            ProjectionPlan.RequireFraction(epsilon, "eps", nameof(Epsilon));
        }

        ProjectionPlan.RequireFraction(Delta, "delta", nameof(Delta));
        Map?.Validate();
        if (Rank.HasValue == Tolerance.HasValue)
        {
            throw new ArgumentException("Give exactly one of a rank and a tolerance.");
        }

        if (Rank < 1)
        {
            throw new ArgumentException($"The rank must be at least 1, but is {Rank}.");
        }

        if (MaxIterations < 1)
        {
            throw new ArgumentException($"The most iterations must be at least 1, but is {MaxIterations}.");
        }

        RequireMethodFits(method);
    }

    internal void RequireRankFits(long rows, int columns)
    {
        long fullRank = Math.Min(rows, columns);
        if (Rank > fullRank)
        {
            throw new ArgumentException(
                $"A {rows}×{columns} matrix has rank at most {fullRank}, but rank {Rank} was asked for."
            );
        }
    }

    private void RequireMethodFits(SvdMethod method)
    {
        if (!Enum.IsDefined(method))
        {
            throw new ArgumentException($"{(int)method} is not a method.");
        }

        if (method == SvdMethod.OnePass && Rank is null)
        {
            throw new ArgumentException("One pass cannot search for the rank that meets a tolerance. Give the rank.");
        }

        bool iterates = method is SvdMethod.Krylov or SvdMethod.Power;
        if (iterates && Epsilon is not null)
        {
            throw new ArgumentException(
                "eps applies to the sketch, relative and one-pass methods. The others run until they converge."
            );
        }

        bool takesAnyMap = method is SvdMethod.Sketch or SvdMethod.Relative;
        if (!takesAnyMap && Map is { Kind: not MapKind.Auto })
        {
            throw new ArgumentException("A kind of map can be chosen only for the sketch and relative methods.");
        }
    }
}
