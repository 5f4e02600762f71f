using System.Numerics;

namespace RandSketch;

/// <summary>One uncomposed map with every default settled. Making one samples nothing.</summary>
internal sealed class MapStage
{
    /// <summary>Hadamard maps work on whole padded vectors, which must fit in spans.</summary>
    private const int WidestHadamardInput = 1 << 28;

    private const int LargestOutput = 1 << 28;
    private const double Ln2 = 0.6931471805599453;

    private readonly Lock _gate = new();
    private DenseMatrix<double>? _basis;

    public MapStage(MapKind kind, int inputs, int outputs, MapOptions options, byte part = 0)
    {
        (Kind, Inputs, Outputs, WithReplacement) = (kind, inputs, outputs, options.WithReplacement);
        Key = new RandomKey(options.Seed, (ushort)options.Draw, part);
        Nonzeros = kind == MapKind.Sparse ? options.Nonzeros ?? DefaultNonzeros(outputs) : 1;
        Density = options.Density ?? (kind == MapKind.Fjlt ? FjltDensity(Padded) : 1.0 / 3);
        if (Problem() is { } problem)
        {
            throw new ArgumentException(problem);
        }
    }

    public MapKind Kind { get; }

    public int Inputs { get; }

    public int Outputs { get; }

    public RandomKey Key { get; }

    public int Nonzeros { get; }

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
        int bits = Math.Clamp(BitOperations.Log2((ulong)Math.Max(outputs - 1, 1)) + 1, 10, 14);
        return (int)Math.Min(outputs, Math.Ceiling(Math.Sqrt(outputs) * bits / 7));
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

    /// <summary>The map must be columnwise.</summary>
    public IColumnwiseMap<T> CreateSketcher<T>()
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Kind is MapKind.Sparse or MapKind.CountSketch
            ? new SparseSketcher<T>(this)
            : new DenseSketcher<T>(IndependentColumns(), Outputs);

    private MapColumns IndependentColumns() =>
        Kind switch
        {
            MapKind.Gaussian => new GaussianColumns(this),
            MapKind.Sign => new SignColumns(this),
            MapKind.Achlioptas => new AchlioptasColumns(this),
            _ => new BernoulliColumns(this, StreamUse.BernoulliValues, StreamUse.BernoulliMask),
        };

    private static double FjltDensity(int padded) =>
        padded == 1 ? 1 : Math.Min(1, 8 * Ln2 * BitOperations.Log2((uint)padded) / padded);

    /// <summary>Kept, since the QR is costly and serves both element types.</summary>
    private DenseMatrix<double> Basis(RunOptions run)
    {
        lock (_gate)
        {
            return _basis ??= OrthonormalColumns.DrawBasis(
                Key.Stream(Kind == MapKind.Fast ? StreamUse.FastDense : StreamUse.Orthonormal),
                Inputs,
                Outputs,
                run
            );
        }
    }

    private string? Problem() =>
        Kind switch
        {
            _ when Inputs < 1 => $"The input dimension must be at least 1, but is {Inputs}.",
            _ when Outputs is < 1 or > LargestOutput =>
                $"The output dimension must lie from 1 to {LargestOutput}, but is {Outputs}.",
            MapKind.Fast or MapKind.Orthonormal when Outputs > Inputs =>
                $"The {MapNames.Of(Kind)} map cannot give {Outputs} dimensions from {Inputs}. Ask for at most {Inputs}.",
            MapKind.Fast or MapKind.Srht or MapKind.Fjlt when Inputs > WidestHadamardInput =>
                $"The {MapNames.Of(Kind)} map holds whole rows in memory and takes at most {WidestHadamardInput} columns, but there are {Inputs}. Use the sparse map.",
            MapKind.Srht when Outputs > Padded && !WithReplacement =>
                $"The srht map cannot sample {Outputs} of {Padded} coordinates. Ask for at most {Padded}, or sample with replacement.",
            MapKind.Sparse when Nonzeros > Outputs =>
                $"A column of {Outputs} entries cannot hold {Nonzeros} nonzeros. Ask for at most {Outputs}.",
            _ => null,
        };
}
