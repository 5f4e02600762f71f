using System.Numerics;

namespace RandSketch;

/// <summary>
/// Block Krylov iteration (Musco and Musco, 2015), and the power method, which keeps only its newest block. The papers
/// fix the number of steps in advance. This one goes on until <see cref="Convergence"/> is satisfied.
/// </summary>
internal static class IteratedRange
{
    /// <summary>A search for the rank starts here, since any lower rank takes a block of the same width.</summary>
    public const int RankOfNarrowestBlock = BlockMultiple - Oversampling;

    /// <summary>Iterating pays only if the shorter side holds this many blocks.</summary>
    public const int FewestBlocksInShorterSide = 3;

    // Columns beyond the rank. They widen the gap in the spectrum on which the speed of convergence depends.
    private const int Oversampling = 10;

    // GEMM works on whole vectors of columns, so rounding a block up to this costs little and oversamples more.
    private const int BlockMultiple = 32;

    // A wider block gains little from more columns, so it is rounded up only to what AVX2 works on.
    private const int WidestCoarseBlock = 96;

    // More blocks converge in fewer passes. They take more memory, and each new block is orthogonalised against all.
    // Most spectra converge within this many, and so need no restart.
    private const int MostKrylovBlocks = 5;

    /// <summary>A block at least as wide as the rank finds repeated values too.</summary>
    public static int BlockWidth(int rank)
    {
        long wanted = rank + (long)Oversampling;
        int multiple = wanted > WidestCoarseBlock ? BlockMultiple / 2 : BlockMultiple;
        return (int)Math.Min(int.MaxValue, (wanted + multiple - 1) / multiple * multiple);
    }

    /// <summary>The largest rank that can be found with a block twice as wide as this rank's.</summary>
    public static int NextRank(int rank) => (int)Math.Min(int.MaxValue, (2L * BlockWidth(rank)) - Oversampling);

    public static RowSpace<T> Find<T>(ScaledOperator<T> a, int rank, bool krylov, int mostIterations, RandomKey key)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int blockWidth = BlockWidth(rank);
        int blocksInShorterSide = a.Shorter / blockWidth;
        if (blocksInShorterSide < FewestBlocksInShorterSide)
        {
            return RangeFinder.Whole(a);
        }

        // U runs one block ahead of V, and that block must fit in the shorter side too.
        int mostBlocks = krylov ? Math.Min(MostKrylovBlocks, blocksInShorterSide - 1) : 1;
        var bases = new KrylovBases<T>(a, blockWidth, mostBlocks, key);
        var convergence = new Convergence(rank, a.Norm, ElementType.Roundoff<T>());
        for (int iteration = 1; ; iteration++)
        {
            // Multiply by A and then by Aᵀ, which gives U and V a new block each, with AᵀU = V·R.
            bases.Step();

            // R's singular values are the Ritz values, which rise towards A's.
            double[] values = RitzPairs.Values<T>(bases.R, rank + 1, a.Run);
            bool converged = convergence.IsReached(values);
            if (converged || iteration == mostIterations)
            {
                // V times R's left singular vectors gives the Ritz vectors, which approach A's right singular vectors.
                var mix = RitzPairs.LeftVectors<T>(bases.R, rank, a.Run).Converted<double, T>(a.Run);
                var ritzVectors = bases.V.Times(mix, a.Run, transposeRight: true);
                return new(ritzVectors, iteration, converged);
            }
        }
    }
}
