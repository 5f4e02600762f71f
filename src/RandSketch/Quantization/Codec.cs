namespace RandSketch;

/// <summary>
/// Everything that decides a code: the residual's space, the axes that it is seen along, and the fields.
/// </summary>
internal sealed class Codec
{
    // Below this share of the expected alignment, a row lies mostly where the codes do not look. Scaling it up in
    // full would make it a false neighbour of many queries.
    private const double LeastTrustedAlignment = 0.5;

    // For each alignment step of a header, and a residual of length 1.
    private readonly float[] _scoreScales = new float[byte.MaxValue + 1];
    private readonly double[] _squareTerms = new double[byte.MaxValue + 1];

    /// <param name="space">The space.</param>
    /// <param name="layout">The fields.</param>
    /// <param name="fittedAxes">An axis in each row, or null for the seed's fast rotation.</param>
    /// <param name="expectedAlignment">The alignment of a typical row, which headers count from.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="sharing">
    /// For fitted codes; see <see cref="NeighborSharing{T}"/>. It changes scores, not codes.
    /// </param>
    public Codec(
        ResidualSpace space,
        CodeLayout layout,
        DenseMatrix<float>? fittedAxes,
        float expectedAlignment,
        ulong seed,
        float sharing = 0
    )
    {
        Space = space;
        Layout = layout;
        FittedAxes = fittedAxes;
        ExpectedAlignment = expectedAlignment;
        Seed = seed;
        Sharing = sharing;
        Axes = fittedAxes is null ? Rotation.Fast(space.Dimension, seed).Engine<float>() : new StoredAxes(fittedAxes);
        for (int step = 0; step < _scoreScales.Length; step++)
        {
            double ratio = RowHeader.AlignmentRatio((byte)step);
            double trusted = Math.Max(ratio, LeastTrustedAlignment);
            double missed = 1 - (ratio * expectedAlignment);
            _scoreScales[step] = IsFitted ? 1 : (float)(ratio / (trusted * trusted) / expectedAlignment);
            _squareTerms[step] = IsFitted ? 1 - (2 * sharing * missed) : 1;
        }
    }

    public ResidualSpace Space { get; }

    public CodeLayout Layout { get; }

    public DenseMatrix<float>? FittedAxes { get; }

    public bool IsFitted => FittedAxes is not null;

    /// <summary>Takes residuals to coordinates. The layout may code only the first of them.</summary>
    public MapEngine<float> Axes { get; }

    public float ExpectedAlignment { get; }

    public ulong Seed { get; }

    public float Sharing { get; }

    /// <summary>No true distance is below this.</summary>
    public double LeastDistance => Space.Metric == Metric.Dot ? double.NegativeInfinity : 0;

    /// <summary>
    /// The rows that go through <see cref="Axes"/> together. GEMM wants many, the more so for axes beyond the cache,
    /// and a rotation wants the cache.
    /// </summary>
    public int BatchRows => LaneTranspose.MostLanes * (IsFitted ? (Space.Dimension > 1024 ? 12 : 6) : 1);

    /// <summary>
    /// Plain codes: the seed's rotation, and these bits for its first coordinates, in one or two bands.
    /// </summary>
    public static Codec Plain(ResidualSpace space, long bits, ulong seed)
    {
        int dimension = space.Dimension;
        int fewer = (int)Math.Min(bits / dimension, Compander.MostPlainBits);
        int withMore = fewer == Compander.MostPlainBits ? 0 : (int)(bits % dimension);

        // A random rotation gives each coordinate of a unit vector the variance 1/d.
        float gain = (float)(1 / Math.Sqrt(dimension));
        CodeBand[] both = [new(withMore, fewer + 1, 0, gain, 1), new(dimension - withMore, fewer, 0, gain, 1)];
        var layout = new CodeLayout([.. both.Where(band => band.TotalBits > 0)], usesTrellis: false);
        return new(space, layout, fittedAxes: null, (float)(1 - PlainDistortion(layout, dimension)), seed);
    }

    /// <summary>The share of a residual's squared length that plain codes miss, by the law of a normal.</summary>
    public static double PlainDistortion(CodeLayout layout, int dimension)
    {
        double missed = layout.Bands.Zip(layout.Companders, (band, levels) => band.Axes * levels.Distortion).Sum();
        return (missed + (dimension - layout.Axes)) / dimension;
    }

    public Codec WithSharing(float sharing) => new(Space, Layout, FittedAxes, ExpectedAlignment, Seed, sharing);

    /// <summary>
    /// S, for which S·⟨q, y⟩ estimates ⟨r, y⟩. Here q is what the fields stand for, and r is the residual. For plain
    /// codes S = ‖r‖²/⟨q, r⟩, which has no bias (Gao and Long; Vargaftik et al.). Fitted codes boost each band instead.
    /// </summary>
    public float ScoreScale(RowHeader header) => header.Length * _scoreScales[header.AlignmentStep];

    /// <summary>About the squared length of what decoding misses, in the space's units.</summary>
    public double SquaredError(RowHeader header)
    {
        // A precise code's own alignment is mostly noise, so it counts as no better than the expected one.
        double missed = 1 - (Math.Min(1, RowHeader.AlignmentRatio(header.AlignmentStep)) * ExpectedAlignment);
        return header.IsZeroRow ? 0 : (double)header.Length * header.Length * Math.Abs(missed);
    }

    /// <summary>What stands for ‖r‖² in a squared distance.</summary>
    public double SquareTerm(RowHeader header) =>
        (double)header.Length * header.Length * _squareTerms[header.AlignmentStep];

    /// <summary>
    /// The multiple of q that is nearest to the residual. For plain codes it is ⟨q, r⟩/‖q‖², which is below S.
    /// </summary>
    public double DecodeScale(RowHeader header, ReadOnlySpan<float> q)
    {
        if (IsFitted)
        {
            return header.Length;
        }

        double length = Distances.Length(q);
        return header.Length * ExpectedAlignment * RowHeader.AlignmentRatio(header.AlignmentStep) / (length * length);
    }
}
