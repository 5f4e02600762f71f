using System.Numerics;

namespace RandSketch;

/// <summary>Orthonormal columns whose span holds the top right singular vectors, and how they were reached.</summary>
internal sealed record RowSpace<T>(DenseMatrix<T> Basis, int Iterations = 0, bool Converged = true)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Block Krylov iteration (Musco and Musco, 2015) as Golub–Kahan bidiagonalisation: U and V are both kept
/// orthonormal, with AᵀU = V·R, so small singular values are not lost by squaring. When the blocks fill their
/// room, the leading Ritz vectors are kept and it goes on. With room for one block, this is the power method.
/// </summary>
internal static class IteratedRange
{
    private const int Oversampling = 10;
    private const int BlockMultiple = 32;
    private const int KrylovBlocks = 4;

    // Rows a power of two apart would crowd into a few cache sets.
    private const int StridePadding = 16;

    /// <summary>A block at least as wide as the rank finds repeated values too.</summary>
    public static int BlockWidth(int rank) =>
        (int)Math.Min(int.MaxValue, (rank + (long)Oversampling + BlockMultiple - 1) / BlockMultiple * BlockMultiple);

    /// <summary>The largest rank that a block of this rank's width, doubled, can find.</summary>
    public static int NextRank(int rank) => (int)Math.Min(int.MaxValue, (2L * BlockWidth(rank)) - Oversampling);

    public static RowSpace<T> Find<T>(Subject<T> a, int rank, bool krylov, int mostIterations, RandomKey key)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int b = BlockWidth(rank),
            room = krylov ? Math.Min(KrylovBlocks, (a.Shorter / b) - 1) * b : b;
        if (a.Shorter / 3 < b)
        {
            return Whole(a);
        }

        var (run, tolerance) = (a.Run, Math.Sqrt(ElementType.Roundoff<T>()));
        Orthonormalizer<T> left = new(key.Stream(StreamUse.SvdLeftFill), tolerance, run, a.Partition),
            right = new(key.Stream(StreamUse.SvdRightFill), tolerance, run);
        DenseMatrix<T> u = DenseMatrix<T>.Uninitialized(a.Rows, (krylov ? room + b : b) + StridePadding),
            v = DenseMatrix<T>.Uninitialized(a.Columns, room + StridePadding);
        var (r, convergence) = (
            new DenseMatrix<double>(room, room),
            new Convergence(rank, a.Norm, ElementType.Roundoff<T>())
        );
        var newest = key.Stream(StreamUse.SvdStart).FillUniform(v.ColumnSlice(0, b), run);
        for (int iteration = 1, width = 0; ; iteration++)
        {
            width = krylov ? width : 0;
            a.Times(newest, u.ColumnSlice(width, b));
            left.Extend(u.ColumnSlice(0, width + b), width);
            if (width == room)
            {
                width = Restart(u, v, r, b, run);
            }

            newest = a.TransposedTimes(u.ColumnSlice(width, b), v.ColumnSlice(width, b));
            right.Extend(v.ColumnSlice(0, width + b), width).CopyTo(r.Window(0, width, width + b, b));
            width += b;

            var small = r.Window(0, 0, width, width);
            bool converged = convergence.IsReached(RitzPairs.Values<T>(small, rank + 1, run));
            if (converged || iteration == mostIterations)
            {
                return new(
                    v.ColumnSlice(0, width)
                        .Times(
                            RitzPairs.LeftVectors<T>(small, rank, run).Converted<double, T>(run),
                            run,
                            transposeRight: true
                        ),
                    iteration,
                    converged
                );
            }
        }
    }

    /// <summary>When a few blocks would fill the shorter side, taking all of it is exact and no dearer.</summary>
    public static RowSpace<T> Whole<T>(Subject<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(
            a.Columns <= a.TotalRows
                ? DenseMatrix<T>.Identity(a.Columns)
                : a.TransposedTimes(a.OwnRows(DenseMatrix<T>.Identity(a.Shorter)))
        );

    /// <summary>Cuts U, V and R down to their leading singular triplets, moves U's newest block up behind them, and returns their number.</summary>
    private static int Restart<T>(DenseMatrix<T> u, DenseMatrix<T> v, DenseMatrix<double> r, int b, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int room = r.Rows,
            kept = Math.Max(1, room / b / 2) * b;
        var svd = new JacobiSvd(r, withLeft: true, ElementType.Roundoff<T>(), run.Cancellation);
        v.ColumnSlice(0, room)
            .MultiplyInPlace(svd.Left.Slice(0, kept).Transposed(run).Converted<double, T>(run), 0, run);
        u.ColumnSlice(0, room)
            .MultiplyInPlace(svd.Right.Slice(0, kept).Transposed(run).Converted<double, T>(run), 0, run);
        u.ColumnSlice(room, b).CopyTo(u.ColumnSlice(kept, b));
        r.Clear(run);
        for (int i = 0; i < kept; i++)
        {
            r[i, i] = svd.Values[i];
        }

        return kept;
    }
}
