namespace RandSketch;

/// <summary>Options for <see cref="KMeans"/>.</summary>
public sealed record ClusterOptions
{
    // Savings fall about geometrically, so what is left then is under 1% of the cost: less than another seed changes.
    private const double DefaultTolerance = 0.002;

    private readonly double? _tolerance;

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }

    /// <summary>The most Lloyd steps in the original space.</summary>
    public int MaxIterations { get; init; } = 30;

    /// <summary>
    /// If set, the steps stop when moving the centres saves less than this share of the cost. With 0 they go on until
    /// nothing moves, or <see cref="MaxIterations"/> is reached. If it is not set, the saving must be under 0.002, and
    /// the centres must also move little beside the gaps between them.
    /// </summary>
    public double Tolerance
    {
        get => _tolerance ?? DefaultTolerance;
        init => _tolerance = value;
    }

    internal StoppingRule Rule => new(Tolerance, MaxIterations, UntilCentersSettle: _tolerance is null);

    internal void Validate()
    {
        if (MaxIterations < 1)
        {
            throw new ArgumentException($"The most iterations must be at least 1, but is {MaxIterations}.");
        }

        if (Tolerance is not (>= 0 and < 1))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The tolerance must lie from 0 to just under 1, but is {Tolerance}.")
            );
        }
    }
}
