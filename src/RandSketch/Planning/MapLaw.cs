namespace RandSketch;

/// <summary>How a named map's distortion and output dimension trade, when each pair may fail with a given chance.</summary>
internal readonly record struct MapLaw(MapOptions Map, long? Inputs, double PairChance)
{
    /// <summary>Doubles hold every whole number up to here.</summary>
    public const long LargestPlan = 1_000_000_000_000_000;

    /// <summary>The smallest output dimension that keeps <paramref name="epsilon"/>, or null if there is none.</summary>
    public long? Dimension(double epsilon)
    {
        var law = this;
        return Search.SmallestWhole(
            Map.Nonzeros is { } nonzeros && (Map.SecondKind ?? Map.Kind) == MapKind.Sparse ? nonzeros : 1,
            Map.Via ?? LargestPlan,
            k =>
                law.Map.SecondKind is null
                    ? Chance(law.Map.Kind, law.Inputs, k, epsilon) <= law.PairChance
                    : law.Epsilon(k) <= epsilon
        );
    }

    /// <summary>In a composition each part gets half the chance, and the factors 1 ± ε multiply.</summary>
    public double Epsilon(long outputs)
    {
        if (Map.SecondKind is not { } second)
        {
            return Epsilon(Map.Kind, Inputs, outputs, PairChance);
        }

        long via = Map.ViaFor(Inputs, outputs);
        return (
                (1 + Epsilon(Map.Kind, Inputs, via, PairChance / 2))
                * (1 + Epsilon(second, via, outputs, PairChance / 2))
            ) - 1;
    }

    public Guarantee Guarantee(long outputs) =>
        Map.SecondKind is { } second
            ? (Guarantee)
                Math.Min((int)Guarantee(Map.Kind, Map.ViaFor(Inputs, outputs)), (int)Guarantee(second, outputs))
            : Guarantee(Map.Kind, outputs);

    /// <summary>With the input width unknown, the Beta law is taken at its limit, the χ² law, which is the most cautious.</summary>
    private static double Chance(MapKind kind, long? inputs, long outputs, double epsilon) =>
        kind switch
        {
            MapKind.Fast or MapKind.Orthonormal when inputs is { } d => Tails.Orthonormal(d, outputs, epsilon),
            MapKind.Sign or MapKind.Achlioptas => Tails.SubGaussian(outputs, epsilon),
            _ => Tails.Gaussian(outputs, epsilon),
        };

    private static double Epsilon(MapKind kind, long? inputs, long outputs, double chance) =>
        kind is MapKind.Fast or MapKind.Orthonormal && outputs >= inputs
            ? 0
            : Search.SmallestPositive(epsilon => Chance(kind, inputs, outputs, epsilon) <= chance);

    private Guarantee Guarantee(MapKind kind, long outputs) =>
        kind switch
        {
            MapKind.Gaussian or MapKind.Orthonormal or MapKind.Sign or MapKind.Achlioptas => RandSketch
                .Guarantee
                .Proved,
            MapKind.Fast => RandSketch.Guarantee.Calibrated,
            MapKind.Sparse when !(Map.Nonzeros < MapStage.DefaultNonzeros(outputs)) => RandSketch.Guarantee.Calibrated,
            _ => RandSketch.Guarantee.None,
        };
}
