using System.Numerics;
using System.Numerics.Tensors;

namespace RandSketch.Formats;

/// <summary>Converts the float64 that readers parse to the type that the caller asked for.</summary>
internal static class Narrowing
{
    /// <summary>
    /// Converts the values, and returns the position of the first that is not finite afterwards, or -1.
    /// </summary>
    public static int Convert<T>(ReadOnlySpan<double> values, Span<T> destination, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        TensorPrimitives.ConvertTruncating(values, destination);
        return FirstUnfit<T>(destination[..values.Length], allowMissing);
    }

    /// <summary>The position of the first infinity, or of a NaN unless those are allowed, or -1.</summary>
    public static int FirstUnfit<T>(ReadOnlySpan<T> values, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int at = Finite.IndexOfNonFinite(values); at >= 0 && at < values.Length; at++)
        {
            if (T.IsInfinity(values[at]) || (T.IsNaN(values[at]) && !allowMissing))
            {
                return at;
            }
        }

        return -1;
    }
}
