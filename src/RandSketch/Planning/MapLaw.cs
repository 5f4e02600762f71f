namespace RandSketch;

/// <summary>The trade between a map's output dimension k and its distortion ε.</summary>
/// <param name="Map">The map, with its kind settled.</param>
/// <param name="Inputs">d, if it is known.</param>
/// <param name="PairChance">The chance with which each pair of points may fail.</param>
internal readonly record struct MapLaw(MapOptions Map, long? Inputs, double PairChance)
{
    /// <summary>No plan goes beyond this. Doubles hold every whole number up to here.</summary>
    public const long LargestPlan = 1_000_000_000_000_000;

    /// <summary>
    /// The smallest output dimension that keeps <paramref name="epsilon"/>, or null if there is none.
    /// </summary>
    public long? Dimension(double epsilon)
    {
        // A sparse map needs an output for each of a column's nonzeros.
        var lastKind = Map.SecondKind ?? Map.Kind;
        long smallest = lastKind == MapKind.Sparse ? Map.Nonzeros ?? 1 : 1;
        long largest = Map.Via ?? LargestPlan;

        // A lambda in a struct cannot capture the struct itself.
        var law = this;
        return Bisection.SmallestWhole(smallest, largest, outputs => law.Keeps(epsilon, outputs));
    }

    /// <summary>The smallest distortion that this many output dimensions keep.</summary>
    public double Epsilon(long outputs)
    {
        if (Map.SecondKind is not { } secondKind)
        {
            return StageEpsilon(Map.Kind, Inputs, outputs, PairChance);
        }

        // In a composition each part gets half the chance, and the factors 1 ± ε multiply.
        long via = Map.ViaFor(Inputs, outputs);
        double first = StageEpsilon(Map.Kind, Inputs, via, PairChance / 2);
        double second = StageEpsilon(secondKind, via, outputs, PairChance / 2);
        return ((1 + first) * (1 + second)) - 1;
    }

    /// <summary>
    /// What stands behind a plan of this size. A composition has the weaker of its parts' guarantees.
    /// </summary>
    public Guarantee GuaranteeAt(long outputs)
    {
        if (Map.SecondKind is not { } secondKind)
        {
            return StageGuarantee(Map.Kind, outputs);
        }

        var first = StageGuarantee(Map.Kind, Map.ViaFor(Inputs, outputs));
        var second = StageGuarantee(secondKind, outputs);
        return first < second ? first : second;
    }

    /// <summary>
    /// The chance that one pair fails. If d is unknown, the Beta law is taken at its limit, the χ² law. That is the
    /// most cautious choice.
    /// </summary>
    private static double FailureChance(MapKind kind, long? inputs, long outputs, double epsilon) =>
        kind switch
        {
            _ when Rotates(kind) && inputs is { } d => Tails.Orthonormal(d, outputs, epsilon),
            MapKind.Sign or MapKind.Achlioptas => Tails.SubGaussian(outputs, epsilon),
            _ => Tails.Gaussian(outputs, epsilon),
        };

    private static double StageEpsilon(MapKind kind, long? inputs, long outputs, double chance)
    {
        bool isRotation = Rotates(kind) && outputs >= inputs;
        if (isRotation)
        {
            return 0;
        }

        return Bisection.SmallestPositive(epsilon => FailureChance(kind, inputs, outputs, epsilon) <= chance);
    }

    private bool Keeps(double epsilon, long outputs)
    {
        if (Map.SecondKind is null)
        {
            return FailureChance(Map.Kind, Inputs, outputs, epsilon) <= PairChance;
        }

        return Epsilon(outputs) <= epsilon;
    }

    private Guarantee StageGuarantee(MapKind kind, long outputs) =>
        kind switch
        {
            MapKind.Gaussian or MapKind.Orthonormal or MapKind.Sign or MapKind.Achlioptas => Guarantee.Proved,
            MapKind.Fast => Guarantee.Calibrated,
            MapKind.Sparse when HasTestedNonzeros(outputs) => Guarantee.Calibrated,
            _ => Guarantee.None,
        };

    /// <summary>The sparse map is calibrated at its default number of nonzeros, and not below it.</summary>
    private bool HasTestedNonzeros(long outputs) =>
        Map.Nonzeros is null || Map.Nonzeros >= MapStage.DefaultNonzeros(outputs);

    /// <summary>Whether this kind keeps some coordinates of a rotation, and so follows the Beta law.</summary>
    private static bool Rotates(MapKind kind) => kind is MapKind.Fast or MapKind.Orthonormal;
}
