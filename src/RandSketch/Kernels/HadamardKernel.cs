using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The unnormalised Walsh–Hadamard transform. Each stage is one rounded addition or subtraction, and the stages
/// always run in the order of strides 1, 16, 32, 64, 2, 4, 8, 128, 256, …, so every width gives the same bits.
/// That order shares the shuffles between the first two passes, where they overlap with the additions.
/// </summary>
internal static unsafe class HadamardKernel<T, TV, TS>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged
    where TS : ISimd<TV, T>
{
    private const int Block = HadamardInput<T>.BlockLength;

    // The first pass combines the eight blocks of a group.
    private const int Group = HadamardInput<T>.GroupLength;

    // The largest piece that is finished while it sits in the first-level cache.
    private const int CachedBytes = 32 << 10;

    /// <summary>
    /// Transforms <paramref name="length"/> elements, a power of two. It works in place unless blocks are permuted.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static void Transform(in HadamardInput<T> input, T* output, nint length, ref Lookahead ahead)
    {
        if (length < Group)
        {
            TransformShort(input, output, length);
        }
        else
        {
            TransformPart(input, output, 0, length, ref ahead);
        }
    }

    /// <summary>How many times a transform calls <see cref="Lookahead.Fetch"/>, at least.</summary>
    public static long Fetches(int length) =>
        length / (8 * TS.Count) * Math.Max(1, (BitOperations.Log2((uint)length) - 4) / 3);

    /// <summary>
    /// Two transforms of 128 elements or more, which fit the first-level cache together. A short pass must wait for the
    /// whole of the one before, so the two take turns, and each one's wait hides behind the other's work.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static void TransformPair(
        HadamardInput<T> input,
        T* output,
        T* secondValues,
        T* secondOutput,
        nint length,
        ref Lookahead ahead
    )
    {
        FirstPass(input, output, 0, length, ref ahead);
        input.Values = secondValues;
        FirstPass(input, secondOutput, 0, length, ref ahead);
        nint stride = SecondPass(output, length, ref ahead);
        SecondPass(secondOutput, length, ref ahead);
        LaterPasses(output, length, stride, ref ahead);
        LaterPasses(secondOutput, length, stride, ref ahead);
    }

    [MethodImpl(Compile.Hot)]
    private static void TransformPart(
        in HadamardInput<T> input,
        T* output,
        nint first,
        nint length,
        ref Lookahead ahead
    )
    {
        T* data = output + first;
        nint stride = length >> 3;
        if (length > CachedBytes / sizeof(T))
        {
            for (nint part = first; part < first + length; part += stride)
            {
                TransformPart(input, output, part, stride, ref ahead);
            }
        }
        else
        {
            FirstPass(input, output, first, first + length, ref ahead);
            stride = SecondPass(data, length, ref ahead);
        }

        LaterPasses(data, length, stride, ref ahead);
    }

    /// <summary>
    /// Does the strides inside a vector. It goes on to the strides of whole vectors inside a block, and then to those
    /// between groups, as far as the registers allow. It returns the next stride.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static nint SecondPass(T* data, nint length, ref Lookahead ahead)
    {
        if (2 * TS.Count == Block && length >= 4 * Group)
        {
            HalfBlockPass(data, length, ref ahead);
            return 4 * Group;
        }

        if (TS.Count < Block)
        {
            Pass(Block / TS.Count, data, length, TS.Count, lanes: true, ref ahead);
            return Group;
        }

        nint radix = length == 16 * Group ? 16 : Math.Min(8, (nint)((nuint)length / Group));
        Pass(radix, data, length, Group, lanes: true, ref ahead);
        return Group * radix;
    }

    /// <summary>Each pass does three stages, except that the last may have only two or one left.</summary>
    [MethodImpl(Compile.Inline)]
    private static void LaterPasses(T* data, nint length, nint stride, ref Lookahead ahead)
    {
        for (; stride < length; stride *= 8)
        {
            nint lastRadix = length == 4 * stride ? 4 : 2;
            Pass(length >= 8 * stride ? 8 : lastRadix, data, length, stride, lanes: false, ref ahead);
        }
    }

    /// <summary>Reads the input, and does the strides 1, 16, 32 and 64.</summary>
    [MethodImpl(Compile.Hot)]
    private static void FirstPass(in HadamardInput<T> input, T* output, nint first, nint end, ref Lookahead ahead)
    {
        T* values = input.Values;
        T* factors = input.Factors;
        T* packedSigns = input.Signs;
        uint* blockStarts = (uint*)input.BlockStarts;
        TV scale = TS.Create(input.Scale);
        TV signs = LaneSigns(1);
        var fetch = ahead;

        // The index moves through the first block of a group, and then jumps to the next group.
        for (
            nint i = first;
            i < end;
            i += TS.Count == Block || ((i + TS.Count) & (Block - 1)) == 0 ? Group - Block + TS.Count : TS.Count
        )
        {
            TV a;
            TV b;
            TV c;
            TV d;
            TV e;
            TV f;
            TV g;
            TV h;
            if (blockStarts == null)
            {
                T* x = values + i;
                a = TS.Load(x);
                b = TS.Load(x + Block);
                c = TS.Load(x + (2 * Block));
                d = TS.Load(x + (3 * Block));
                e = TS.Load(x + (4 * Block));
                f = TS.Load(x + (5 * Block));
                g = TS.Load(x + (6 * Block));
                h = TS.Load(x + (7 * Block));
            }
            else
            {
                uint* at = blockStarts + ((nuint)i / Block);
                T* x = values + (i & (Block - 1));
                a = TS.Load(x + at[0]);
                b = TS.Load(x + at[1]);
                c = TS.Load(x + at[2]);
                d = TS.Load(x + at[3]);
                e = TS.Load(x + at[4]);
                f = TS.Load(x + at[5]);
                g = TS.Load(x + at[6]);
                h = TS.Load(x + at[7]);
            }

            if (packedSigns != null)
            {
                TV bits = TS.Load(packedSigns + ((nuint)i / Group * Block) + (i & (Block - 1)));
                a = Signed(a, scale, bits, 0);
                b = Signed(b, scale, bits, 1);
                c = Signed(c, scale, bits, 2);
                d = Signed(d, scale, bits, 3);
                e = Signed(e, scale, bits, 4);
                f = Signed(f, scale, bits, 5);
                g = Signed(g, scale, bits, 6);
                h = Signed(h, scale, bits, 7);
            }
            else if (factors == null)
            {
                a = TS.Multiply(a, scale);
                b = TS.Multiply(b, scale);
                c = TS.Multiply(c, scale);
                d = TS.Multiply(d, scale);
                e = TS.Multiply(e, scale);
                f = TS.Multiply(f, scale);
                g = TS.Multiply(g, scale);
                h = TS.Multiply(h, scale);
            }
            else
            {
                T* s = factors + i;
                a = TS.Multiply(a, TS.Load(s));
                b = TS.Multiply(b, TS.Load(s + Block));
                c = TS.Multiply(c, TS.Load(s + (2 * Block)));
                d = TS.Multiply(d, TS.Load(s + (3 * Block)));
                e = TS.Multiply(e, TS.Load(s + (4 * Block)));
                f = TS.Multiply(f, TS.Load(s + (5 * Block)));
                g = TS.Multiply(g, TS.Load(s + (6 * Block)));
                h = TS.Multiply(h, TS.Load(s + (7 * Block)));
            }

            fetch.Fetch();
            a = InLanes(a, 1, signs);
            b = InLanes(b, 1, signs);
            c = InLanes(c, 1, signs);
            d = InLanes(d, 1, signs);
            e = InLanes(e, 1, signs);
            f = InLanes(f, 1, signs);
            g = InLanes(g, 1, signs);
            h = InLanes(h, 1, signs);
            (a, b) = (TS.Add(a, b), Difference(a, b));
            (c, d) = (TS.Add(c, d), Difference(c, d));
            (e, f) = (TS.Add(e, f), Difference(e, f));
            (g, h) = (TS.Add(g, h), Difference(g, h));
            StoreTwoStages(output + i, 2 * Block, a, c, e, g);
            StoreTwoStages(output + i + Block, 2 * Block, b, d, f, h);
        }

        ahead = fetch;
    }

    [MethodImpl(Compile.Inline)]
    private static void Pass(nint radix, T* data, nint length, nint stride, bool lanes, ref Lookahead ahead)
    {
        if (radix == 8)
        {
            WidePass(data, length, stride, lanes, ref ahead);
        }
        else if (radix == 16)
        {
            WidestPass(data, ref ahead);
        }
        else
        {
            NarrowPass(radix, data, length, stride, lanes);
        }
    }

    /// <summary>
    /// If <paramref name="lanes"/>, the strides from 2 that lie inside a vector; then three stages from
    /// <paramref name="stride"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void WidePass(T* data, nint length, nint stride, bool lanes, ref Lookahead ahead)
    {
        TV signs2 = LaneSigns(2);
        TV signs4 = LaneSigns(4);
        TV signs8 = LaneSigns(8);
        var fetch = ahead;
        for (T* group = data; group < data + length; group += 8 * stride)
        {
            for (T* x = group, y = group + (4 * stride), end = group + stride; x < end; x += TS.Count, y += TS.Count)
            {
                TV a = TS.Load(x);
                TV b = TS.Load(x + stride);
                TV c = TS.Load(x + (2 * stride));
                TV d = TS.Load(x + (3 * stride));
                TV e = TS.Load(y);
                TV f = TS.Load(y + stride);
                TV g = TS.Load(y + (2 * stride));
                TV h = TS.Load(y + (3 * stride));
                fetch.Fetch();
                if (lanes)
                {
                    LaterLanes(ref a, ref b, signs2, signs4, signs8);
                    LaterLanes(ref c, ref d, signs2, signs4, signs8);
                    LaterLanes(ref e, ref f, signs2, signs4, signs8);
                    LaterLanes(ref g, ref h, signs2, signs4, signs8);
                }

                (a, b) = (TS.Add(a, b), Difference(a, b));
                (c, d) = (TS.Add(c, d), Difference(c, d));
                (e, f) = (TS.Add(e, f), Difference(e, f));
                (g, h) = (TS.Add(g, h), Difference(g, h));
                StoreTwoStages(x, 2 * stride, a, c, e, g);
                StoreTwoStages(x + stride, 2 * stride, b, d, f, h);
            }
        }

        ahead = fetch;
    }

    /// <summary>
    /// Where two vectors fill a block: the strides from 2 that lie inside a block, and then two stages between groups.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void HalfBlockPass(T* data, nint length, ref Lookahead ahead)
    {
        TV signs2 = LaneSigns(2);
        TV signs4 = LaneSigns(4);
        TV signs8 = LaneSigns(8);
        var fetch = ahead;
        for (T* groups = data; groups < data + length; groups += 4 * Group)
        {
            for (T* x = groups; x < groups + Group; x += Block)
            {
                fetch.Fetch();
                LoadBlock(x, signs2, signs4, signs8, out TV a, out TV b);
                LoadBlock(x + Group, signs2, signs4, signs8, out TV c, out TV d);
                LoadBlock(x + (2 * Group), signs2, signs4, signs8, out TV e, out TV f);
                LoadBlock(x + (3 * Group), signs2, signs4, signs8, out TV g, out TV h);
                StoreTwoStages(x, Group, a, c, e, g);
                StoreTwoStages(x + TS.Count, Group, b, d, f, h);
            }
        }

        ahead = fetch;
    }

    /// <summary>Finishes 16 groups in one pass, where there are the registers for it.</summary>
    [MethodImpl(Compile.Hot)]
    private static void WidestPass(T* data, ref Lookahead ahead)
    {
        TV signs2 = LaneSigns(2);
        TV signs4 = LaneSigns(4);
        TV signs8 = LaneSigns(8);
        var fetch = ahead;
        for (T* x = data; x < data + Group; x += TS.Count)
        {
            fetch.Fetch();
            LoadTwoStages(x, signs2, signs4, signs8, out TV a0, out TV a1, out TV a2, out TV a3);
            LoadTwoStages(x + (4 * Group), signs2, signs4, signs8, out TV b0, out TV b1, out TV b2, out TV b3);
            fetch.Fetch();
            LoadTwoStages(x + (8 * Group), signs2, signs4, signs8, out TV c0, out TV c1, out TV c2, out TV c3);
            LoadTwoStages(x + (12 * Group), signs2, signs4, signs8, out TV d0, out TV d1, out TV d2, out TV d3);
            StoreTwoStages(x, 4 * Group, a0, b0, c0, d0);
            StoreTwoStages(x + Group, 4 * Group, a1, b1, c1, d1);
            StoreTwoStages(x + (2 * Group), 4 * Group, a2, b2, c2, d2);
            StoreTwoStages(x + (3 * Group), 4 * Group, a3, b3, c3, d3);
        }

        ahead = fetch;
    }

    /// <summary>As <see cref="WidePass"/>, with two stages, one, or none.</summary>
    [MethodImpl(Compile.Hot)]
    private static void NarrowPass(nint radix, T* data, nint length, nint stride, bool lanes)
    {
        TV signs2 = LaneSigns(2);
        TV signs4 = LaneSigns(4);
        TV signs8 = LaneSigns(8);
        T* last = data + length;
        if (radix == 4)
        {
            for (T* x = data; x < last; x += 3 * stride)
            {
                for (T* end = x + stride; x < end; x += TS.Count)
                {
                    TV a = TS.Load(x);
                    TV b = TS.Load(x + stride);
                    TV c = TS.Load(x + (2 * stride));
                    TV d = TS.Load(x + (3 * stride));
                    if (lanes)
                    {
                        LaterLanes(ref a, ref b, signs2, signs4, signs8);
                        LaterLanes(ref c, ref d, signs2, signs4, signs8);
                    }

                    StoreTwoStages(x, stride, a, b, c, d);
                }
            }

            return;
        }

        // With no stage to do, neighbouring vectors are paired only for their lanes.
        if (radix == 1)
        {
            stride = TS.Count;
        }

        for (T* x = data; x < last; x += stride)
        {
            for (T* end = x + stride; x < end; x += TS.Count)
            {
                TV a = TS.Load(x);
                TV b = TS.Load(x + stride);
                if (lanes)
                {
                    LaterLanes(ref a, ref b, signs2, signs4, signs8);
                }

                TS.Store(x, radix == 1 ? a : TS.Add(a, b));
                TS.Store(x + stride, radix == 1 ? b : Difference(a, b));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void TransformShort(in HadamardInput<T> input, T* output, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            output[i] = input.Values[i] * (input.Factors == null ? input.Scale : input.Factors[i]);
        }

        foreach (nint stride in (ReadOnlySpan<byte>)[1, 16, 32, 2, 4, 8])
        {
            for (T* group = output; group + stride < output + length; group += 2 * stride)
            {
                for (T* x = group; x < group + stride; x++)
                {
                    (x[0], x[stride]) = (x[0] + x[stride], x[0] - x[stride]);
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void LoadBlock(T* x, TV signs2, TV signs4, TV signs8, out TV low, out TV high)
    {
        TV a = TS.Load(x);
        TV b = TS.Load(x + TS.Count);
        LaterLanes(ref a, ref b, signs2, signs4, signs8);
        low = TS.Add(a, b);
        high = Difference(a, b);
    }

    [MethodImpl(Compile.Inline)]
    private static void LoadTwoStages(T* x, TV signs2, TV signs4, TV signs8, out TV a, out TV b, out TV c, out TV d)
    {
        a = TS.Load(x);
        b = TS.Load(x + Group);
        c = TS.Load(x + (2 * Group));
        d = TS.Load(x + (3 * Group));
        LaterLanes(ref a, ref b, signs2, signs4, signs8);
        LaterLanes(ref c, ref d, signs2, signs4, signs8);
        (a, b) = (TS.Add(a, b), Difference(a, b));
        (c, d) = (TS.Add(c, d), Difference(c, d));
        (a, b, c, d) = (TS.Add(a, c), TS.Add(b, d), Difference(a, c), Difference(b, d));
    }

    [MethodImpl(Compile.Inline)]
    private static void StoreTwoStages(T* x, nint stride, TV a, TV b, TV c, TV d)
    {
        TV ab = TS.Add(a, b);
        TV cd = TS.Add(c, d);
        TS.Store(x, TS.Add(ab, cd));
        TS.Store(x + (2 * stride), Difference(ab, cd));
        ab = Difference(a, b);
        cd = Difference(c, d);
        TS.Store(x + stride, TS.Add(ab, cd));
        TS.Store(x + (3 * stride), Difference(ab, cd));
    }

    [MethodImpl(Compile.Inline)]
    private static void LaterLanes(ref TV a, ref TV b, TV signs2, TV signs4, TV signs8)
    {
        if (sizeof(TV) > 2 * sizeof(T))
        {
            a = InLanes(a, 2, signs2);
            b = InLanes(b, 2, signs2);
        }

        if (sizeof(TV) > 4 * sizeof(T))
        {
            a = InLanes(a, 4, signs4);
            b = InLanes(b, 4, signs4);
        }

        if (sizeof(TV) > 8 * sizeof(T))
        {
            a = InLanes(a, 8, signs8);
            b = InLanes(b, 8, signs8);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static TV Signed(TV x, TV scale, TV bits, int place) =>
        TS.Multiply(x, TS.Xor(TS.And(TS.ShiftLeft64(bits, place), TS.Create(T.NegativeZero)), scale));

    /// <summary>
    /// a − b, with the same bits. Many CPUs multiply and add in separate units, and this gives half the work to each.
    /// Only AVX2 gains by it.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static TV Difference(TV a, TV b) =>
        sizeof(TV) == 32 ? TS.MultiplyAdd(b, TS.Create(T.NegativeOne), a) : TS.Subtract(a, b);

    /// <summary>One stage inside a vector. The product by ±1 is exact, so fusing it changes no bit.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV InLanes(TV x, int stride, TV signs) => TS.MultiplyAdd(x, signs, TS.Swap(x, stride * sizeof(T)));

    [MethodImpl(Compile.Inline)]
    private static TV LaneSigns(int stride) => TS.Load(SignTables.ForLanes<T>(stride));
}
