using System.Diagnostics;

namespace RandSketch.Bench;

internal static class Timing
{
    public static double Milliseconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    /// <summary>Earlier results are freed outside the timing, as they are on the peers' side.</summary>
    public static double AfterCollecting(Action work)
    {
        GC.Collect();
        return Milliseconds(work);
    }

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }
}
