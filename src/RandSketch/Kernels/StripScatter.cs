using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Adds each row of a narrow strip of A, with signs, into several rows of a target. The target's strip is copied
/// into contiguous memory that stays in cache, so A is read only once. A slot is 2·row for plus and 2·row + 1 for
/// minus.
/// </summary>
internal readonly unsafe struct StripScatter<T>(RawMatrix<T> source, RawMatrix<uint> slots, RawMatrix<T> target)
    : ISimdLoop<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How many slots past the last may be read, to fetch their targets ahead.</summary>
    public const int SlotsAhead = 12;

    // A strip's rows lie far apart, so each is fetched this many rows before it is used.
    private const int RowsAhead = 16;

    // A last, narrower strip is copied beside zeros this many rows at a time.
    private const int PaddedRows = 64;

    /// <summary>The widest strip. It stays in registers while a row is scattered.</summary>
    public static int Columns
    {
        [MethodImpl(Compile.Inline)]
        get => Vectors * Simd.Lanes<T>();
    }

    // Reaching a target costs the same whatever its width, so narrower vectors come twice as many.
    private static int Vectors
    {
        [MethodImpl(Compile.Inline)]
        get => Simd.VectorBytes == Simd.CacheLine ? 4 : 8;
    }

    [MethodImpl(Compile.Hot)]
    public void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        using var memory = new Scratch<T>(((long)target.Rows + PaddedRows) * Columns);
        var strip = new RawMatrix<T>(memory.Start, target.Rows, target.Columns, Columns);
        if (source.Columns < Columns)
        {
            memory.Span.Clear();
        }

        target.CopyTo(strip);
        int step = source.Columns == Columns ? source.Rows : PaddedRows;
        for (int first = 0; first < source.Rows; first += step)
        {
            var rows = source.Slice(first, Math.Min(step, source.Rows - first));
            if (source.Columns < Columns)
            {
                var padded = strip.Slice(target.Rows, rows.Rows);
                rows.CopyTo(padded);
                rows = padded;
            }

            Add<TV, TS>(
                rows.Start,
                (nint)rows.Stride,
                slots[first],
                slots[first + rows.Rows],
                slots.Columns,
                memory.Start
            );
        }

        strip.CopyTo(target);
    }

    [MethodImpl(Compile.Hot)]
    private static void Add<TV, TS>(T* x, nint stride, uint* slot, uint* last, nint nonzeros, T* sums)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        int w = TS.Count;
        int quarter = Columns / 4;
        T* signs = SignTables.PlusMinus<T>();
        for (; slot < last; x += stride)
        {
            T* ahead = x + (RowsAhead * stride);
            Simd.PrefetchFar(ahead);
            Simd.PrefetchFar(ahead + quarter);
            Simd.PrefetchFar(ahead + (2 * quarter));
            Simd.PrefetchFar(ahead + (3 * quarter));
            Simd.PrefetchFar(ahead + Columns - 1);
            TV a = TS.Load(x);
            TV b = TS.Load(x + w);
            TV c = TS.Load(x + (2 * w));
            TV d = TS.Load(x + (3 * w));
            TV e = Vectors > 4 ? TS.Load(x + (4 * w)) : default;
            TV f = Vectors > 4 ? TS.Load(x + (5 * w)) : default;
            TV g = Vectors > 4 ? TS.Load(x + (6 * w)) : default;
            TV h = Vectors > 4 ? TS.Load(x + (7 * w)) : default;
            for (uint* end = slot + nonzeros; slot < end; slot++)
            {
                T* later = sums + ((nuint)(slot[SlotsAhead] >> 1) * (uint)Columns);
                Simd.PrefetchNear(later);
                Simd.PrefetchNear(later + quarter);
                Simd.PrefetchNear(later + (2 * quarter));
                Simd.PrefetchNear(later + (3 * quarter));

                T* to = sums + ((nuint)(*slot >> 1) * (uint)Columns);
                TV sign = TS.Create(signs[*slot & 1]);
                AddFour<TV, TS>(to, sign, a, b, c, d);
                if (Vectors > 4)
                {
                    AddFour<TV, TS>(to + (4 * w), sign, e, f, g, h);
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void AddFour<TV, TS>(T* to, TV sign, TV a, TV b, TV c, TV d)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        int w = TS.Count;
        TS.Store(to, TS.MultiplyAdd(a, sign, TS.Load(to)));
        TS.Store(to + w, TS.MultiplyAdd(b, sign, TS.Load(to + w)));
        TS.Store(to + (2 * w), TS.MultiplyAdd(c, sign, TS.Load(to + (2 * w))));
        TS.Store(to + (3 * w), TS.MultiplyAdd(d, sign, TS.Load(to + (3 * w))));
    }
}
