using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSketch;

/// <summary>A shuffle table has 16 bytes at every vector width, so this one loop names its width.</summary>
internal static unsafe class CodeTables
{
    /// <summary>For each four entries: the 16 sums ±a ± b ± c ± d, counted from the least, times <paramref name="scale"/>, rounded. Bit 0 is a's sign.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Fill(float* entries, int groups, float scale, byte* tables)
    {
        Vector128<float> first = Vector128.Create(-1f, 1, -1, 1),
            second = Vector128.Create(-1f, -1, 1, 1);
        for (int group = 0; group < groups; group++, entries += 4, tables += 16)
        {
            float a = entries[0] * scale,
                b = entries[1] * scale,
                c = entries[2] * scale,
                d = entries[3] * scale;
            var low =
                (first * a)
                + (second * b)
                + Vector128.Create(Math.Abs(a) + Math.Abs(b) + Math.Abs(c) + Math.Abs(d) + 0.5f);
            Vector128
                .Narrow(
                    Vector128.Narrow(Whole(low, -c - d), Whole(low, c - d)),
                    Vector128.Narrow(Whole(low, d - c), Whole(low, c + d))
                )
                .Store(tables);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Vector128<uint> Whole(Vector128<float> sums, float added) =>
        Vector128.ConvertToInt32Native(sums + Vector128.Create(added)).AsUInt32();
}
