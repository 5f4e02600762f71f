namespace RandSketch;

/// <summary>How much of a projection is checked.</summary>
public enum CheckMode
{
    /// <summary>
    /// Certify up to 5,000 rows if an ε was asked for. Otherwise check a sample, at about a tenth of the run's cost.
    /// </summary>
    Auto,

    /// <summary>
    /// Check all pairs at any size, and draw again until they pass. A given map is checked but never drawn again.
    /// </summary>
    Certify,

    /// <summary>Check nothing.</summary>
    None,
}

/// <summary>
/// What to project to. Set exactly one of <see cref="Epsilon"/>, <see cref="OutputDimension"/> and <see cref="Using"/>.
/// </summary>
public sealed record ProjectionOptions
{
    /// <summary>The distortion accepted: every pair keeps its squared distance within 1 ± ε.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The dimension wanted. The result's plan says which ε it buys.</summary>
    public int? OutputDimension { get; init; }

    /// <summary>A map drawn earlier, so that these rows can be compared with the ones it projected then.</summary>
    public RandomMap? Using { get; init; }

    /// <summary>The chance accepted that any pair fails.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The number of rows to plan for, if more are still to come.</summary>
    public long? Points { get; init; }

    /// <summary>The kind of map, its seed and its parameters. It cannot be combined with <see cref="Using"/>.</summary>
    public MapOptions? Map { get; init; }

    /// <summary>How much to check.</summary>
    public CheckMode Check { get; init; }

    /// <summary>
    /// After certifying, go down to the smallest dimension that still passes on these rows. It needs
    /// <see cref="Epsilon"/>.
    /// </summary>
    public bool Shrink { get; init; }

    /// <summary>
    /// Whether these options certify, which reads the rows again. A stream is then best kept in a temporary file.
    /// </summary>
    public bool WantsRereading => DemandsCertificate || CertifiesUnasked(Points);

    internal bool DemandsCertificate => Check == CheckMode.Certify || Shrink;

    internal bool CertifiesUnasked(long? rows)
    {
        // Up to this many rows, checking all pairs takes a small fraction of a second.
        const int MostRows = 5000;
        return Check == CheckMode.Auto && Epsilon is not null && rows <= MostRows;
    }

    internal void Validate()
    {
        object?[] targets = [Epsilon, OutputDimension, Using];
        if (targets.Count(target => target is not null) != 1)
        {
            throw new ArgumentException("Give exactly one of an eps, an output dimension and a saved map.");
        }

        if (Using is not null && Map is not null)
        {
            throw new ArgumentException(
                "A saved map already has its kind, seed and parameters, so they cannot be given again."
            );
        }

        if (Shrink && Epsilon is null)
        {
            throw new ArgumentException("Shrinking needs an eps to shrink against.");
        }

        if (Shrink && Check == CheckMode.None)
        {
            throw new ArgumentException("Shrinking checks all pairs, so it cannot run without a check.");
        }

        if (Points < 1)
        {
            throw new ArgumentException($"The number of points must be at least 1, but is {Points}.");
        }

        ProjectionPlan.RequireFraction(Delta, "delta", nameof(Delta));
        ProjectionPlan.RequireFraction(Epsilon ?? 0.5, "eps", nameof(Epsilon));
    }
}
