using System.Numerics;

namespace RandSketch;

/// <summary>
/// A shortcut for tall dense rows that are only a few blocks wide. One pass forms the Gram matrix AᵀA, and the
/// iteration runs on that small matrix. Squaring loses small values, so the result is judged before it is used.
/// </summary>
internal static class GramRange
{
    // For each entry of A, the Gram matrix takes half a row of multiply-adds, and an iteration takes two blocks' worth.
    // So at this many blocks, forming it costs as much as three or four iterations.
    private const int MostBlocksWide = 14;

    // The Gram matrix must be much smaller than A, or iterating on it would save little.
    private const long LeastHeightOverWidth = 8;

    // Sums move into double after this many rows, which keeps their error to about this many roundings.
    private const int RowsPerSum = 256 * Gemm.DepthChunk;
    private const double SumRoundings = 16;

    // The Gram matrix's rounding may be this share of the first square that is left out.
    private const double ToleratedShare = 2e-3;

    /// <summary>Null if the shape does not suit, or if the wanted values lie too far beneath the largest.</summary>
    public static RowSpace<T>? Find<T>(ScaledOperator<T> a, int rank, int mostIterations, RandomKey key)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // One vector beyond the rank is found too, since its value is what the result is judged by.
        int vectors = rank + 1;
        if (a.UnscaledDenseRows is not { } data || !ShapeSuits(a.TotalRows, a.Columns, vectors))
        {
            return null;
        }

        // The eigenvectors of AᵀA are A's right singular vectors.
        var gram = ScaledOperator<T>.Of(GramMatrix(data, a.Partition, a.Run), center: false, a.Run.Silent);
        var space = IteratedRange.Find(gram, vectors, krylov: true, mostIterations, key);

        // The basis is Ritz vectors in order, so the lengths of their images are the squared singular values.
        var images = gram.Times(space.Basis).Transposed(a.Run);
        double largestSquare = Distances.Length<T>(images.Row(0));
        double firstSquareLeftOut = Distances.Length<T>(images.Row(rank));

        double rounding = SumRoundings * ElementType.Roundoff<T>() * largestSquare;
        bool survivedSquaring = rounding <= ToleratedShare * firstSquareLeftOut;
        if (!survivedSquaring)
        {
            return null;
        }

        return space with
        {
            Basis = space.Basis.ColumnSlice(0, rank),
        };
    }

    private static bool ShapeSuits(long rows, int columns, int vectors)
    {
        long blockWidth = IteratedRange.BlockWidth(vectors);
        return columns >= IteratedRange.FewestBlocksInShorterSide * blockWidth
            && columns <= MostBlocksWide * blockWidth
            && rows >= LeastHeightOverWidth * columns;
    }

    /// <summary>AᵀA, in one pass. Recent rows are summed in the element type, and earlier ones in double.</summary>
    private static DenseMatrix<T> GramMatrix<T>(DataOperator<T> data, Partition? partition, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sums = new DenseMatrix<T>(data.Columns, data.Columns);
        DenseMatrix<double>? earlierSums = null;
        foreach (var (rows, first) in CutBetweenSums(data.Blocks(run)))
        {
            GramTriangle.Add(rows.ToDense(), sums, run);
            if ((first + rows.Rows) % RowsPerSum == 0)
            {
                earlierSums ??= new DenseMatrix<double>(data.Columns, data.Columns);
                earlierSums.AddScaled(1, sums.Converted<T, double>(run));
                sums.Clear(run);
            }
        }

        if (earlierSums is not null)
        {
            earlierSums.AddScaled(1, sums.Converted<T, double>(run));
            earlierSums.ConvertTo(sums, run);
        }

        partition?.Sum(sums);
        GramTriangle.Mirror(sums);
        return sums;
    }

    /// <summary>Cuts the blocks at each multiple of <see cref="RowsPerSum"/>.</summary>
    private static IEnumerable<NumberedRows<T>> CutBetweenSums<T>(IEnumerable<NumberedRows<T>> blocks)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (var (block, first) in blocks)
        {
            int taken = 0;
            while (taken < block.Rows)
            {
                long leftInSum = RowsPerSum - ((first + taken) % RowsPerSum);
                int count = (int)Math.Min(block.Rows - taken, leftInSum);
                yield return new(block.Slice(taken, count), first + taken);
                taken += count;
            }
        }
    }
}
