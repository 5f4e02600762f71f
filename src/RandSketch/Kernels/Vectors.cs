using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The few loops over single vectors that factorisations and checks need. Sums agree across CPUs to rounding only.
/// </summary>
internal static unsafe class Vectors
{
    // Rows usually follow one another, and the processor does not fetch across a page by itself.
    private const int BytesAhead = 4096;

    // The doubles in the widest vector.
    private const int WidestDoubles = 8;

    [MethodImpl(Compile.Inline)]
    public static T Dot<T>(T* x, T* y, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new DotLoop<T>(x, y, length);
        Simd.Run<T, DotLoop<T>>(ref loop);
        return loop.Sum;
    }

    /// <summary>y += factor · x.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddScaled<T>(T factor, T* x, T* y, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new ScaleLoop<T>(factor, x, y, length, add: true);
        Simd.Run<T, ScaleLoop<T>>(ref loop);
    }

    /// <summary>y = factor · x.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Scale<T>(T factor, T* x, T* y, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new ScaleLoop<T>(factor, x, y, length, add: false);
        Simd.Run<T, ScaleLoop<T>>(ref loop);
    }

    /// <summary>y = factors · x, entry by entry. The two may be the same memory.</summary>
    [MethodImpl(Compile.Hot)]
    public static void MultiplyEach<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> factors, Span<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int i = 0;
        for (; i + Vector<T>.Count <= x.Length; i += Vector<T>.Count)
        {
            (new Vector<T>(x[i..]) * new Vector<T>(factors[i..])).CopyTo(y[i..]);
        }

        for (; i < x.Length; i++)
        {
            y[i] = x[i] * factors[i];
        }
    }

    /// <summary>y = (x − shift) · factor, worked out in double and then rounded. The shift may be null.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Convert<TFrom, TTo>(TFrom* x, double* shift, double factor, TTo* y, int length)
        where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
        where TTo : unmanaged, IFloatingPointIeee754<TTo> =>
        Convert(
            new RawMatrix<TFrom>(x, 1, length, length),
            new RowScales(shift) { Factor = factor },
            new RawMatrix<TTo>(y, 1, length, length)
        );

    /// <summary>The same for each row of x.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Convert<TFrom, TTo>(RawMatrix<TFrom> x, RowScales scales, RawMatrix<TTo> y)
        where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
        where TTo : unmanaged, IFloatingPointIeee754<TTo>
    {
        var loop = new ConvertLoop<TFrom, TTo>(x, scales, y);
        Simd.Run<double, ConvertLoop<TFrom, TTo>>(ref loop);
    }

    /// <summary>sums += x − shift, in double. The shift may be null.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddWidened<T>(T* x, double* shift, double* sums, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new WidenLoop<T>(x, shift, sums, length);
        Simd.Run<double, WidenLoop<T>>(ref loop);
    }

    /// <summary>
    /// Rounds a length up to whole vectors at any width, since <see cref="Rotate"/> has no loop for a tail.
    /// </summary>
    public static int PadForRotation(int length) => (length + WidestDoubles - 1) & -WidestDoubles;

    /// <summary>(x, y) = (c·x − s·y, s·x + c·y). The length must come from <see cref="PadForRotation"/>.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Rotate(double c, double s, double* x, double* y, int length)
    {
        var loop = new RotateLoop(c, s, x, y, length);
        Simd.Run<double, RotateLoop>(ref loop);
    }

    private readonly struct RotateLoop(double c, double s, double* first, double* second, int length)
        : ISimdLoop<double>
    {
        [MethodImpl(Compile.Inline)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            TV cosine = TS.Create(c);
            TV sine = TS.Create(s);
            TV minusSine = TS.Create(-s);
            for (double* x = first, y = second, end = first + length; x < end; x += TS.Count, y += TS.Count)
            {
                TV p = TS.Load(x);
                TV q = TS.Load(y);
                TS.Store(x, TS.MultiplyAdd(q, minusSine, TS.Multiply(p, cosine)));
                TS.Store(y, TS.MultiplyAdd(p, sine, TS.Multiply(q, cosine)));
            }
        }
    }

    private readonly struct WidenLoop<T>(T* x, double* shift, double* sums, int length) : ISimdLoop<double>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Inline)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            // A store could change a field, so the loop uses locals.
            T* from = x;
            double* origin = shift;
            double* to = sums;
            nint i = 0;
            for (nint last = length - TS.Count; i <= last; i += TS.Count)
            {
                TV shifted = TS.Subtract(TS.LoadWidened(from + i), origin == null ? default : TS.Load(origin + i));
                TS.Store(to + i, TS.Add(TS.Load(to + i), shifted));
            }

            for (; i < length; i++)
            {
                sums[i] += double.CreateTruncating(x[i]) - (shift == null ? 0 : shift[i]);
            }
        }
    }

    private struct DotLoop<T>(T* left, T* right, int length) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public T Sum;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* x = left;
            T* y = right;
            T* end = left + length;
            int w = TS.Count;

            // Four sums, so that no multiply-add waits for the one before.
            TV a = default;
            TV b = default;
            TV c = default;
            TV d = default;
            for (; x + (4 * w) <= end; x += 4 * w, y += 4 * w)
            {
                a = TS.MultiplyAdd(TS.Load(x), TS.Load(y), a);
                b = TS.MultiplyAdd(TS.Load(x + w), TS.Load(y + w), b);
                c = TS.MultiplyAdd(TS.Load(x + (2 * w)), TS.Load(y + (2 * w)), c);
                d = TS.MultiplyAdd(TS.Load(x + (3 * w)), TS.Load(y + (3 * w)), d);
            }

            for (; x + w <= end; x += w, y += w)
            {
                a = TS.MultiplyAdd(TS.Load(x), TS.Load(y), a);
            }

            T sum = TS.Sum(TS.Add(TS.Add(a, b), TS.Add(c, d)));
            for (; x < end; x++, y++)
            {
                sum += *x * *y;
            }

            Sum = sum;
        }
    }

    private readonly struct ScaleLoop<T>(T factor, T* source, T* target, int length, bool add) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* x = source;
            T* y = target;
            T* end = source + length;
            TV factors = TS.Create(factor);
            bool adding = add;
            for (; x + TS.Count <= end; x += TS.Count, y += TS.Count)
            {
                TS.Store(
                    y,
                    adding ? TS.MultiplyAdd(TS.Load(x), factors, TS.Load(y)) : TS.Multiply(TS.Load(x), factors)
                );
            }

            for (; x < end; x++, y++)
            {
                *y = adding ? T.MultiplyAddEstimate(*x, factor, *y) : *x * factor;
            }
        }
    }

    private readonly struct ConvertLoop<TFrom, TTo>(RawMatrix<TFrom> x, RowScales scales, RawMatrix<TTo> y)
        : ISimdLoop<double>
        where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
        where TTo : unmanaged, IFloatingPointIeee754<TTo>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            double* origin = scales.Shift;
            double* ofColumns = scales.OfColumns;
            nint length = x.Columns;
            for (int row = 0; row < x.Rows; row++)
            {
                double factor = scales.OfRows == null ? scales.Factor : scales.Factor * scales.OfRows[row];
                TV factors = TS.Create(factor);
                TFrom* from = x[row];
                TTo* to = y[row];
                nint i = 0;
                for (nint last = length - TS.Count; i <= last; i += TS.Count)
                {
                    Simd.PrefetchFar((byte*)(from + i) + BytesAhead);
                    TV shifted = TS.Subtract(TS.LoadWidened(from + i), origin == null ? default : TS.Load(origin + i));
                    shifted = ofColumns == null ? shifted : TS.Multiply(shifted, TS.Load(ofColumns + i));
                    TS.StoreNarrowed(to + i, TS.Multiply(shifted, factors));
                }

                for (; i < length; i++)
                {
                    double shifted = double.CreateTruncating(from[i]) - (origin == null ? 0 : origin[i]);
                    to[i] = TTo.CreateTruncating((ofColumns == null ? shifted : shifted * ofColumns[i]) * factor);
                }
            }
        }
    }
}
