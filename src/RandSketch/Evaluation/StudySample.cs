using System.Numerics;

namespace RandSketch;

/// <summary>
/// Chooses the rows that a study measures. Wide rows get a smaller sample, which bounds time and memory. The size comes
/// from a model of the costs, not from a clock, so that a run can be repeated.
/// </summary>
internal static class StudySample
{
    // A table of distances grows as the square of this: 8 MB.
    private const int MostRows = 1000;
    private const int FewestRows = 16;

    // About a second's work, and 128 MB in double.
    private const double MostOperations = 8e9;
    private const double MostValues = 1 << 24;

    // Merging two sparse rows takes about this many times as long for each entry as subtracting dense ones.
    private const int SparseCost = 16;

    /// <summary>Reads a uniform sample, and the check's worst pair.</summary>
    public static SampledRows<T> Read<T>(RowSource<T> source, DistortionReport check, int dimension, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        SampledRows<T>.Read(source, firstBlock => Choose(check, Size(firstBlock, dimension)), run);

    private static int Size<T>(RowMatrix<T> firstBlock, int dimension)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double entries = (double)firstBlock.Entries / firstBlock.Rows;
        double originalCost = entries * (firstBlock.IsSparse ? SparseCost : 1);

        // The curve's dimensions average half the projection's.
        double curveCost = ReductionStudy.CurveSteps / 2.0 * dimension;
        double byTime = Math.Sqrt(2 * MostOperations / (originalCost + curveCost));
        double byMemory = MostValues / (entries + dimension);
        return (int)Math.Clamp(Math.Min(byTime, byMemory), FewestRows, MostRows);
    }

    /// <summary>Floyd's algorithm, with a fixed seed.</summary>
    private static long[] Choose(DistortionReport check, int count)
    {
        var random = new Random(0);
        SortedSet<long> chosen = [];
        for (long last = Math.Max(0, check.Rows - count); last < check.Rows; last++)
        {
            long drawn = random.NextInt64(last + 1);
            chosen.Add(chosen.Contains(drawn) ? last : drawn);
        }

        if (check.WorstPair is { } worst)
        {
            chosen.UnionWith([worst.First, worst.Second]);
        }

        return [.. chosen];
    }
}
