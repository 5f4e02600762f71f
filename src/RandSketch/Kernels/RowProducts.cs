using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// C = A·Bᵀ for a few long rows on each side. Both are read along their rows as they lie, so nothing is packed.
/// </summary>
internal static unsafe class RowProducts
{
    // A tile is this many rows of A by this many of B. Its twelve sums and four operands fill sixteen registers.
    private const int TileRows = 3;
    private const int TileColumns = 4;

    // A thread takes at least a few tiles' rows, so that handing them out costs little beside them.
    private const int FewestRowsPerThread = 4 * TileRows;

    // Three rows of A this long stay in the first-level cache while B's pass by.
    private const int ChunkBytes = 4096;

    /// <summary>Threads split A's rows.</summary>
    public static void Multiply<T>(RawMatrix<T> a, RawMatrix<T> b, RawMatrix<T> c, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int tilesEach = (a.Rows + (TileRows * run.Threads) - 1) / (TileRows * run.Threads);
        int rowsEach = Math.Max(FewestRowsPerThread, tilesEach * TileRows);
        ParallelLoop.ForRanges(a.Rows, rowsEach, run, (first, rows) =>
        {
            var loop = new Loop<T>(a.Slice(first, rows), b, c.Slice(first, rows));
            Simd.Run<T, Loop<T>>(ref loop);
        });
    }

    private readonly struct Loop<T>(RawMatrix<T> a, RawMatrix<T> b, RawMatrix<T> c) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int whole = a.Columns - (a.Columns % TS.Count);
            int chunk = ChunkBytes / sizeof(T);

            // Each sum starts from the columns that do not fill a vector.
            for (int i = 0; i < a.Rows; i++)
            {
                for (int j = 0; j < b.Rows; j++)
                {
                    c[i][j] = whole == a.Columns ? T.Zero : Vectors.Dot(a[i] + whole, b[j] + whole, a.Columns - whole);
                }
            }

            for (int at = 0; at < whole; at += chunk)
            {
                for (int i = 0; i < a.Rows; i += TileRows)
                {
                    for (int j = 0; j < b.Rows; j += TileColumns)
                    {
                        // Meanwhile, the tiles take turns to fetch the rows of A that come next.
                        int length = Math.Min(chunk, whole - at);
                        Tile<TV, TS>(
                            a.Window(i, at, Math.Min(TileRows, a.Rows - i), length),
                            b.Window(j, at, Math.Min(TileColumns, b.Rows - j), length),
                            c[i] + j,
                            c.Stride,
                            a[i + TileRows + (j / TileColumns % TileRows)] + at
                        );
                    }
                }
            }
        }

        /// <summary>A short tile repeats its last row, and the repeats are not stored.</summary>
        [MethodImpl(Compile.Hot)]
        private static void Tile<TV, TS>(RawMatrix<T> a, RawMatrix<T> b, T* c, long stride, T* ahead)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* a0 = a.Start;
            T* a1 = a[Math.Min(1, a.Rows - 1)];
            T* a2 = a[a.Rows - 1];
            T* b0 = b.Start;
            T* b1 = b[Math.Min(1, b.Rows - 1)];
            T* b2 = b[Math.Min(2, b.Rows - 1)];
            T* b3 = b[b.Rows - 1];
            TV c00 = default;
            TV c01 = default;
            TV c02 = default;
            TV c03 = default;
            TV c10 = default;
            TV c11 = default;
            TV c12 = default;
            TV c13 = default;
            TV c20 = default;
            TV c21 = default;
            TV c22 = default;
            TV c23 = default;
            for (nint i = 0, length = a.Columns; i < length; i += TS.Count)
            {
                Simd.PrefetchFar(ahead + i);
                TV x0 = TS.Load(a0 + i);
                TV x1 = TS.Load(a1 + i);
                TV x2 = TS.Load(a2 + i);
                TV y = TS.Load(b0 + i);
                c00 = TS.MultiplyAdd(x0, y, c00);
                c10 = TS.MultiplyAdd(x1, y, c10);
                c20 = TS.MultiplyAdd(x2, y, c20);
                y = TS.Load(b1 + i);
                c01 = TS.MultiplyAdd(x0, y, c01);
                c11 = TS.MultiplyAdd(x1, y, c11);
                c21 = TS.MultiplyAdd(x2, y, c21);
                y = TS.Load(b2 + i);
                c02 = TS.MultiplyAdd(x0, y, c02);
                c12 = TS.MultiplyAdd(x1, y, c12);
                c22 = TS.MultiplyAdd(x2, y, c22);
                y = TS.Load(b3 + i);
                c03 = TS.MultiplyAdd(x0, y, c03);
                c13 = TS.MultiplyAdd(x1, y, c13);
                c23 = TS.MultiplyAdd(x2, y, c23);
            }

            T* sums = stackalloc T[TileRows * TileColumns];
            sums[0] = TS.Sum(c00);
            sums[1] = TS.Sum(c01);
            sums[2] = TS.Sum(c02);
            sums[3] = TS.Sum(c03);
            sums[4] = TS.Sum(c10);
            sums[5] = TS.Sum(c11);
            sums[6] = TS.Sum(c12);
            sums[7] = TS.Sum(c13);
            sums[8] = TS.Sum(c20);
            sums[9] = TS.Sum(c21);
            sums[10] = TS.Sum(c22);
            sums[11] = TS.Sum(c23);
            for (int i = 0; i < a.Rows; i++)
            {
                for (int j = 0; j < b.Rows; j++)
                {
                    c[(i * stride) + j] += sums[(TileColumns * i) + j];
                }
            }
        }
    }
}
