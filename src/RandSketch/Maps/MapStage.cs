using System.Numerics;

namespace RandSketch;

/// <summary>One uncomposed map with every default settled. Making one samples nothing.</summary>
internal sealed class MapStage
{
    // Hadamard maps work on whole padded vectors, which must fit in spans.
    private const int WidestHadamardInput = 1 << 28;

    // An output row must fit in a span too, and the sparse map keeps two sums for each output.
    private const int LargestOutput = 1 << 28;

    // The defaults are part of the map format. The Bernoulli map's is the share of nonzeros in Achlioptas's map.
    private const double DefaultBernoulliDensity = 1.0 / 3;

    // By default a row of fjlt's sparse factor has 8 ln p nonzeros, on average.
    private const int FjltNonzerosPerLog = 8;

    // The sparse map's default is √k·L/7 nonzeros, where L is ⌈log₂ k⌉ held between these bounds.
    private const int LeastNonzerosLog = 10;
    private const int MostNonzerosLog = 14;
    private const int NonzerosDivisor = 7;

    // This is written out so that no platform's logarithm takes part in a map.
    private const double Ln2 = 0.6931471805599453;

    private readonly Lock _gate = new();
    private DenseMatrix<double>? _basis;

    /// <summary>Stages that differ in <paramref name="part"/> share no random bits, even with the same seed.</summary>
    public MapStage(MapKind kind, int inputs, int outputs, MapOptions options, byte part = 0)
    {
        Kind = kind;
        Inputs = inputs;
        Outputs = outputs;
        WithReplacement = options.WithReplacement;
        Key = new RandomKey(options.Seed, (ushort)options.Draw, part);
        Nonzeros = kind == MapKind.Sparse ? options.Nonzeros ?? DefaultNonzeros(outputs) : 1;
        Density = options.Density ?? DefaultDensity();

        RequireDimensionsInRange();
        RequireDimensionsSuitKind();
    }

    public MapKind Kind { get; }

    public int Inputs { get; }

    public int Outputs { get; }

    public RandomKey Key { get; }

    /// <summary>s, the nonzeros in each column of the sparse map. It is 1 for every other kind.</summary>
    public int Nonzeros { get; }

    /// <summary>θ, the share of nonzero entries in the Bernoulli map or in fjlt's sparse factor.</summary>
    public double Density { get; }

    public bool WithReplacement { get; }

    /// <summary>The input width, rounded up to a power of two.</summary>
    public int Padded => (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(Inputs, WidestHadamardInput));

    /// <summary>True if a smaller map of this kind is this one's first outputs, up to scale.</summary>
    public bool IsNested => Kind is not (MapKind.Sparse or MapKind.CountSketch);

    /// <summary>
    /// ⌈c√k⌉, with c rising from 10/7 at k = 2¹⁰ to 2 at 2¹⁴. By the exact law on differences with 2 to 12 equal
    /// entries, that keeps the Gaussian plan valid up to a billion points.
    /// </summary>
    public static int DefaultNonzeros(long outputs)
    {
        int logRoundedUp = BitOperations.Log2((ulong)Math.Max(outputs - 1, 1)) + 1;
        int log = Math.Clamp(logRoundedUp, LeastNonzerosLog, MostNonzerosLog);
        double nonzeros = Math.Ceiling(Math.Sqrt(outputs) * log / NonzerosDivisor);
        return (int)Math.Min(outputs, nonzeros);
    }

    public MapEngine<T> CreateEngine<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Kind switch
        {
            MapKind.Fast when Inputs > FastRotation.LargestDense => new FastMap<T>(this, FastRotation.Rounds(Inputs)),
            MapKind.Fast or MapKind.Orthonormal => new DenseMap<T>(this, new OrthonormalColumns(Basis(run)), run),
            MapKind.Fjlt => new FjltMap<T>(this, run),
            MapKind.Srht => new SrhtMap<T>(this),
            MapKind.Sparse or MapKind.CountSketch => new SparseMap<T>(this),
            _ => new DenseMap<T>(this, IndependentColumns(), run),
        };

    /// <summary>Makes what sketches a stream of rows. The kind must be columnwise.</summary>
    public IColumnwiseMap<T> CreateSketcher<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Kind is MapKind.Sparse or MapKind.CountSketch)
        {
            return new SparseSketcher<T>(this);
        }

        return new DenseSketcher<T>(IndependentColumns(), Outputs);
    }

    private MapColumns IndependentColumns() =>
        Kind switch
        {
            MapKind.Gaussian => new GaussianColumns(this),
            MapKind.Sign => new SignColumns(this),
            MapKind.Achlioptas => new AchlioptasColumns(this),
            _ => new BernoulliColumns(this, StreamUse.BernoulliValues, StreamUse.BernoulliMask),
        };

    private double DefaultDensity()
    {
        if (Kind != MapKind.Fjlt)
        {
            return DefaultBernoulliDensity;
        }

        if (Padded == 1)
        {
            return 1;
        }

        double nonzerosPerRow = FjltNonzerosPerLog * Ln2 * BitOperations.Log2((uint)Padded);
        return Math.Min(1, nonzerosPerRow / Padded);
    }

    /// <summary>The orthonormal rows. They are kept, since their QR is costly and serves both element types.</summary>
    private DenseMatrix<double> Basis(RunOptions run)
    {
        var use = Kind == MapKind.Fast ? StreamUse.FastDense : StreamUse.Orthonormal;
        lock (_gate)
        {
            _basis ??= OrthonormalColumns.DrawBasis(Key.Stream(use), Inputs, Outputs, run);
            return _basis;
        }
    }

    private void RequireDimensionsInRange()
    {
        if (Inputs < 1)
        {
            throw new ArgumentException($"The input dimension must be at least 1, but is {Inputs}.");
        }

        if (Outputs is < 1 or > LargestOutput)
        {
            throw new ArgumentException($"The output dimension must lie from 1 to {LargestOutput}, but is {Outputs}.");
        }
    }

    private void RequireDimensionsSuitKind()
    {
        bool hasOrthogonalRows = Kind is MapKind.Fast or MapKind.Orthonormal;
        if (hasOrthogonalRows && Outputs > Inputs)
        {
            throw new ArgumentException(
                $"The {MapNames.Of(Kind)} map cannot give {Outputs} dimensions from {Inputs}. Ask for at most {Inputs}."
            );
        }

        bool usesHadamard = Kind is MapKind.Fast or MapKind.Srht or MapKind.Fjlt;
        if (usesHadamard && Inputs > WidestHadamardInput)
        {
            throw new ArgumentException(
                $"The {MapNames.Of(Kind)} map holds whole rows in memory and takes at most {WidestHadamardInput} "
                    + $"columns, but there are {Inputs}. Use the sparse map."
            );
        }

        if (Kind == MapKind.Srht && Outputs > Padded && !WithReplacement)
        {
            throw new ArgumentException(
                $"The srht map cannot sample {Outputs} of {Padded} coordinates. "
                    + $"Ask for at most {Padded}, or sample with replacement."
            );
        }

        if (Kind == MapKind.Sparse && Nonzeros > Outputs)
        {
            throw new ArgumentException(
                $"A column of {Outputs} entries cannot hold {Nonzeros} nonzeros. Ask for at most {Outputs}."
            );
        }
    }
}
