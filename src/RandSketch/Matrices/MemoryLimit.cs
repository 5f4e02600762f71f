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
            throw new InsufficientMemoryException($"{what} needs {Describe(bytes)} of memory, but this machine allows {Describe(available)}. {remedy}".TrimEnd());
        }
    }

    private static string Describe(double bytes) => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e9:#,0.0#} GB");
}
