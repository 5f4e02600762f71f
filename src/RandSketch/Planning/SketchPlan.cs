using MathNet.Numerics;
using static System.FormattableString;

namespace RandSketch;

/// <summary>How many rows a sketch ΠA gets, and from which map. <see cref="MapKind.Auto"/> is <c>sparse</c>.</summary>
public sealed class SketchPlan
{
    // The sparse map's nonzeros a column, unless ε needs more. Each one costs an addition for every entry of A.
    private const int UsualNonzeros = 8;

    // Keeps the count within an int, however small ε is.
    private const int MostNonzeros = 1 << 20;

    // Two rows that meet in one place of the sparse map overlap by 1/s. With s = 4/ε, that is a quarter of ε.
    private const double OverlapsPerEpsilon = 4;

    // In least squares a collision adds 1/s² to the excess residual. With s² = 6.4/ε, six of them fit within ε.
    private const double CollisionsPerEpsilon = 6.4;

    // Keeps a whole number that rounding has nudged upwards from being rounded up to the next.
    private const double RoundingSlack = 1e-9;

    // The laws are exact for Gaussian maps. The other maps are tested at this many times the rows.
    private const double Margin = 1.25;

    // Both parts of a composed map distort, so it gets this many times the rows again.
    private const double CompositionMargin = 2;

    private SketchPlan(long rows, MapOptions map, int nonzeros, Guarantee guarantee)
    {
        if (map.Uses(MapKind.Sparse) && map.Nonzeros is null)
        {
            map = map with { Nonzeros = (int)Math.Min(nonzeros, rows) };
        }

        Rows = rows;
        Map = map;
        Guarantee = guarantee;
    }

    /// <summary>m, the height of the sketch. It may exceed the matrix's own, and then a sketch is no use.</summary>
    public long Rows { get; }

    /// <summary>The map, with its kind and nonzeros settled.</summary>
    public MapOptions Map { get; }

    /// <summary>What stands behind the ε that was planned for, if one was.</summary>
    public Guarantee Guarantee { get; }

    /// <summary>A sketch of a given height. The sparse map gets 8 nonzeros a column.</summary>
    public static SketchPlan ForRows(int rows, MapOptions? map = null)
    {
        if (rows < 1)
        {
            throw new ArgumentOutOfRangeException(
                nameof(rows),
                $"A sketch needs at least 1 row, but {rows} were asked for."
            );
        }

        return new SketchPlan(rows, SettleKind(map), UsualNonzeros, Guarantee.None);
    }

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
        var goal = new EmbeddingGoal(rank, epsilon, delta);
        map = SettleKind(map);
        if (map is { Kind: MapKind.CountSketch, SecondKind: null })
        {
            // This is Chebyshev's inequality on the Frobenius norm of the error.
            double rows = rank * (rank + 1.0) / (delta * epsilon * epsilon);
            return new SketchPlan(WholeRows(rows, epsilon), map, nonzeros: 1, Guarantee.Proved);
        }

        // 1/(√(1 + ε) − 1) is written as (√(1 + ε) + 1)/ε, which does not cancel.
        double deviation = Math.Sqrt(rank) + Math.Sqrt(2 * Math.Log(2 / delta));
        double rootOfRows = deviation * (Math.Sqrt(1 + epsilon) + 1) / epsilon;
        return FromGaussianRows(rootOfRows * rootOfRows, map, NonzerosToHideOneCollision(epsilon), goal);
    }

    /// <summary>For sketch-and-solve: except with chance δ, the squared residual is within 1 + ε of the best.</summary>
    internal static SketchPlan ForLeastSquares(int unknowns, double epsilon, double delta, MapOptions? map)
    {
        var goal = new EmbeddingGoal(unknowns, epsilon, delta);
        map = SettleKind(map);
        long gaussianRows = GaussianRowsForLeastSquares(goal);
        int nonzerosWanted = WholeNonzeros(Math.Sqrt(CollisionsPerEpsilon / epsilon));
        var plan = FromGaussianRows(gaussianRows, map, nonzerosWanted, goal);
        if (plan.Map.Nonzeros is not { } nonzeros)
        {
            return plan;
        }

        long rows = RowsForFewCollisions(plan.Rows, nonzeros, goal);
        return new SketchPlan(rows, map, nonzeros, plan.Guarantee);
    }

    /// <summary>Keeps the squared lengths of <paramref name="vectors"/> given vectors within 1 ± ε.</summary>
    internal static SketchPlan ForVectors(int vectors, double epsilon, double delta, MapOptions? map)
    {
        var goal = new EmbeddingGoal(rank: 1, epsilon, delta);
        map = SettleKind(map);
        var gaussianLaw = new MapLaw(new MapOptions { Kind = MapKind.Gaussian }, Inputs: null, delta / vectors);
        long gaussianRows = gaussianLaw.Dimension(epsilon) ?? long.MaxValue;
        return FromGaussianRows(gaussianRows, map, NonzerosToHideOneCollision(epsilon), goal);
    }

    /// <summary>
    /// The map for a matrix of this height. A columnwise map does not depend on it, so it may be unknown.
    /// </summary>
    internal RandomMap CreateMap(long? height)
    {
        int inputs = (int)Math.Min(height ?? int.MaxValue, int.MaxValue);
        int outputs = (int)Math.Min(Rows, int.MaxValue);
        return RandomMap.Create(inputs, outputs, Map);
    }

    /// <summary>The same rows and seed with one nonzero a column, for a caller that checks the result itself.</summary>
    internal SketchPlan AsCountSketch() =>
        new(Rows, Map with { Kind = MapKind.CountSketch, Nonzeros = null }, nonzeros: 1, Guarantee.Checked);

    /// <summary>Plans any map from the rows that a Gaussian map would need.</summary>
    private static SketchPlan FromGaussianRows(double gaussianRows, MapOptions map, int nonzeros, EmbeddingGoal goal)
    {
        if (map is { Kind: MapKind.Gaussian, SecondKind: null })
        {
            return new SketchPlan(WholeRows(gaussianRows, goal.Epsilon), map, nonzeros, Guarantee.Proved);
        }

        double rows = Margin * gaussianRows;
        if (map.Uses(MapKind.Srht))
        {
            // After one Hadamard transform, sampled rows can repeat.
            // Finding all r directions is then a coupon collector's problem.
            rows += goal.Rank * Math.Log(goal.Rank / goal.Delta);
        }

        if (map.SecondKind is not null)
        {
            rows *= CompositionMargin;
        }

        bool isTestedKind = map.SecondKind is null && map.Kind is not (MapKind.CountSketch or MapKind.Bernoulli);
        bool hasEnoughNonzeros = map.Nonzeros is null || map.Nonzeros >= nonzeros;
        var guarantee = isTestedKind && hasEnoughNonzeros ? Guarantee.Calibrated : Guarantee.None;
        return new SketchPlan(WholeRows(rows, goal.Epsilon), map, nonzeros, guarantee);
    }

    /// <summary>
    /// With a Gaussian map of m rows and d unknowns, the squared residual exceeds the best by a share that is
    /// χ²(d)/χ²(m − d + 1).
    /// </summary>
    private static long GaussianRowsForLeastSquares(EmbeddingGoal goal)
    {
        int unknowns = goal.Rank;
        return Bisection.SmallestWhole(unknowns + 1L, MapLaw.LargestPlan, IsEnough) ?? long.MaxValue;

        bool IsEnough(long rows)
        {
            long freedom = rows - unknowns + 1;
            double chance = SpecialFunctions.BetaRegularized(freedom / 2.0, unknowns / 2.0, 1 / (1 + goal.Epsilon));
            return chance <= goal.Delta;
        }
    }

    /// <summary>
    /// Covers the sparse map's hard case in least squares, where d rows carry the rank and one carries the residual.
    /// The collisions between them number Poisson(s²d/m), and each adds 1/s² to the excess residual.
    /// </summary>
    private static long RowsForFewCollisions(long fewestRows, int nonzeros, EmbeddingGoal goal)
    {
        double nonzerosSquared = (double)nonzeros * nonzeros;
        double tooMany = Math.Floor(goal.Epsilon * nonzerosSquared) + 1;
        return Bisection.SmallestWhole(fewestRows, MapLaw.LargestPlan, IsEnough) ?? MapLaw.LargestPlan;

        bool IsEnough(long rows)
        {
            double expectedCollisions = nonzerosSquared * goal.Rank / rows;
            double chanceOfTooMany = SpecialFunctions.GammaLowerRegularized(tooMany, expectedCollisions);
            return chanceOfTooMany <= goal.Delta / 2;
        }
    }

    private static int NonzerosToHideOneCollision(double epsilon) => WholeNonzeros(OverlapsPerEpsilon / epsilon);

    private static int WholeNonzeros(double nonzeros) =>
        (int)Math.Clamp(Math.Ceiling(nonzeros - RoundingSlack), UsualNonzeros, MostNonzeros);

    private static long WholeRows(double rows, double epsilon)
    {
        if (rows is not <= MapLaw.LargestPlan)
        {
            throw new ArgumentException(
                Invariant($"eps = {epsilon} would need more than 10¹⁵ rows. Choose a larger eps.")
            );
        }

        return (long)Math.Ceiling(rows);
    }

    /// <summary>Settles <see cref="MapKind.Auto"/> as the sparse map, and checks the options.</summary>
    private static MapOptions SettleKind(MapOptions? map)
    {
        map ??= MapOptions.Default;
        if (map is { Kind: MapKind.Auto, SecondKind: null })
        {
            map = map with { Kind = MapKind.Sparse };
        }

        map.Validate();
        return map;
    }

    /// <summary>What a sketch is asked for: to keep ε on a subspace of this rank, except with chance δ.</summary>
    private readonly struct EmbeddingGoal
    {
        public EmbeddingGoal(int rank, double epsilon, double delta)
        {
            ProjectionPlan.RequireFraction(epsilon, "eps", nameof(epsilon));
            ProjectionPlan.RequireFraction(delta, "delta", nameof(delta));
            Rank = rank;
            Epsilon = epsilon;
            Delta = delta;
        }

        public int Rank { get; }

        public double Epsilon { get; }

        public double Delta { get; }
    }
}
