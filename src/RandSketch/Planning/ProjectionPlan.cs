using static System.FormattableString;

namespace RandSketch;

/// <summary>
/// An output dimension k and a distortion ε that go together: except with chance δ, every pair among n points
/// keeps its squared distance within 1 ± ε. The plan is the union bound over the exact law of one pair.
/// </summary>
/// <example>1,000 points of width 1536 at ε = 0.2 plan to 770 dimensions.</example>
public sealed class ProjectionPlan
{
    /// <summary>k grows only with ln(1/δ), so a small chance of failing costs few dimensions.</summary>
    internal const double DefaultDelta = 0.01;

    // Sparse rows get the sparse map when d is at least this many times k. The fast map's Beta law would then save
    // under an eighth of k, and the sparse map is far cheaper.
    private const int SparseWidthFactor = 8;

    private readonly MapLaw _law;

    private ProjectionPlan(MapLaw law, long points, long outputDimension, double epsilon, double delta)
    {
        _law = law;
        Points = points;
        OutputDimension = outputDimension;
        Epsilon = epsilon;
        Delta = delta;
        Guarantee = epsilon < 1 ? law.GuaranteeAt(outputDimension) : Guarantee.None;
        Bounds = new TextbookBounds(Math.Max(points, 2), epsilon, delta);
    }

    /// <summary>n, the number of points planned for.</summary>
    public long Points { get; }

    /// <summary>d, if it was given.</summary>
    public int? InputDimension => (int?)_law.Inputs;

    /// <summary>k. Except for <c>fast</c> and <c>orthonormal</c>, it may exceed d.</summary>
    public long OutputDimension { get; }

    /// <summary>
    /// ε, the bound on |ratio − 1| of squared distances. From 1 up it promises nothing, and <see cref="Guarantee"/> is
    /// none.
    /// </summary>
    public double Epsilon { get; }

    /// <summary>δ, the chance that any pair fails.</summary>
    public double Delta { get; }

    /// <summary>The map planned for, with the kind settled.</summary>
    public MapOptions Map => _law.Map;

    /// <summary>What stands behind the plan.</summary>
    public Guarantee Guarantee { get; }

    /// <summary>The textbook figures for the same n, ε and δ.</summary>
    public TextbookBounds Bounds { get; }

    /// <summary>The smallest k that keeps a distortion of <paramref name="epsilon"/>.</summary>
    /// <param name="points">n, counting rows still to come.</param>
    /// <param name="epsilon">ε, between 0 and 1.</param>
    /// <param name="inputDimension">d. Giving it lets <c>fast</c> and <c>orthonormal</c> plan smaller.</param>
    /// <param name="delta">δ, between 0 and 1.</param>
    /// <param name="map">The map to plan for.</param>
    /// <param name="sparseInput">
    /// Whether the rows are sparse, which <see cref="MapKind.Auto"/> takes into account.
    /// </param>
    public static ProjectionPlan ForEpsilon(
        long points,
        double epsilon,
        int? inputDimension = null,
        double delta = DefaultDelta,
        MapOptions? map = null,
        bool sparseInput = false
    )
    {
        RequireFraction(epsilon, "eps", nameof(epsilon));
        var asked = LawForPairs(points, inputDimension, delta, map);
        var law = SettleKind(asked, sparseInput, candidate => candidate.Dimension(epsilon));
        if (law.Dimension(epsilon) is not { } dimension)
        {
            throw NoDimensionKeeps(epsilon, points, law.Map.Via);
        }

        return new ProjectionPlan(law, points, dimension, epsilon, delta);
    }

    /// <summary>
    /// The distortion that <paramref name="outputDimension"/> dimensions buy. The other arguments are those of
    /// <see cref="ForEpsilon"/>.
    /// </summary>
    public static ProjectionPlan ForDimension(
        long points,
        int outputDimension,
        int? inputDimension = null,
        double delta = DefaultDelta,
        MapOptions? map = null,
        bool sparseInput = false
    )
    {
        var asked = LawForPairs(points, inputDimension, delta, map);
        var law = SettleKind(asked, sparseInput, _ => outputDimension);

        // Naming the map samples nothing, and refuses the sizes that its kind cannot have.
        // If d is unknown, the narrowest input that could serve stands in for it.
        int width = inputDimension ?? Math.Max(1, law.Map.Via ?? outputDimension);
        _ = RandomMap.Create(width, outputDimension, law.Map);

        return new ProjectionPlan(law, points, outputDimension, law.Epsilon(outputDimension), delta);
    }

    /// <summary>The ε that another output dimension would buy, with the same points, δ and map.</summary>
    public double EpsilonAt(int outputDimension)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(outputDimension, 1);
        return _law.Epsilon(outputDimension);
    }

    internal static void RequireFraction(double value, string name, string parameter)
    {
        if (value is not (> 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(
                parameter,
                Invariant($"{name} must lie strictly between 0 and 1, but is {value}.")
            );
        }
    }

    /// <summary>Checks the arguments, and shares δ equally among the pairs. That is the union bound.</summary>
    private static MapLaw LawForPairs(long points, int? inputDimension, double delta, MapOptions? map)
    {
        RequireFraction(delta, "delta", nameof(delta));
        if (points < 1)
        {
            throw new ArgumentOutOfRangeException(
                nameof(points),
                $"The number of points must be at least 1, but is {points}."
            );
        }

        if (inputDimension < 1)
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputDimension),
                $"The input dimension must be at least 1, but is {inputDimension}."
            );
        }

        map ??= MapOptions.Default;
        map.Validate();

        // A single point is planned like one pair, which also keeps its length.
        double pairs = Math.Max(1, points * (points - 1.0) / 2);
        return new MapLaw(map, inputDimension, delta / pairs);
    }

    /// <summary>
    /// Settles <see cref="MapKind.Auto"/> as the sparse map for wide sparse rows, and as the fast map otherwise.
    /// <paramref name="dimensionUnder"/> gives the k that the plan would have under a law.
    /// </summary>
    private static MapLaw SettleKind(MapLaw law, bool sparseInput, Func<MapLaw, long?> dimensionUnder)
    {
        if (law.Map.Kind != MapKind.Auto)
        {
            return law;
        }

        if (sparseInput)
        {
            var sparse = WithKind(law, MapKind.Sparse);
            long dimension = dimensionUnder(sparse) ?? MapLaw.LargestPlan;
            if (law.Inputs is null || law.Inputs >= SparseWidthFactor * dimension)
            {
                return sparse;
            }
        }

        return WithKind(law, MapKind.Fast);
    }

    private static MapLaw WithKind(MapLaw law, MapKind kind) => law with { Map = law.Map with { Kind = kind } };

    private static ArgumentException NoDimensionKeeps(double epsilon, long points, int? via)
    {
        if (via is null)
        {
            return new ArgumentException(
                Invariant($"eps = {epsilon} would need more than 10¹⁵ dimensions. Choose a larger eps.")
            );
        }

        return new ArgumentException(
            Invariant($"No dimension keeps eps = {epsilon} for {points} points through via = {via}. Raise via or eps.")
        );
    }
}
