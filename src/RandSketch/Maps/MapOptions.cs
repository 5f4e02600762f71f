namespace RandSketch;

/// <summary>Everything besides its two dimensions that decides which map is drawn.</summary>
public sealed record MapOptions
{
    private const int DefaultViaFactor = 8;

    internal static MapOptions Default { get; } = new();

    /// <summary>The kind of map, or the first of two.</summary>
    public MapKind Kind { get; init; }

    /// <summary>A second kind to apply after the first, through <see cref="Via"/> dimensions.</summary>
    public MapKind? SecondKind { get; init; }

    /// <summary>The seed. The same options and dimensions give the same map in every release.</summary>
    public ulong Seed { get; init; }

    /// <summary>Which of the seed's independent draws to take, from 0 to 65,535. Certifying moves to the next when one fails.</summary>
    public int Draw { get; init; }

    /// <summary>The dimension between two composed maps. The default is min(d, 8k).</summary>
    public int? Via { get; init; }

    /// <summary>The share of nonzero entries in <c>bernoulli</c> (default 1/3) and <c>fjlt</c> (default 8 ln(p)/p, for d padded to p).</summary>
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

    internal bool IsColumnwise =>
        SecondKind is null && Kind is not (MapKind.Fast or MapKind.Orthonormal or MapKind.Srht or MapKind.Fjlt);

    internal bool Uses(MapKind kind) => Kind == kind || SecondKind == kind;

    internal long ViaFor(long? inputDimension, long outputDimension) =>
        Via ?? Math.Max(outputDimension, Math.Min(inputDimension ?? long.MaxValue, DefaultViaFactor * outputDimension));

    /// <summary>Refuses values that are out of range, and parameters that the map would ignore.</summary>
    internal void Validate()
    {
        string name = Name;
        Require(
            SecondKind is null || !Uses(MapKind.Auto),
            "Both parts of a composed map must be named; auto cannot be one."
        );
        Require(Draw is >= 0 and <= ushort.MaxValue, $"The draw must lie from 0 to {ushort.MaxValue}, but is {Draw}.");
        Require(IndexBase is null or 0 or 1, $"The index base must be 0 or 1, but is {IndexBase}.");
        Require(Via is null or >= 1, $"via must be at least 1, but is {Via}.");
        Require(Nonzeros is null or >= 1, $"nonzeros must be at least 1, but is {Nonzeros}.");
        Require(
            Density is null or (> 0 and <= 1),
            FormattableString.Invariant($"density must be above 0 and at most 1, but is {Density}.")
        );
        Require(
            Via is null || SecondKind is not null,
            $"via applies to a composed map such as srht+gaussian, not to {name}."
        );
        Require(Nonzeros is null || Uses(MapKind.Sparse), $"nonzeros applies to the sparse map, not to {name}.");
        Require(
            Density is null || Uses(MapKind.Bernoulli) || Uses(MapKind.Fjlt),
            $"density applies to the bernoulli and fjlt maps, not to {name}."
        );
        Require(
            !WithReplacement || Uses(MapKind.Srht),
            $"Sampling with replacement applies to the srht map, not to {name}."
        );
    }

    private static void Require(bool condition, string message)
    {
        if (!condition)
        {
            throw new ArgumentException(message);
        }
    }
}
