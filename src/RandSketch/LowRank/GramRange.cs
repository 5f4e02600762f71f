using System.Numerics;

namespace RandSketch;

/// <summary>
/// For tall dense rows that are only a few blocks wide, forming AᵀA in one pass costs less than the passes of an
/// iteration, which then runs on that small matrix. Squaring loses small values, so the result is judged before it is used.
/// </summary>
internal static unsafe class GramRange
{
    private const int MostBlocksWide = 14;
    private const int LeastHeightOverWidth = 8;
    private const int StripColumns = 128;

    // Sums move into double after this many rows, which keeps their error to about this many roundings.
    private const int RowsPerSum = 256 * Gemm.DepthChunk;
    private const double Roundings = 16;

    // The Gram matrix's rounding may be this share of the first square that is left out.
    private const double ToleratedShare = 2e-3;

    /// <summary>Null if the shape does not suit, or if the wanted values lie too far beneath the largest.</summary>
    public static RowSpace<T>? Find<T>(Subject<T> a, int rank, int mostIterations, RandomKey key)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long b = IteratedRange.BlockWidth(rank + 1);
        if (
            a.UnscaledDenseRows is not { } data
            || a.Columns < 3 * b
            || a.Columns > MostBlocksWide * b
            || a.TotalRows < (long)LeastHeightOverWidth * a.Columns
        )
        {
            return null;
        }

        var gram = Subject<T>.Of(Gram(data, a.Partition, a.Run), center: false, a.Run.Silent);
        var space = IteratedRange.Find(gram, rank + 1, krylov: true, mostIterations, key);

        // The basis is Ritz vectors in order, so the lengths of their images are the squared singular values.
        var images = gram.Times(space.Basis).Transposed(a.Run);
        double rounding = Roundings * ElementType.Roundoff<T>() * Distances.Length<T>(images.Row(0));
        return rounding <= ToleratedShare * Distances.Length<T>(images.Row(rank))
            ? space with
            {
                Basis = space.Basis.ColumnSlice(0, rank),
            }
            : null;
    }

    private static DenseMatrix<T> Gram<T>(DataOperator<T> data, Partition? partition, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var recent = new DenseMatrix<T>(data.Columns, data.Columns);
        DenseMatrix<double>? earlier = null;
        using var sums = recent.Pin();
        foreach (var (block, number) in data.Blocks(run))
        {
            for (int first = 0, count; first < block.Rows; first += count)
            {
                count = (int)Math.Min(block.Rows - first, RowsPerSum - ((number + first) % RowsPerSum));
                using var rows = block.Slice(first, count).ToDense().Pin();
                AddUpperTriangle(rows.Raw, sums.Raw, run);
                if ((number + first + count) % RowsPerSum == 0)
                {
                    (earlier ??= new(data.Columns, data.Columns)).AddScaled(1, recent.Converted<T, double>(run));
                    recent.Clear(run);
                }
            }
        }

        earlier?.AddScaled(1, recent.Converted<T, double>(run));
        earlier?.ConvertTo(recent, run);
        partition?.Sum(recent);
        for (int i = 0; i < data.Columns; i++)
        {
            for (int j = 0; j < i; j++)
            {
                sums.Raw[i][j] = sums.Raw[j][i];
            }
        }

        return recent;
    }

    private static void AddUpperTriangle<T>(RawMatrix<T> rows, RawMatrix<T> gram, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int strips = (rows.Columns + StripColumns - 1) / StripColumns,
            parts = Math.Min(run.Threads, strips);
        ParallelLoop.For(parts, run, (part, _) =>
        {
            // Strips are dealt to and fro from the longest, which levels the parts.
            int[] own =
            [
                .. Enumerable
                    .Range(0, strips)
                    .Where(i => Math.Min(i % (2 * parts), (2 * parts) - 1 - (i % (2 * parts))) == part)
                    .Select(i => rows.Columns - (i * StripColumns)),
            ];
            for (int first = 0; first < rows.Rows; first += Gemm.DepthChunk)
            {
                var slab = rows.Slice(first, Math.Min(Gemm.DepthChunk, rows.Rows - first));
                foreach (int end in own)
                {
                    // The strip's last half reaches lower than its first, so the corner beneath the diagonal is left out.
                    (int start, int middle) = (Math.Max(0, end - StripColumns), Math.Max(0, end - (StripColumns / 2)));
                    Add(slab, 0, middle, start, end, gram);
                    Add(slab, middle, end, middle, end, gram);
                }
            }
        });
    }

    private static void Add<T>(
        RawMatrix<T> slab,
        int firstRow,
        int endRow,
        int firstColumn,
        int endColumn,
        RawMatrix<T> gram
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Gemm.Multiply(
            Operand<T>.TransposeOf(slab.Window(0, firstRow, slab.Rows, endRow - firstRow)),
            slab.Window(0, firstColumn, slab.Rows, endColumn - firstColumn),
            gram.Window(firstRow, firstColumn, endRow - firstRow, endColumn - firstColumn),
            Accumulate.Add,
            RunOptions.OneThread
        );
}
