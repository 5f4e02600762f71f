using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSketch;

/// <summary>A shuffle table has 16 bytes at every vector width, so this one loop names its width.</summary>
internal static unsafe class CodeTables
{
    /// <summary>
    /// For each four entries: the 16 sums ±a ± b ± c ± d, counted from the least, times <paramref name="scale"/>,
    /// rounded. Bit 0 is a's sign.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Fill(float* entries, int groups, float scale, byte* tables)
    {
        // The signs of a and of b in four consecutive sums.
        Vector128<float> first = Vector128.Create(-1f, 1, -1, 1);
        Vector128<float> second = Vector128.Create(-1f, -1, 1, 1);
        for (int group = 0; group < groups; group++, entries += 4, tables += 16)
        {
            float a = entries[0] * scale;
            float b = entries[1] * scale;
            float c = entries[2] * scale;
            float d = entries[3] * scale;

            // This offset makes the least sum 0. Its half turns truncation into rounding.
            float offset = Math.Abs(a) + Math.Abs(b) + Math.Abs(c) + Math.Abs(d) + 0.5f;
            var low = (first * a) + (second * b) + Vector128.Create(offset);
            var minusD = Vector128.Narrow(Whole(low, -c - d), Whole(low, c - d));
            var plusD = Vector128.Narrow(Whole(low, d - c), Whole(low, c + d));
            Vector128.Narrow(minusD, plusD).Store(tables);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Vector128<uint> Whole(Vector128<float> sums, float added) =>
        Vector128.ConvertToInt32Native(sums + Vector128.Create(added)).AsUInt32();
}
