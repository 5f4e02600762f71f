using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Adds rows of A, each with a sign, into the rows of a target. An entry is 2·row for plus and 2·row + 1 for
/// minus; target row t takes the entries from starts[t] to just before starts[t + 1], in order.
/// </summary>
internal readonly unsafe struct SignedRowSums<T>(int* starts, uint* entries)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How many entries past the last may be read, to fetch ahead.</summary>
    public const int Lookahead = 8;

    /// <summary>The columns that are summed in registers at once.</summary>
    public static int StripColumns => 8 * Simd.Lanes<T>();

    public SignedRowSums<T> From(int targetRow) => new(starts + targetRow, entries);

    public void AddDense(RawMatrix<T> source, RawMatrix<T> target)
    {
        var loop = new DenseLoop(starts, entries, source, target);
        Simd.Run<T, DenseLoop>(ref loop);
    }

    [MethodImpl(Compile.Hot)]
    public void AddSparse(in PinnedSparse<T> source, RawMatrix<T> target)
    {
        long* rowStarts = source.Starts;
        int* indices = source.Indices;
        T* values = source.Values;
        T* signs = stackalloc T[] { T.One, T.NegativeOne };
        for (int t = 0; t < target.Rows; t++)
        {
            T* sums = target[t];
            for (uint* entry = entries + starts[t], end = entries + starts[t + 1]; entry < end; entry++)
            {
                long soon = rowStarts[entry[Lookahead / 2] >> 1];
                Simd.PrefetchNear(indices + soon);
                Simd.PrefetchNear(values + soon);
                Simd.PrefetchNear(values + soon + (Simd.CacheLine / sizeof(T)));
                T sign = signs[*entry & 1];
                for (long at = rowStarts[*entry >> 1], stop = rowStarts[(*entry >> 1) + 1]; at < stop; at++)
                {
                    sums[indices[at]] += sign * values[at];
                }
            }
        }
    }

    private readonly struct DenseLoop(int* starts, uint* entries, RawMatrix<T> source, RawMatrix<T> target) : ISimdLoop<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* signs = stackalloc T[] { T.One, T.NegativeOne };
            for (int t = 0; t < target.Rows; t++)
            {
                uint* first = entries + starts[t], end = entries + starts[t + 1];
                if (target.Columns == 8 * TS.Count)
                {
                    Simd.PrefetchRange(target[t + 1], 8 * sizeof(TV));
                    AddStrip<TV, TS>(first, end, signs, source.Start, source.Stride, target[t]);
                }
                else
                {
                    AddAnyWidth<TV, TS>(first, end, signs, source, target[t]);
                }
            }
        }

        [MethodImpl(Compile.Inline)]
        private static void AddStrip<TV, TS>(uint* entry, uint* end, T* signs, T* source, long stride, T* sums)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int w = TS.Count;
            TV a = TS.Load(sums), b = TS.Load(sums + w), c = TS.Load(sums + (2 * w)), d = TS.Load(sums + (3 * w));
            TV e = TS.Load(sums + (4 * w)), f = TS.Load(sums + (5 * w)), g = TS.Load(sums + (6 * w)), h = TS.Load(sums + (7 * w));
            for (; entry < end; entry++)
            {
                Simd.PrefetchRange(source + ((entry[Lookahead] >> 1) * stride), (8 * sizeof(TV)) + 1);
                T* x = source + ((*entry >> 1) * stride);
                TV sign = TS.Create(signs[*entry & 1]);
                (a, b) = (TS.MultiplyAdd(TS.Load(x), sign, a), TS.MultiplyAdd(TS.Load(x + w), sign, b));
                (c, d) = (TS.MultiplyAdd(TS.Load(x + (2 * w)), sign, c), TS.MultiplyAdd(TS.Load(x + (3 * w)), sign, d));
                (e, f) = (TS.MultiplyAdd(TS.Load(x + (4 * w)), sign, e), TS.MultiplyAdd(TS.Load(x + (5 * w)), sign, f));
                (g, h) = (TS.MultiplyAdd(TS.Load(x + (6 * w)), sign, g), TS.MultiplyAdd(TS.Load(x + (7 * w)), sign, h));
            }

            TS.Store(sums, a);
            TS.Store(sums + w, b);
            TS.Store(sums + (2 * w), c);
            TS.Store(sums + (3 * w), d);
            TS.Store(sums + (4 * w), e);
            TS.Store(sums + (5 * w), f);
            TS.Store(sums + (6 * w), g);
            TS.Store(sums + (7 * w), h);
        }

        [MethodImpl(Compile.Inline)]
        private static void AddAnyWidth<TV, TS>(uint* entry, uint* end, T* signs, RawMatrix<T> source, T* sums)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            // Long rows are fetched one ahead, and short ones further.
            int columns = source.Columns, distance = columns > 8 * TS.Count ? 1 : Lookahead;
            for (; entry < end; entry++)
            {
                T* x = source[(int)(*entry >> 1)], next = source[(int)(entry[distance] >> 1)];
                T sign = signs[*entry & 1];
                TV factor = TS.Create(sign);
                nint i = 0;
                for (; i + TS.Count <= columns; i += TS.Count)
                {
                    Simd.PrefetchFar(next + i);
                    TS.Store(sums + i, TS.MultiplyAdd(TS.Load(x + i), factor, TS.Load(sums + i)));
                }

                Simd.PrefetchFar(next + columns - 1);
                for (; i < columns; i++)
                {
                    sums[i] += sign * x[i];
                }
            }
        }
    }
}
