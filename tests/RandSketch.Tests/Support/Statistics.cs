using MathNet.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// Each statistical test would reject a right map with chance <see cref="Level"/>, had its seeds not been fixed.
/// </summary>
internal static class Statistics
{
    public const double Level = 1e-5;

    /// <summary>Kolmogorov–Smirnov.</summary>
    public static bool Follows(IEnumerable<double> samples, Func<double, double> distribution)
    {
        double[] sorted = [.. samples.Order()];
        double gap =
            sorted.Select((x, i) => Math.Abs(distribution(x) - ((i + 0.5) / sorted.Length))).Max()
            + (0.5 / sorted.Length);
        return gap <= Math.Sqrt(Math.Log(2 / Level) / (2 * sorted.Length));
    }

    /// <summary>The one-sided binomial test.</summary>
    public static bool NoMoreOftenThan(double chance, int hits, int trials) =>
        hits == 0 || SpecialFunctions.BetaRegularized(hits, trials - hits + 1, chance) >= Level;

    public static double[] OverSeeds(int seeds, Func<ulong, double> measure) =>
        [.. Enumerable.Range(0, seeds).Select(seed => measure((ulong)seed))];
}
