using System.Globalization;

namespace RandSketch;

/// <summary>Refuses a hopeless allocation with a reason, before the operating system ends the process without one.</summary>
internal static class MemoryLimit
{
    public const long AlwaysAllowedBytes = 64 << 20;

    public static void Require(double bytes, string what, string remedy = "")
    {
        if (bytes <= AlwaysAllowedBytes)
        {
            return;
        }

        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > 0.9 * available)
        {
            throw new InsufficientMemoryException(
                $"{what} needs {Describe(bytes)} of memory, but this machine allows {Describe(available)}. {remedy}".TrimEnd()
            );
        }
    }

    /// <summary>As <see cref="Require"/>, for a working buffer that each thread needs and that must fit in one span.</summary>
    public static void RequireScratch(double bytes, int copies, string what)
    {
        Require(bytes * copies, what);
        if (bytes > 4.0 * Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"{what} needs {Describe(bytes)} in one piece, which is more than .NET allows."
            );
        }
    }

    /// <summary>True if a cache of this size leaves most of the memory to others.</summary>
    public static bool IsComfortable(long bytes) =>
        bytes <= AlwaysAllowedBytes || bytes <= GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 8;

    private static string Describe(double bytes) =>
        string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e9:#,0.0#} GB");
}
