using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// What the ways to the leading eigenpairs of a Gram matrix cost, in multiply-adds of a float32 GEMM. The figures
/// depend on the shape alone, so a file and its rows in memory go the same way.
/// </summary>
/// <param name="Size">The side that the Gram matrix has.</param>
/// <param name="Depth">The other side.</param>
/// <param name="SparseEntries">Null for dense rows.</param>
/// <param name="Options">What is wanted.</param>
/// <param name="Partition">The other processes, which must all take the same way.</param>
internal sealed record SquaringCosts<T>(
    int Size,
    long Depth,
    double? SparseEntries,
    SvdOptions Options,
    Partition? Partition
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A sparse product's multiply-add, and one of a sparse Gram matrix, wait on memory.
    private const double SparseProductCost = 8;
    private const double SparseGramCost = 200;

    // Under this width or this cost, double precision is as good as free.
    private const int WidestInDouble = 24;
    private const double SmallCost = 3e7;

    // Up to this many columns, a precise fit of tall rows keeps every digit that a Gram matrix in the element type has.
    private const int LargestExact = 1000;

    // From this many entries the rows are hardly in memory, so passes count for more than arithmetic.
    private const double EntriesOfHugeData = 1 << 30;

    private readonly bool _gramFits = Partition?.All(GramFits(Size)) ?? GramFits(Size);

    private static double Bytes => Unsafe.SizeOf<T>() / (double)sizeof(float);

    /// <summary>Whether the matrix is AAᵀ.</summary>
    public bool IsRows { get; init; }

    public GramPrecision Precision =>
        typeof(T) == typeof(double) || SparseEntries is not null || Size <= WidestInDouble || Entries * Size < SmallCost
            ? GramPrecision.Double
        : !Options.IsPrecise || ((Size > LargestExact || IsRows) && RepaysMending) ? GramSums.Quickest(Depth, Size)
        : GramPrecision.Single;

    /// <summary>Forming the Gram matrix. It is infinite if that and its eigenvectors would strain the memory.</summary>
    public double OfGram =>
        !_gramFits ? double.PositiveInfinity
        : SparseEntries is { } entries ? SparseGramCost * ((entries * entries / Depth) + (0.2 * Size * Size))
        : Depth * GramSums.RowCost(Size, Precision);

    /// <summary>Whether 16 bits save more than the spare components and the turning of U cost.</summary>
    private bool RepaysMending =>
        Options.Rank + SquaredSvd<T>.SpareComponents is { } carried
        && (1.5 * carried * carried) + (SquaredSvd<T>.SpareComponents * (double)Size)
            < 0.6 * (GramSums.RowCost(Size, GramPrecision.Single) - GramSums.RowCost(Size, GramPrecision.Whole));

    private double Entries => SparseEntries ?? ((double)Size * Depth);

    /// <summary>
    /// Narrow blocks take the least arithmetic, and wide ones the fewest passes. A sparse product takes no longer
    /// for any block that fits a cache line.
    /// </summary>
    public int BlockWidth(int rank) =>
        Entries > EntriesOfHugeData ? 16 * (1 + (rank / 32))
        : SparseEntries is not null && typeof(T) == typeof(double) && rank <= 48 ? 8
        : 16 * (1 + (rank / 512));

    /// <summary>Two passes over the rows, for each vector of a block.</summary>
    public double OfDataProduct =>
        2 * Bytes * (SparseEntries is { } entries ? SparseProductCost * (entries + Depth) : 1.15 * Entries);

    public double OfGramProduct => 1.3 * Bytes * Size * Size;

    /// <summary>The eigenpairs of a symmetric matrix in double.</summary>
    public static double OfEigenpairs(double size, double vectors) => size * size * ((3 * size) + (5 * vectors) + 1000);

    /// <summary>A Lanczos iteration, at this cost for each vector. It is infinite if its basis would not fit the side.</summary>
    public double OfIterating(int rank, double product)
    {
        int block = BlockWidth(rank);
        if (!BlockLanczos<T>.Fits(Size, rank, block))
        {
            return double.PositiveInfinity;
        }

        double vectors = ((2.0 * rank) + (5 * block)) * (Options.IsPrecise ? 1.6 : 1);
        double basis = Math.Min(vectors, (2.0 * rank) + (12 * block));
        return (vectors * (product + (2 * Bytes * Size * (basis + (8 * block))))) + (4 * OfEigenpairs(basis, rank));
    }

    private static bool GramFits(double size) => size * size * sizeof(double) <= MemoryLimit.ComfortableBytes;

    public bool SolvesDirectly(int rank) =>
        (Options.IsPrecise && Size <= LargestExact && typeof(T) == typeof(double))
        || OfEigenpairs(Size, rank) <= OfIterating(rank, OfGramProduct);

    /// <summary>A flat spectrum takes far more products than the estimate, so iterating on dense rows must promise much.</summary>
    public bool FormsGram(int rank) =>
        OfGram + Math.Min(OfEigenpairs(Size, rank), OfIterating(rank, OfGramProduct))
        < (SparseEntries is null ? 2 : 1) * OfIterating(rank, OfDataProduct);
}
