using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Moves 32-bit words between rows and lanes. The code kernels give each row a lane of a vector, so that fields of any
/// width cost the same, and a trellis search runs for many rows at once.
/// </summary>
internal static unsafe class LaneTranspose
{
    /// <summary>A multiple of the lanes at every vector width.</summary>
    public const int MostLanes = 16;

    // The lane numbers, from which the masks of the exchanges come.
    private static ReadOnlySpan<int> LaneNumbers => [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    public static int Pad(int words) => (words + MostLanes - 1) & -MostLanes;

    /// <summary>
    /// Word w of row r becomes lane r of vector w. Both sides are used up to a whole square of words.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void ToLanes<TV, TS>(byte* rows, long rowBytes, int words, float* vectors)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        for (long word = 0; word < words; word += TS.Count)
        {
            Square<TV, TS>(rows + (word * sizeof(float)), rowBytes, (byte*)(vectors + (word * TS.Count)), sizeof(TV));
        }
    }

    /// <summary>The inverse of <see cref="ToLanes"/>. The rows must have room for whole squares.</summary>
    [MethodImpl(Compile.Hot)]
    public static void ToRows<TV, TS>(float* vectors, int words, byte* rows, long rowBytes)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        for (long word = 0; word < words; word += TS.Count)
        {
            Square<TV, TS>((byte*)(vectors + (word * TS.Count)), sizeof(TV), rows + (word * sizeof(float)), rowBytes);
        }
    }

    /// <summary>Transposes by exchanging the off-diagonal blocks of each size, two sizes to a pass.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Square<TV, TS>(byte* from, long fromStride, byte* to, long toStride)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV odd = LanesWith<TV, TS>(1);
        TV second = LanesWith<TV, TS>(2);
        for (long row = 0; row < TS.Count; row += 4)
        {
            ExchangeFour<TV, TS>(
                from + (row * fromStride),
                fromStride,
                to + (row * toStride),
                toStride,
                odd,
                second,
                4
            );
        }

        if (TS.Count == 16)
        {
            TV third = LanesWith<TV, TS>(4);
            TV fourth = LanesWith<TV, TS>(8);
            for (byte* row = to; row < to + (4 * toStride); row += toStride)
            {
                ExchangeFour<TV, TS>(row, 4 * toStride, row, 4 * toStride, third, fourth, 16);
            }
        }
        else if (TS.Count == 8)
        {
            TV third = LanesWith<TV, TS>(4);
            for (byte* row = to; row < to + (4 * toStride); row += toStride)
            {
                TV a = TS.Load((float*)row);
                TV b = TS.Load((float*)(row + (4 * toStride)));
                TS.Store((float*)row, TS.Select(third, TS.Swap(b, 16), a));
                TS.Store((float*)(row + (4 * toStride)), TS.Select(third, b, TS.Swap(a, 16)));
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void ExchangeFour<TV, TS>(byte* from, long step, byte* to, long toStep, TV near, TV far, int bytes)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV a = TS.Load((float*)from);
        TV b = TS.Load((float*)(from + step));
        TV c = TS.Load((float*)(from + (2 * step)));
        TV d = TS.Load((float*)(from + (3 * step)));
        TV e = TS.Select(near, TS.Swap(b, bytes), a);
        TV f = TS.Select(near, b, TS.Swap(a, bytes));
        TV g = TS.Select(near, TS.Swap(d, bytes), c);
        TV h = TS.Select(near, d, TS.Swap(c, bytes));
        TS.Store((float*)to, TS.Select(far, TS.Swap(g, 2 * bytes), e));
        TS.Store((float*)(to + toStep), TS.Select(far, TS.Swap(h, 2 * bytes), f));
        TS.Store((float*)(to + (2 * toStep)), TS.Select(far, g, TS.Swap(e, 2 * bytes)));
        TS.Store((float*)(to + (3 * toStep)), TS.Select(far, h, TS.Swap(f, 2 * bytes)));
    }

    /// <summary>All ones in the lanes whose number has this bit.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV LanesWith<TV, TS>(int bit)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        fixed (int* numbers = LaneNumbers)
        {
            return TS.LessThan(default, TS.ToFloat32(TS.And(TS.Load((float*)numbers), TS.Create32(bit))));
        }
    }
}
