namespace RandSketch;

/// <summary>Everything besides its two dimensions that decides which map is drawn.</summary>
public sealed record MapOptions
{
    // A wider middle makes the first map distort less, and the second cost more. This is part of the map format.
    private const int DefaultViaFactor = 8;

    internal static MapOptions Default { get; } = new();

    /// <summary>The kind of map, or the first of two.</summary>
    public MapKind Kind { get; init; }

    /// <summary>A second kind to apply after the first, through <see cref="Via"/> dimensions.</summary>
    public MapKind? SecondKind { get; init; }

    /// <summary>The seed. The same options and dimensions give the same map in every release.</summary>
    public ulong Seed { get; init; }

    /// <summary>
    /// Which of the seed's independent draws to take, from 0 to 65,535. Certifying moves to the next when one fails.
    /// </summary>
    public int Draw { get; init; }

    /// <summary>The dimension between two composed maps. The default is min(d, 8k).</summary>
    public int? Via { get; init; }

    /// <summary>
    /// The share of nonzero entries in <c>bernoulli</c> (default 1/3) and <c>fjlt</c> (default 8 ln(p)/p, for d padded
    /// to p).
    /// </summary>
    public double? Density { get; init; }

    /// <summary>The nonzeros in each column of <c>sparse</c>. The default is 1.4√k to 2√k: 46 at k = 1,024.</summary>
    public int? Nonzeros { get; init; }

    /// <summary>Makes <c>srht</c> sample its coordinates with replacement.</summary>
    public bool WithReplacement { get; init; }

    /// <summary>
    /// The number, 0 or 1, that the first column has in the sparse text files that the map is for. It does not
    /// change the map. It is saved with it, so that later files are read the same way.
    /// </summary>
    public int? IndexBase { get; init; }

    /// <summary>The name on the command line, such as <c>fast</c> or <c>srht+gaussian</c>.</summary>
    public string Name => SecondKind is { } second ? $"{MapNames.Of(Kind)}+{MapNames.Of(second)}" : MapNames.Of(Kind);

    /// <summary>Reads a <see cref="Name"/>.</summary>
    /// <exception cref="ArgumentException">No map has that name.</exception>
    public static MapOptions Parse(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        string[] parts = name.Split('+', 2);
        return new()
        {
            Kind = MapNames.Parse(parts[0]),
            SecondKind = parts.Length > 1 ? MapNames.Parse(parts[1]) : null,
        };
    }

    /// <summary>True if any column of the map can be generated alone.</summary>
    internal bool IsColumnwise =>
        SecondKind is null && Kind is not (MapKind.Fast or MapKind.Orthonormal or MapKind.Srht or MapKind.Fjlt);

    internal bool Uses(MapKind kind) => Kind == kind || SecondKind == kind;

    /// <summary>The dimension between two composed maps: <see cref="Via"/>, or by default max(k, min(d, 8k)).</summary>
    internal long ViaFor(long? inputDimension, long outputDimension)
    {
        if (Via is { } via)
        {
            return via;
        }

        long wanted = Math.Min(inputDimension ?? long.MaxValue, DefaultViaFactor * outputDimension);
        return Math.Max(outputDimension, wanted);
    }

    /// <summary>Refuses values that are out of range, and parameters that the map would ignore.</summary>
    internal void Validate()
    {
        // Finding the name also refuses a kind that is not defined.
        string name = Name;
        if (SecondKind is not null && Uses(MapKind.Auto))
        {
            throw new ArgumentException("Both parts of a composed map must be named; auto cannot be one.");
        }

        RequireValuesInRange();
        RequireParametersApply(name);
    }

    private void RequireValuesInRange()
    {
        if (Draw is < 0 or > ushort.MaxValue)
        {
            throw new ArgumentException($"The draw must lie from 0 to {ushort.MaxValue}, but is {Draw}.");
        }

        if (IndexBase is not (null or 0 or 1))
        {
            throw new ArgumentException($"The index base must be 0 or 1, but is {IndexBase}.");
        }

        if (Via < 1)
        {
            throw new ArgumentException($"via must be at least 1, but is {Via}.");
        }

        if (Nonzeros < 1)
        {
            throw new ArgumentException($"nonzeros must be at least 1, but is {Nonzeros}.");
        }

        if (Density is not (null or (> 0 and <= 1)))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"density must be above 0 and at most 1, but is {Density}.")
            );
        }
    }

    private void RequireParametersApply(string name)
    {
        if (Via is not null && SecondKind is null)
        {
            throw new ArgumentException($"via applies to a composed map such as srht+gaussian, not to {name}.");
        }

        if (Nonzeros is not null && !Uses(MapKind.Sparse))
        {
            throw new ArgumentException($"nonzeros applies to the sparse map, not to {name}.");
        }

        if (Density is not null && !Uses(MapKind.Bernoulli) && !Uses(MapKind.Fjlt))
        {
            throw new ArgumentException($"density applies to the bernoulli and fjlt maps, not to {name}.");
        }

        if (WithReplacement && !Uses(MapKind.Srht))
        {
            throw new ArgumentException($"Sampling with replacement applies to the srht map, not to {name}.");
        }
    }
}
