using System.Globalization;

namespace RandSketch;

/// <summary>
/// Refuses a hopeless allocation with a reason, before the operating system ends the process without one.
/// </summary>
internal static class MemoryLimit
{
    /// <summary>Up to this size, memory is taken without asking the runtime how much there is.</summary>
    public const long AlwaysAllowedBytes = 64 << 20;

    // One allocation may take this share of the memory. The rest is left for the runtime and everything else.
    private const double LargestShare = 0.9;

    // A cache only saves time, so it may take no more than one part in this many.
    private const int CacheShareDivisor = 8;

    /// <summary>
    /// Throws if <paramref name="what"/> cannot fit. The message ends with <paramref name="remedy"/>.
    /// </summary>
    public static void Require(double bytes, string what, string remedy = "")
    {
        if (!Allows(bytes))
        {
            string problem =
                $"{what} needs {Describe(bytes)} of memory, but this machine allows {Describe(AvailableBytes())}.";
            throw new InsufficientMemoryException($"{problem} {remedy}".TrimEnd());
        }
    }

    /// <summary>
    /// As <see cref="Require"/>, for a working buffer that each thread needs and that must fit in one span.
    /// </summary>
    public static void RequireScratch(double bytes, int copies, string what)
    {
        Require(bytes * copies, what);

        // The buffer's element type is not known here, so the limit is that of a span of floats.
        double largestPiece = (double)sizeof(float) * Array.MaxLength;
        if (bytes > largestPiece)
        {
            throw new InsufficientMemoryException(
                $"{what} needs {Describe(bytes)} in one piece, which is more than .NET allows."
            );
        }
    }

    /// <summary>Whether <see cref="Require"/> would pass.</summary>
    public static bool Allows(double bytes) => bytes <= AlwaysAllowedBytes || bytes <= LargestShare * AvailableBytes();

    /// <summary>True if a cache of this size leaves most of the memory to others.</summary>
    public static bool IsComfortable(long bytes) => bytes <= AlwaysAllowedBytes || bytes <= ComfortableBytes;

    /// <summary>The largest such cache.</summary>
    public static long ComfortableBytes => Math.Max(AlwaysAllowedBytes, AvailableBytes() / CacheShareDivisor);

    private static long AvailableBytes() => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    private static string Describe(double bytes) =>
        string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e9:#,0.0#} GB");
}
