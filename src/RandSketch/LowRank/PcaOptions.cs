namespace RandSketch;

/// <summary>Options for a PCA. Set exactly one of <see cref="Rank"/> and <see cref="Variance"/>.</summary>
public sealed record PcaOptions
{
    /// <summary>The number of components.</summary>
    public int? Rank { get; init; }

    /// <summary>Keeps the fewest components that explain this share of the variance.</summary>
    public double? Variance { get; init; }

    /// <summary>
    /// Divides each column by its standard deviation, so that its units do not matter. A constant column is left as it
    /// is.
    /// </summary>
    public bool Standardize { get; init; }

    /// <summary>Scales each score to a variance of 1. A component that holds only rounding scores 0.</summary>
    public bool Whiten { get; init; }

    /// <summary>The seed of the iteration that a large matrix takes.</summary>
    public ulong Seed { get; init; }

    /// <inheritdoc cref="SvdOptions.ColumnNames"/>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; init; }

    internal SvdOptions ForSvd =>
        new()
        {
            Rank = Rank,
            Tolerance = Variance is { } share ? Math.Sqrt(1 - share) : null,
            Center = true,
            IsPrecise = true,
            Map = new() { Seed = Seed, IndexBase = IndexBase },
            ColumnNames = ColumnNames,
        };

    internal void Validate()
    {
        if (Rank.HasValue == Variance.HasValue)
        {
            throw new ArgumentException("Give exactly one of a rank and a share of the variance.");
        }

        if (Variance is > 1 and < 100)
        {
            throw new ArgumentException(
                FormattableString.Invariant(
                    $"The variance is a share between 0 and 1. For {Variance}%, give {Variance / 100:G10}."
                )
            );
        }

        ProjectionPlan.RequireFraction(Variance ?? 0.5, "variance", nameof(Variance));
        ForSvd.Validate(SvdMethod.Krylov);
    }

    internal void RequireFits(long rows, int columns)
    {
        if (rows < 2)
        {
            throw new InvalidInputException($"A PCA needs at least 2 rows, but has {rows}.");
        }

        ForSvd.RequireRankFits(rows, columns);
    }
}
