using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>C = A·Bᵀ for a few long rows on each side. Both are read along their rows as they lie, so nothing is packed.</summary>
internal static unsafe class RowProducts
{
    // Three rows of A this long stay in the first-level cache while B's pass by.
    private const int ChunkBytes = 4096;

    /// <summary>Threads split A's rows.</summary>
    public static void Multiply<T>(RawMatrix<T> a, RawMatrix<T> b, RawMatrix<T> c, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ParallelLoop.ForRanges(
            a.Rows,
            Math.Max(12, (a.Rows + (3 * run.Threads) - 1) / (3 * run.Threads) * 3),
            run,
            (first, rows) =>
            {
                var loop = new Loop<T>(a.Slice(first, rows), b, c.Slice(first, rows));
                Simd.Run<T, Loop<T>>(ref loop);
            }
        );

    private readonly struct Loop<T>(RawMatrix<T> a, RawMatrix<T> b, RawMatrix<T> c) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int whole = a.Columns - (a.Columns % TS.Count),
                chunk = ChunkBytes / sizeof(T);
            for (int i = 0; i < a.Rows; i++)
            {
                for (int j = 0; j < b.Rows; j++)
                {
                    c[i][j] = whole == a.Columns ? T.Zero : Vectors.Dot(a[i] + whole, b[j] + whole, a.Columns - whole);
                }
            }

            for (int at = 0; at < whole; at += chunk)
            {
                for (int i = 0; i < a.Rows; i += 3)
                {
                    for (int j = 0; j < b.Rows; j += 4)
                    {
                        int length = Math.Min(chunk, whole - at);
                        Tile<TV, TS>(
                            a.Window(i, at, Math.Min(3, a.Rows - i), length),
                            b.Window(j, at, Math.Min(4, b.Rows - j), length),
                            c[i] + j,
                            c.Stride,
                            a[i + 3 + (j / 4 % 3)] + at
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
            T* a0 = a.Start,
                a1 = a[Math.Min(1, a.Rows - 1)],
                a2 = a[a.Rows - 1];
            T* b0 = b.Start,
                b1 = b[Math.Min(1, b.Rows - 1)],
                b2 = b[Math.Min(2, b.Rows - 1)],
                b3 = b[b.Rows - 1];
            TV c00 = default,
                c01 = default,
                c02 = default,
                c03 = default,
                c10 = default,
                c11 = default;
            TV c12 = default,
                c13 = default,
                c20 = default,
                c21 = default,
                c22 = default,
                c23 = default;
            for (nint i = 0, length = a.Columns; i < length; i += TS.Count)
            {
                Simd.PrefetchFar(ahead + i);
                TV x0 = TS.Load(a0 + i),
                    x1 = TS.Load(a1 + i),
                    x2 = TS.Load(a2 + i),
                    y = TS.Load(b0 + i);
                (c00, c10, c20, y) = (
                    TS.MultiplyAdd(x0, y, c00),
                    TS.MultiplyAdd(x1, y, c10),
                    TS.MultiplyAdd(x2, y, c20),
                    TS.Load(b1 + i)
                );
                (c01, c11, c21, y) = (
                    TS.MultiplyAdd(x0, y, c01),
                    TS.MultiplyAdd(x1, y, c11),
                    TS.MultiplyAdd(x2, y, c21),
                    TS.Load(b2 + i)
                );
                (c02, c12, c22, y) = (
                    TS.MultiplyAdd(x0, y, c02),
                    TS.MultiplyAdd(x1, y, c12),
                    TS.MultiplyAdd(x2, y, c22),
                    TS.Load(b3 + i)
                );
                (c03, c13, c23) = (TS.MultiplyAdd(x0, y, c03), TS.MultiplyAdd(x1, y, c13), TS.MultiplyAdd(x2, y, c23));
            }

            T* sums = stackalloc T[12];
            (sums[0], sums[1], sums[2], sums[3]) = (TS.Sum(c00), TS.Sum(c01), TS.Sum(c02), TS.Sum(c03));
            (sums[4], sums[5], sums[6], sums[7]) = (TS.Sum(c10), TS.Sum(c11), TS.Sum(c12), TS.Sum(c13));
            (sums[8], sums[9], sums[10], sums[11]) = (TS.Sum(c20), TS.Sum(c21), TS.Sum(c22), TS.Sum(c23));
            for (int i = 0; i < a.Rows; i++)
            {
                for (int j = 0; j < b.Rows; j++)
                {
                    c[(i * stride) + j] += sums[(4 * i) + j];
                }
            }
        }
    }
}
