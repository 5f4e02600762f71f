using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Counts ratios by the leading bits of their float32 form: 4,096 bins in each factor of two, from 2⁻¹⁶ to 2¹⁶.
/// </summary>
internal sealed class RatioHistogram
{
    /// <summary>Marks a place in a row of ratios that is not to be counted.</summary>
    public const float Skipped = -1;

    private const int FractionBits = 23;
    private const int ExponentBias = 127;
    private const int KeptBits = 12;
    private const int DroppedBits = FractionBits - KeptBits;
    private const int OctavesEachWay = 16;
    private const int FirstBin = (ExponentBias - OctavesEachWay) << KeptBits;
    private const int Bins = (2 * OctavesEachWay) << KeptBits;

    private readonly long[] _counts = new long[Bins];

    public void Add(double ratio) => _counts[BinOf(ratio)]++;

    [MethodImpl(Compile.Hot)]
    public void Add(ReadOnlySpan<float> ratios)
    {
        long[] counts = _counts;
        var bits = MemoryMarshal.Cast<float, int>(ratios);
        for (int i = 0; i < bits.Length; i++)
        {
            int bin = (bits[i] >> DroppedBits) - FirstBin;
            if ((uint)bin < (uint)counts.Length)
            {
                counts[bin]++;
            }
            else if (ratios[i] != Skipped)
            {
                Add(ratios[i]);
            }
        }
    }

    public void Add(RatioHistogram other)
    {
        for (int bin = 0; bin < Bins; bin++)
        {
            _counts[bin] += other._counts[bin];
        }
    }

    public long Total() => CountBefore(Bins);

    /// <summary>The ratios in the bins that start below <paramref name="ratio"/>'s own.</summary>
    public long CountBelow(double ratio) => CountBefore(BinOf(ratio));

    /// <summary>
    /// The ratio with <paramref name="rank"/> others below it, taking a bin's ratios as evenly spread.
    /// </summary>
    public double ValueAt(double rank)
    {
        int bin = 0;
        for (; bin < Bins - 1 && rank >= _counts[bin]; bin++)
        {
            rank -= _counts[bin];
        }

        return Edge(bin) + ((Edge(bin + 1) - Edge(bin)) * Math.Min(1, (rank + 0.5) / Math.Max(1, _counts[bin])));
    }

    private static int BinOf(double ratio) =>
        Math.Clamp((BitConverter.SingleToInt32Bits((float)ratio) >> DroppedBits) - FirstBin, 0, Bins - 1);

    private static double Edge(int bin) => BitConverter.Int32BitsToSingle((bin + FirstBin) << DroppedBits);

    private long CountBefore(int end)
    {
        long total = 0;
        foreach (long count in _counts.AsSpan(0, end))
        {
            total += count;
        }

        return total;
    }
}
