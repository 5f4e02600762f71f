using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Converts the float64 that readers parse to the type that the caller asked for.</summary>
internal static class Narrowing
{
    /// <summary>
    /// Converts the values, and returns the position of the first that is not finite afterwards, or -1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Convert<T>(ReadOnlySpan<double> values, Span<T> destination, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < values.Length; i++)
        {
            destination[i] = T.CreateTruncating(values[i]);
            if (!T.IsFinite(destination[i]) && !(allowMissing && double.IsNaN(values[i])))
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>The position of the first infinity, or of a NaN unless those are allowed, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
