using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

internal static class Finite
{
    /// <summary>The position of the first NaN or infinity, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int IndexOfOther<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // x - x is +0, with no bit set, exactly when x is finite.
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(values);
        Vector<T> even = default,
            odd = default;
        int pairs = vectors.Length & ~1;
        for (int i = 0; i < pairs; i += 2)
        {
            even |= vectors[i] - vectors[i];
            odd |= vectors[i + 1] - vectors[i + 1];
        }

        int cleared = Vector.AsVectorByte(even | odd) == Vector<byte>.Zero ? pairs * Vector<T>.Count : 0;
        for (int i = cleared; i < values.Length; i++)
        {
            if (!T.IsFinite(values[i]))
            {
                return i;
            }
        }

        return -1;
    }
}
