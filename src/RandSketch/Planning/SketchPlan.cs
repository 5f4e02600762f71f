using MathNet.Numerics;
using static System.FormattableString;

namespace RandSketch;

/// <summary>How many rows a sketch ΠA gets, and from which map. <see cref="MapKind.Auto"/> is <c>sparse</c>.</summary>
public sealed class SketchPlan
{
    private const int UsualNonzeros = 8;

    // The laws are exact for Gaussian maps. The others are tested at this many times the rows.
    private const double Margin = 1.25;

    private SketchPlan(long rows, MapOptions map, int nonzeros, Guarantee guarantee)
    {
        (Rows, Guarantee) = (rows, guarantee);
        Map = map.Uses(MapKind.Sparse) ? map with { Nonzeros = map.Nonzeros ?? (int)Math.Min(nonzeros, rows) } : map;
    }

    /// <summary>m, the height of the sketch. It may exceed the matrix's own, and then a sketch is no use.</summary>
    public long Rows { get; }

    /// <summary>The map, with its kind and nonzeros settled.</summary>
    public MapOptions Map { get; }

    /// <summary>What stands behind the ε that was planned for, if one was.</summary>
    public Guarantee Guarantee { get; }

    /// <summary>A sketch of a given height. The sparse map gets 8 nonzeros a column.</summary>
    public static SketchPlan ForRows(int rows, MapOptions? map = null) =>
        rows >= 1
            ? new(rows, Settled(map), UsualNonzeros, Guarantee.None)
            : throw new ArgumentOutOfRangeException(
                nameof(rows),
                $"A sketch needs at least 1 row, but {rows} were asked for."
            );

    /// <summary>
    /// A subspace embedding: except with chance δ, ‖ΠAx‖²/‖Ax‖² lies within 1 ± ε for every x. A Gaussian map
    /// needs ((√r + √(2 ln(2/δ)))/(√(1 + ε) − 1))² rows for rank r.
    /// </summary>
    public static SketchPlan ForSubspace(
        int rank,
        double epsilon,
        double delta = ProjectionPlan.DefaultDelta,
        MapOptions? map = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rank, 1);
        map = Settled(map, epsilon, delta);
        if (map is { Kind: MapKind.CountSketch, SecondKind: null })
        {
            // Chebyshev's inequality on the Frobenius norm of the error.
            return new(Whole(rank * (rank + 1.0) / (delta * epsilon * epsilon), epsilon), map, 1, Guarantee.Proved);
        }

        double root = (Math.Sqrt(rank) + Math.Sqrt(2 * Math.Log(2 / delta))) * (Math.Sqrt(1 + epsilon) + 1) / epsilon;
        return WithMargin(root * root, map, NonzerosToHideOneCollision(epsilon), rank, epsilon, delta);
    }

    /// <summary>
    /// For sketch-and-solve with d unknowns. With a Gaussian map the squared residual exceeds the best by a share
    /// that is χ²(d)/χ²(m − d + 1).
    /// </summary>
    internal static SketchPlan ForLeastSquares(int unknowns, double epsilon, double delta, MapOptions? map)
    {
        map = Settled(map, epsilon, delta);
        long gaussian = Search.SmallestWhole(unknowns + 1L, MapLaw.LargestPlan, m =>
            SpecialFunctions.BetaRegularized((m - unknowns + 1) / 2.0, unknowns / 2.0, 1 / (1 + epsilon)) <= delta
        ) ?? long.MaxValue;
        int nonzeros = (int)Math.Clamp(Math.Ceiling(Math.Sqrt(6.4 / epsilon) - 1e-9), UsualNonzeros, 1 << 20);
        var plan = WithMargin(gaussian, map, nonzeros, unknowns, epsilon, delta);
        if (plan.Map.Nonzeros is not { } s)
        {
            return plan;
        }

        // If d rows carry the rank and one the residual, each of their Poisson(s²d/m) collisions adds 1/s² to the excess.
        double square = (double)s * s,
            tooMany = Math.Floor(epsilon * square) + 1;
        long rows = Search.SmallestWhole(plan.Rows, MapLaw.LargestPlan, m =>
            SpecialFunctions.GammaLowerRegularized(tooMany, square * unknowns / m) <= delta / 2
        ) ?? MapLaw.LargestPlan;
        return new(rows, map, s, plan.Guarantee);
    }

    /// <summary>Keeps the squared lengths of <paramref name="vectors"/> given vectors within 1 ± ε.</summary>
    internal static SketchPlan ForVectors(int vectors, double epsilon, double delta, MapOptions? map)
    {
        map = Settled(map, epsilon, delta);
        long gaussian = new MapLaw(new() { Kind = MapKind.Gaussian }, null, delta / vectors).Dimension(epsilon)
            ?? long.MaxValue;
        return WithMargin(gaussian, map, NonzerosToHideOneCollision(epsilon), 1, epsilon, delta);
    }

    /// <summary>The map for a matrix of this height. A columnwise map does not depend on it, so it may be unknown.</summary>
    internal RandomMap CreateMap(long? height) =>
        RandomMap.Create((int)Math.Min(height ?? int.MaxValue, int.MaxValue), (int)Math.Min(Rows, int.MaxValue), Map);

    /// <summary>Two rows that meet in one place of the sparse map overlap by 1/s, which must be well under ε.</summary>
    private static int NonzerosToHideOneCollision(double epsilon) =>
        (int)Math.Clamp(Math.Ceiling((4 / epsilon) - 1e-9), UsualNonzeros, 1 << 20);

    private static SketchPlan WithMargin(
        double gaussianRows,
        MapOptions map,
        int nonzeros,
        int rank,
        double epsilon,
        double delta
    )
    {
        if (map is { Kind: MapKind.Gaussian, SecondKind: null })
        {
            return new(Whole(gaussianRows, epsilon), map, nonzeros, Guarantee.Proved);
        }

        // After one Hadamard transform, sampled rows can repeat, so finding all r directions is a coupon collector's problem.
        double rows = (Margin * gaussianRows) + (map.Uses(MapKind.Srht) ? rank * Math.Log(rank / delta) : 0);
        bool tested =
            map.SecondKind is null
            && map.Kind is not (MapKind.CountSketch or MapKind.Bernoulli)
            && !(map.Nonzeros < nonzeros);
        return new(
            Whole(map.SecondKind is null ? rows : 2 * rows, epsilon),
            map,
            nonzeros,
            tested ? Guarantee.Calibrated : Guarantee.None
        );
    }

    private static long Whole(double rows, double epsilon) =>
        rows <= MapLaw.LargestPlan
            ? (long)Math.Ceiling(rows)
            : throw new ArgumentException(
                Invariant($"eps = {epsilon} would need more than 10¹⁵ rows. Choose a larger eps.")
            );

    private static MapOptions Settled(MapOptions? map, double epsilon = 0.5, double delta = 0.5)
    {
        ProjectionPlan.RequireFraction(epsilon, "eps", nameof(epsilon));
        ProjectionPlan.RequireFraction(delta, "delta", nameof(delta));
        map = map is { Kind: not MapKind.Auto } or { SecondKind: not null }
            ? map
            : (map ?? MapOptions.Default) with
            {
                Kind = MapKind.Sparse,
            };
        map.Validate();
        return map;
    }
}
