using System.Runtime.InteropServices;

namespace RandSketch.Bench;

/// <summary>Times our transform and FFHT's in turn, on one thread and one aligned buffer.</summary>
internal static unsafe class HadamardCase
{
    private const int Shortest = 10;
    private const int Longest = 20;
    private const int FloatsPerTiming = 1 << 24;

    public static object Compare()
    {
        nint library = NativeLibrary.Load(Environment.GetEnvironmentVariable("FFHT_LIBRARY")!);
        var ffht = (delegate* unmanaged[SuppressGCTransition]<float*, int, int>)
            NativeLibrary.GetExport(library, "fht_float");
        using var buffer = new Scratch<float>(1 << Longest);
        Dictionary<string, double> ratios = [];
        double oursLog = 0,
            peerLog = 0,
            difference = 0;
        for (int bits = Shortest; bits <= Longest; bits++)
        {
            int length = 1 << bits,
                calls = FloatsPerTiming / length;
            float[] input = Rotation.UnitVectors<float>(1, length).ToArray();
            input.CopyTo(buffer.Span);
            ffht(buffer.Start, bits);
            Hadamard.Transform<float>(input);
            for (int i = 0; i < length; i++)
            {
                difference = Math.Max(difference, Math.Abs((input[i] * Math.Sqrt(length)) - buffer.Start[i]));
            }

            // FFHT does not normalise, so repeating it on anything but zeros would overflow.
            buffer.Span.Clear();
            List<double> ours = [],
                peer = [];
            for (int round = 0; round < (bits == Shortest ? 101 : 21); round++)
            {
                ours.Add(Timing.Milliseconds(() => RepeatOurs(buffer.Span[..length], calls)) / calls);
                peer.Add(Timing.Milliseconds(() => RepeatPeer(ffht, buffer.Start, bits, calls)) / calls);
            }

            ratios[$"2^{bits}"] = Timing.Median(peer) / Timing.Median(ours);
            (oursLog, peerLog) = (oursLog + Math.Log(Timing.Median(ours)), peerLog + Math.Log(Timing.Median(peer)));
        }

        (double oursMean, double peerMean) = (Math.Exp(oursLog / ratios.Count), Math.Exp(peerLog / ratios.Count));
        return new
        {
            ours_ms = oursMean,
            peer = "FFHT",
            peer_ms = peerMean,
            ratio = peerMean / oursMean,
            ratios,
            largest_difference = difference,
        };
    }

    private static void RepeatOurs(Span<float> vector, int calls)
    {
        for (int call = 0; call < calls; call++)
        {
            Hadamard.Transform(vector);
        }
    }

    private static void RepeatPeer(
        delegate* unmanaged[SuppressGCTransition]<float*, int, int> ffht,
        float* vector,
        int bits,
        int calls
    )
    {
        for (int call = 0; call < calls; call++)
        {
            ffht(vector, bits);
        }
    }
}
