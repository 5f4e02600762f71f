using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>What a product does with its destination.</summary>
internal enum Accumulate
{
    Overwrite,
    Add,
    Subtract,
}

/// <summary>
/// The micro-kernels. Each output is one chain of multiply-adds from zero, in order of depth, then stored,
/// added or subtracted. Every kernel keeps that order, so an output's bits do not depend on which one made it.
/// </summary>
internal static unsafe class GemmKernel<T, TV, TS>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged
    where TS : ISimd<TV, T>
{
    // The address to fetch ahead is worked out afresh after this many steps of depth.
    private const int StepsPerRun = 8;

    // 32 registers hold a tile four vectors wide. Otherwise it is two wide.
    private static bool FourVectors
    {
        [MethodImpl(Compile.Inline)]
        get => Simd.Has32Registers;
    }

    private static int Width
    {
        [MethodImpl(Compile.Inline)]
        get => (FourVectors ? 4 : 2) * TS.Count;
    }

    /// <summary>
    /// Up to six rows of <paramref name="a"/> times one panel. Meanwhile it fetches the rows of A that come next.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Tile(in Operand<T> a, T* panel, in RawMatrix<T> c, Accumulate mode)
    {
        if (FourVectors && c.Columns <= Width / 2)
        {
            HalfTile(a, panel, c, mode);
            return;
        }

        for (int i = 0; i < c.Rows; i++)
        {
            Simd.PrefetchRange(c[i], (FourVectors ? 4 : 2) * sizeof(TV));
        }

        // A short tile repeats its last row, and the repeats are not stored.
        int last = a.Rows - 1;
        T* a0 = a.Start;
        T* a1 = a.At(Math.Min(1, last), 0);
        T* a2 = a.At(Math.Min(2, last), 0);
        T* a3 = a.At(Math.Min(3, last), 0);
        T* a4 = a.At(Math.Min(4, last), 0);
        T* a5 = a.At(last, 0);

        // Sum cij is for row i and vector j of the tile. Each is a local, so that it stays in a register.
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
        TV c30 = default;
        TV c31 = default;
        TV c32 = default;
        TV c33 = default;
        TV c40 = default;
        TV c41 = default;
        TV c42 = default;
        TV c43 = default;
        TV c50 = default;
        TV c51 = default;
        TV c52 = default;
        TV c53 = default;

        nint step = (nint)a.ColumnStride;
        nint at = 0;

        // The next rows lie a tile further down, or for a transposed A further along the same lines.
        nint aheadStep = (nint)(step == 1 ? a.RowStride : step);
        nint aheadRows = step == 1 ? Gemm.TileRows * aheadStep : 2 * Simd.CacheLine / sizeof(T);
        for (T* end = panel + ((nint)a.Columns * Width); panel < end; )
        {
            T* ahead = a0 + at + aheadRows;
            for (
                T* stop = end - panel > StepsPerRun * Width ? panel + (StepsPerRun * Width) : end;
                panel < stop;
                panel += Width, at += step, ahead += aheadStep
            )
            {
                TV b0 = TS.Load(panel);
                TV b1 = TS.Load(panel + TS.Count);
                TV b2 = FourVectors ? TS.Load(panel + (2 * TS.Count)) : default;
                TV b3 = FourVectors ? TS.Load(panel + (3 * TS.Count)) : default;
                Simd.PrefetchFar(ahead);
                Step(a0[at], b0, b1, b2, b3, ref c00, ref c01, ref c02, ref c03);
                Step(a1[at], b0, b1, b2, b3, ref c10, ref c11, ref c12, ref c13);
                Step(a2[at], b0, b1, b2, b3, ref c20, ref c21, ref c22, ref c23);
                Step(a3[at], b0, b1, b2, b3, ref c30, ref c31, ref c32, ref c33);
                Step(a4[at], b0, b1, b2, b3, ref c40, ref c41, ref c42, ref c43);
                Step(a5[at], b0, b1, b2, b3, ref c50, ref c51, ref c52, ref c53);
            }
        }

        if (c.Rows == Gemm.TileRows && c.Columns == Width)
        {
            if (mode != Accumulate.Overwrite)
            {
                T sign = mode == Accumulate.Add ? T.One : T.NegativeOne;
                Merge(c[0], sign, ref c00, ref c01, ref c02, ref c03);
                Merge(c[1], sign, ref c10, ref c11, ref c12, ref c13);
                Merge(c[2], sign, ref c20, ref c21, ref c22, ref c23);
                Merge(c[3], sign, ref c30, ref c31, ref c32, ref c33);
                Merge(c[4], sign, ref c40, ref c41, ref c42, ref c43);
                Merge(c[5], sign, ref c50, ref c51, ref c52, ref c53);
            }

            Put(c[0], c00, c01, c02, c03);
            Put(c[1], c10, c11, c12, c13);
            Put(c[2], c20, c21, c22, c23);
            Put(c[3], c30, c31, c32, c33);
            Put(c[4], c40, c41, c42, c43);
            Put(c[5], c50, c51, c52, c53);
            return;
        }

        // A partial tile goes through the stack, so that nothing outside it is written.
        Unsafe.SkipInit(out Sums sums);
        T* row = (T*)&sums;
        Put(row, c00, c01, c02, c03);
        Put(row + Width, c10, c11, c12, c13);
        Put(row + (2 * Width), c20, c21, c22, c23);
        Put(row + (3 * Width), c30, c31, c32, c33);
        Put(row + (4 * Width), c40, c41, c42, c43);
        Put(row + (5 * Width), c50, c51, c52, c53);
        Deliver(row, c, mode);
    }

    /// <summary>One row of <paramref name="a"/> times one panel.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Row(in Operand<T> a, T* panel, in RawMatrix<T> c, Accumulate mode)
    {
        TV c0 = default;
        TV c1 = default;
        TV c2 = default;
        TV c3 = default;
        T* x = a.Start;
        for (int i = 0; i < a.Columns; i++, x += a.ColumnStride, panel += Width)
        {
            Step(*x, panel, ref c0, ref c1, ref c2, ref c3);
        }

        DeliverRow(c0, c1, c2, c3, c, mode);
    }

    /// <summary>Sparse rows times one panel, overwriting <paramref name="c"/>.</summary>
    [MethodImpl(Compile.Hot)]
    public static void SparseRows(in PinnedSparse<T> a, T* panel, in RawMatrix<T> c)
    {
        const int EntriesAhead = 32;
        int* indices = a.Indices;
        T* values = a.Values;
        long last = a.Starts[c.Rows] - 1;
        for (int row = 0; row < c.Rows; row++)
        {
            TV c0 = default;
            TV c1 = default;
            TV c2 = default;
            TV c3 = default;
            for (long entry = a.Starts[row], end = a.Starts[row + 1]; entry < end; entry++)
            {
                Simd.PrefetchRange(
                    panel + ((nint)indices[Math.Min(entry + EntriesAhead, last)] * Width),
                    Width * sizeof(T)
                );
                Step(values[entry], panel + ((nint)indices[entry] * Width), ref c0, ref c1, ref c2, ref c3);
            }

            if (c.Columns == Width)
            {
                Put(c[row], c0, c1, c2, c3);
            }
            else
            {
                DeliverRow(c0, c1, c2, c3, c.Slice(row, 1), Accumulate.Overwrite);
            }
        }
    }

    /// <summary>As <see cref="Tile"/>, for a panel four vectors wide of which at most two are in use.</summary>
    [MethodImpl(Compile.Hot)]
    private static void HalfTile(in Operand<T> a, T* panel, in RawMatrix<T> c, Accumulate mode)
    {
        int last = a.Rows - 1;
        T* a0 = a.Start;
        T* a1 = a.At(Math.Min(1, last), 0);
        T* a2 = a.At(Math.Min(2, last), 0);
        T* a3 = a.At(Math.Min(3, last), 0);
        T* a4 = a.At(Math.Min(4, last), 0);
        T* a5 = a.At(last, 0);
        (TV Low, TV High) c0 = default;
        (TV Low, TV High) c1 = default;
        (TV Low, TV High) c2 = default;
        (TV Low, TV High) c3 = default;
        (TV Low, TV High) c4 = default;
        (TV Low, TV High) c5 = default;

        nint step = (nint)a.ColumnStride;
        nint at = 0;
        nint aheadStep = (nint)(step == 1 ? a.RowStride : step);
        nint aheadRows = step == 1 ? Gemm.TileRows * aheadStep : 2 * Simd.CacheLine / sizeof(T);
        for (T* end = panel + ((nint)a.Columns * Width); panel < end; )
        {
            T* ahead = a0 + at + aheadRows;
            T* stop = end - panel > StepsPerRun * Width ? panel + (StepsPerRun * Width) : end;
            for (; panel < stop; panel += Width, at += step, ahead += aheadStep)
            {
                TV low = TS.Load(panel);
                TV high = TS.Load(panel + TS.Count);
                Simd.PrefetchFar(ahead);
                HalfStep(a0[at], low, high, ref c0.Low, ref c0.High);
                HalfStep(a1[at], low, high, ref c1.Low, ref c1.High);
                HalfStep(a2[at], low, high, ref c2.Low, ref c2.High);
                HalfStep(a3[at], low, high, ref c3.Low, ref c3.High);
                HalfStep(a4[at], low, high, ref c4.Low, ref c4.High);
                HalfStep(a5[at], low, high, ref c5.Low, ref c5.High);
            }
        }

        Unsafe.SkipInit(out Sums sums);
        T* row = (T*)&sums;
        Put(row, c0.Low, c0.High, default, default);
        Put(row + Width, c1.Low, c1.High, default, default);
        Put(row + (2 * Width), c2.Low, c2.High, default, default);
        Put(row + (3 * Width), c3.Low, c3.High, default, default);
        Put(row + (4 * Width), c4.Low, c4.High, default, default);
        Put(row + (5 * Width), c5.Low, c5.High, default, default);
        Deliver(row, c, mode);
    }

    [MethodImpl(Compile.Inline)]
    private static void HalfStep(T a, TV low, TV high, ref TV lowSum, ref TV highSum)
    {
        TV x = TS.CreateFactor(a);
        lowSum = TS.MultiplyAddByFactor(x, low, lowSum);
        highSum = TS.MultiplyAddByFactor(x, high, highSum);
    }

    [MethodImpl(Compile.Inline)]
    private static void Step(T a, T* b, ref TV c0, ref TV c1, ref TV c2, ref TV c3) =>
        Step(
            a,
            TS.Load(b),
            TS.Load(b + TS.Count),
            FourVectors ? TS.Load(b + (2 * TS.Count)) : default,
            FourVectors ? TS.Load(b + (3 * TS.Count)) : default,
            ref c0,
            ref c1,
            ref c2,
            ref c3
        );

    [MethodImpl(Compile.Inline)]
    private static void Step(T a, TV b0, TV b1, TV b2, TV b3, ref TV c0, ref TV c1, ref TV c2, ref TV c3)
    {
        TV x = TS.CreateFactor(a);
        c0 = TS.MultiplyAddByFactor(x, b0, c0);
        c1 = TS.MultiplyAddByFactor(x, b1, c1);
        if (FourVectors)
        {
            c2 = TS.MultiplyAddByFactor(x, b2, c2);
            c3 = TS.MultiplyAddByFactor(x, b3, c3);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Merge(T* row, T sign, ref TV c0, ref TV c1, ref TV c2, ref TV c3)
    {
        TV signs = TS.Create(sign);
        c0 = TS.MultiplyAdd(c0, signs, TS.Load(row));
        c1 = TS.MultiplyAdd(c1, signs, TS.Load(row + TS.Count));
        if (FourVectors)
        {
            c2 = TS.MultiplyAdd(c2, signs, TS.Load(row + (2 * TS.Count)));
            c3 = TS.MultiplyAdd(c3, signs, TS.Load(row + (3 * TS.Count)));
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Put(T* row, TV c0, TV c1, TV c2, TV c3)
    {
        TS.Store(row, c0);
        TS.Store(row + TS.Count, c1);
        if (FourVectors)
        {
            TS.Store(row + (2 * TS.Count), c2);
            TS.Store(row + (3 * TS.Count), c3);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void DeliverRow(TV c0, TV c1, TV c2, TV c3, in RawMatrix<T> c, Accumulate mode)
    {
        Unsafe.SkipInit(out Sums sums);
        Put((T*)&sums, c0, c1, c2, c3);
        Deliver((T*)&sums, c, mode);
    }

    [MethodImpl(Compile.Hot)]
    private static void Deliver(T* sums, in RawMatrix<T> c, Accumulate mode)
    {
        T sign = mode == Accumulate.Subtract ? T.NegativeOne : T.One;
        TV signs = TS.Create(sign);
        int columns = c.Columns;
        for (int row = 0; row < c.Rows; row++, sums += Width)
        {
            T* to = c[row];
            nint i = 0;
            for (; i + TS.Count <= columns; i += TS.Count)
            {
                TS.Store(
                    to + i,
                    mode == Accumulate.Overwrite
                        ? TS.Load(sums + i)
                        : TS.MultiplyAdd(TS.Load(sums + i), signs, TS.Load(to + i))
                );
            }

            for (; i < columns; i++)
            {
                to[i] = mode == Accumulate.Overwrite ? sums[i] : to[i] + (sign * sums[i]);
            }
        }
    }

    [InlineArray(4 * Gemm.TileRows)]
    private struct Sums
    {
        private TV _element;
    }
}
