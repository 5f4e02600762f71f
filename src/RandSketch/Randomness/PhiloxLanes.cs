using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// One Philox block in each 64-bit lane. A word is the low half of its lane; the high half is left as
/// rubbish, since the multiplication ignores it.
/// </summary>
internal unsafe struct PhiloxLanes<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV, double>
{
    // The block's four words. They hold the counter before scrambling, and the output after it.
    public TV A;
    public TV B;
    public TV C;
    public TV D;

    /// <summary>0, 1, 2, … across the lanes.</summary>
    public static TV LaneNumbers
    {
        [MethodImpl(Compile.Inline)]
        get => TS.Load((double*)Unsafe.AsPointer(in Ascending[0]));
    }

    private static ReadOnlySpan<ulong> Ascending => [0, 1, 2, 3, 4, 5, 6, 7];

    /// <summary>
    /// Turns two sets of counters into outputs. Each round waits for the last, so two sets fill the pipeline.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static void Scramble(ref PhiloxLanes<TV, TS> x, ref PhiloxLanes<TV, TS> y, ulong key)
    {
        TV multiplier0 = TS.Create64(RandomStream.Multiplier0);
        TV multiplier1 = TS.Create64(RandomStream.Multiplier1);
        TV step0 = TS.Create64(RandomStream.KeyStep0);
        TV step1 = TS.Create64(RandomStream.KeyStep1);
        TV key0 = TS.Create64(key);
        TV key1 = TS.Create64(key >> 32);
        for (int round = 0; round < RandomStream.Rounds; round++)
        {
            x.Round(multiplier0, multiplier1, key0, key1);
            y.Round(multiplier0, multiplier1, key0, key1);
            key0 = TS.Add64(key0, step0);
            key1 = TS.Add64(key1, step1);
        }
    }

    [MethodImpl(Compile.Inline)]
    private void Round(TV multiplier0, TV multiplier1, TV key0, TV key1)
    {
        TV product0 = TS.MultiplyHalves64(A, multiplier0);
        TV product1 = TS.MultiplyHalves64(C, multiplier1);
        A = TS.Xor(TS.Xor(TS.ShiftRight64(product1, 32), B), key0);
        C = TS.Xor(TS.Xor(TS.ShiftRight64(product0, 32), D), key1);
        B = product1;
        D = product0;
    }
}
