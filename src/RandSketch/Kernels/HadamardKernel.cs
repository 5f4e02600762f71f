using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>What the first pass of a Hadamard transform reads: element i is Values[i] · Factors[i].</summary>
internal unsafe struct HadamardInput<T>
    where T : unmanaged
{
    public const int BlockLength = 16;

    public T* Values;

    /// <summary>If not null, block b of the input starts at Values + BlockStarts[b]. The length must then be at least 128.</summary>
    public int* BlockStarts;

    /// <summary>If null, every factor is <see cref="Scale"/>.</summary>
    public T* Factors;

    public T Scale;
}

/// <summary>
/// The unnormalised Walsh–Hadamard transform. Stages always run in the order of strides 1, 2, 4, …, and each
/// is one rounded addition or subtraction, so every width and every grouping into passes gives the same bits.
/// </summary>
internal static unsafe class HadamardKernel<T, TV, TS>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged
    where TS : ISimd<TV, T>
{
    // The largest piece that is finished while it sits in the first-level cache.
    private const int CachedBytes = 32 << 10;

    /// <summary>Transforms <paramref name="length"/> elements, a power of two. It works in place unless blocks are permuted.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Transform(in HadamardInput<T> input, T* output, nint length, ref Lookahead ahead)
    {
        if (length < 8 * TS.Count)
        {
            TransformShort(input, output, length);
        }
        else
        {
            TransformPart(input, output, 0, length, ref ahead);
        }
    }

    /// <summary>About how many times a transform calls <see cref="Lookahead.Fetch"/>.</summary>
    public static long Fetches(int length) => length / (8 * TS.Count) * Math.Max(1, BitOperations.Log2((uint)(length / TS.Count)) / 3);

    [MethodImpl(Compile.Hot)]
    private static void TransformPart(in HadamardInput<T> input, T* output, nint first, nint length, ref Lookahead ahead)
    {
        nint stride = Math.Max(length / 8, CachedBytes / sizeof(T));
        if (length > stride)
        {
            for (nint part = first; part < first + length; part += stride)
            {
                TransformPart(input, output, part, stride, ref ahead);
            }
        }
        else
        {
            FirstPass(input, output, first, first + length, ref ahead);
            stride = 8 * TS.Count;
        }

        for (; stride * 8 <= length; stride *= 8)
        {
            Pass8(output + first, length, stride, ref ahead);
        }

        if (stride * 4 == length)
        {
            Pass4(output + first, stride);
        }
        else if (stride * 2 == length)
        {
            Pass2(output + first, stride);
        }
    }

    /// <summary>Reads the input, and does the stages inside a vector and the three after them.</summary>
    [MethodImpl(Compile.Hot)]
    private static void FirstPass(in HadamardInput<T> input, T* output, nint first, nint end, ref Lookahead ahead)
    {
        T* values = input.Values, factors = input.Factors;
        int* blockStarts = input.BlockStarts;
        TV scale = TS.Create(input.Scale), signs4 = LaneSigns(4), signs8 = LaneSigns(8), signs16 = LaneSigns(16), signs32 = LaneSigns(32);
        var fetch = ahead;
        int w = TS.Count;
        for (nint i = first; i < end; i += 8 * w)
        {
            TV a, b, c, d, e, f, g, h;
            if (blockStarts == null)
            {
                T* x = values + i;
                (a, b, c, d) = (TS.Load(x), TS.Load(x + w), TS.Load(x + (2 * w)), TS.Load(x + (3 * w)));
                (e, f, g, h) = (TS.Load(x + (4 * w)), TS.Load(x + (5 * w)), TS.Load(x + (6 * w)), TS.Load(x + (7 * w)));
            }
            else
            {
                int* starts = blockStarts + ((nuint)i / HadamardInput<T>.BlockLength);
                (a, b, c, d) = (Gather(values, starts, 0), Gather(values, starts, 1), Gather(values, starts, 2), Gather(values, starts, 3));
                (e, f, g, h) = (Gather(values, starts, 4), Gather(values, starts, 5), Gather(values, starts, 6), Gather(values, starts, 7));
            }

            if (factors == null)
            {
                (a, b, c, d) = (TS.Multiply(a, scale), TS.Multiply(b, scale), TS.Multiply(c, scale), TS.Multiply(d, scale));
                (e, f, g, h) = (TS.Multiply(e, scale), TS.Multiply(f, scale), TS.Multiply(g, scale), TS.Multiply(h, scale));
            }
            else
            {
                T* s = factors + i;
                (a, b) = (TS.Multiply(a, TS.Load(s)), TS.Multiply(b, TS.Load(s + w)));
                (c, d) = (TS.Multiply(c, TS.Load(s + (2 * w))), TS.Multiply(d, TS.Load(s + (3 * w))));
                (e, f) = (TS.Multiply(e, TS.Load(s + (4 * w))), TS.Multiply(f, TS.Load(s + (5 * w))));
                (g, h) = (TS.Multiply(g, TS.Load(s + (6 * w))), TS.Multiply(h, TS.Load(s + (7 * w))));
            }

            fetch.Fetch();
            (a, b) = (InsideVector(a, signs4, signs8, signs16, signs32), InsideVector(b, signs4, signs8, signs16, signs32));
            (c, d) = (InsideVector(c, signs4, signs8, signs16, signs32), InsideVector(d, signs4, signs8, signs16, signs32));
            (e, f) = (InsideVector(e, signs4, signs8, signs16, signs32), InsideVector(f, signs4, signs8, signs16, signs32));
            (g, h) = (InsideVector(g, signs4, signs8, signs16, signs32), InsideVector(h, signs4, signs8, signs16, signs32));
            (a, b, c, d) = (TS.Add(a, b), TS.Subtract(a, b), TS.Add(c, d), TS.Subtract(c, d));
            (e, f, g, h) = (TS.Add(e, f), TS.Subtract(e, f), TS.Add(g, h), TS.Subtract(g, h));
            StoreTwoStages(output + i, 2 * w, a, c, e, g);
            StoreTwoStages(output + i + w, 2 * w, b, d, f, h);
        }

        ahead = fetch;
    }

    [MethodImpl(Compile.Hot)]
    private static void Pass8(T* data, nint length, nint stride, ref Lookahead ahead)
    {
        TV one = TS.Create(T.One), minusOne = TS.Create(T.NegativeOne);
        var fetch = ahead;
        for (T* group = data; group < data + length; group += 8 * stride)
        {
            for (T* x = group; x < group + stride; x += TS.Count)
            {
                TV a = TS.Load(x), b = TS.Load(x + stride), c = TS.Load(x + (2 * stride)), d = TS.Load(x + (3 * stride));
                TV e = TS.Load(x + (4 * stride)), f = TS.Load(x + (5 * stride)), g = TS.Load(x + (6 * stride)), h = TS.Load(x + (7 * stride));
                fetch.Fetch();

                // Multiplying by ±1 is exact, and moves a third of the work to the otherwise idle multipliers.
                (a, b, c, d) = (TS.MultiplyAdd(b, one, a), TS.MultiplyAdd(b, minusOne, a), TS.MultiplyAdd(d, one, c), TS.MultiplyAdd(d, minusOne, c));
                (e, f, g, h) = (TS.MultiplyAdd(f, one, e), TS.MultiplyAdd(f, minusOne, e), TS.MultiplyAdd(h, one, g), TS.MultiplyAdd(h, minusOne, g));
                StoreTwoStages(x, 2 * stride, a, c, e, g);
                StoreTwoStages(x + stride, 2 * stride, b, d, f, h);
            }
        }

        ahead = fetch;
    }

    [MethodImpl(Compile.Hot)]
    private static void Pass4(T* data, nint stride)
    {
        for (T* x = data; x < data + stride; x += TS.Count)
        {
            StoreTwoStages(x, stride, TS.Load(x), TS.Load(x + stride), TS.Load(x + (2 * stride)), TS.Load(x + (3 * stride)));
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Pass2(T* data, nint stride)
    {
        for (T* x = data; x < data + stride; x += TS.Count)
        {
            TV a = TS.Load(x), b = TS.Load(x + stride);
            TS.Store(x, TS.Add(a, b));
            TS.Store(x + stride, TS.Subtract(a, b));
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void TransformShort(in HadamardInput<T> input, T* output, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            output[i] = input.Values[i] * (input.Factors == null ? input.Scale : input.Factors[i]);
        }

        for (nint stride = 1; stride < length; stride *= 2)
        {
            for (T* group = output; group < output + length; group += 2 * stride)
            {
                for (T* x = group; x < group + stride; x++)
                {
                    (x[0], x[stride]) = (x[0] + x[stride], x[0] - x[stride]);
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void StoreTwoStages(T* x, nint stride, TV a, TV b, TV c, TV d)
    {
        TV ab = TS.Add(a, b), cd = TS.Add(c, d);
        TS.Store(x, TS.Add(ab, cd));
        TS.Store(x + (2 * stride), TS.Subtract(ab, cd));
        (ab, cd) = (TS.Subtract(a, b), TS.Subtract(c, d));
        TS.Store(x + stride, TS.Add(ab, cd));
        TS.Store(x + (3 * stride), TS.Subtract(ab, cd));
    }

    [MethodImpl(Compile.Inline)]
    private static TV InsideVector(TV x, TV signs4, TV signs8, TV signs16, TV signs32)
    {
        if (sizeof(T) == 4)
        {
            x = TS.MultiplyAdd(x, signs4, TS.Swap4(x));
        }

        x = TS.MultiplyAdd(x, signs8, TS.Swap8(x));
        if (sizeof(TV) > 16)
        {
            x = TS.MultiplyAdd(x, signs16, TS.Swap16(x));
        }

        return sizeof(TV) > 32 ? TS.MultiplyAdd(x, signs32, TS.Swap32(x)) : x;
    }

    [MethodImpl(Compile.Inline)]
    private static TV Gather(T* values, int* starts, int vector) =>
        TS.Load(values + (uint)starts[vector * TS.Count / HadamardInput<T>.BlockLength] + (vector * TS.Count % HadamardInput<T>.BlockLength));

    [MethodImpl(Compile.Inline)]
    private static TV LaneSigns(int groupBytes) => TS.Load(HadamardLaneSigns.For<T>(groupBytes));
}

/// <summary>For each stage inside a vector: +1 in the lanes that get a sum, −1 in those that get a difference.</summary>
internal static unsafe class HadamardLaneSigns
{
    // Constant spans lie in the assembly's image, so their addresses never change.
    private static ReadOnlySpan<float> Floats =>
    [
        1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1,
        1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1,
        1, 1, 1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1,
        1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1, -1,
    ];

    private static ReadOnlySpan<double> Doubles =>
    [
        1, 1, 1, 1, 1, 1, 1, 1,
        1, -1, 1, -1, 1, -1, 1, -1,
        1, 1, -1, -1, 1, 1, -1, -1,
        1, 1, 1, 1, -1, -1, -1, -1,
    ];

    [MethodImpl(Compile.Inline)]
    public static T* For<T>(int groupBytes)
        where T : unmanaged
    {
        void* table = typeof(T) == typeof(float) ? Unsafe.AsPointer(in Floats[0]) : Unsafe.AsPointer(in Doubles[0]);
        return (T*)((byte*)table + (Simd.CacheLine * (BitOperations.Log2((uint)groupBytes) - 2)));
    }
}
