using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Looks for NaN and infinity.</summary>
internal static class Finite
{
    /// <summary>The position of the first NaN or infinity, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int IndexOfNonFinite<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // x - x is +0, with no bit set, exactly when x is finite.
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(values);
        Vector<T> even = default;
        Vector<T> odd = default;
        int pairedVectors = vectors.Length & ~1;
        for (int i = 0; i < pairedVectors; i += 2)
        {
            even |= vectors[i] - vectors[i];
            odd |= vectors[i + 1] - vectors[i + 1];
        }

        // If those vectors were all finite, only the tail is left. Otherwise the search starts again, one by one.
        bool allFinite = Vector.AsVectorByte(even | odd) == Vector<byte>.Zero;
        int knownFinite = allFinite ? pairedVectors * Vector<T>.Count : 0;
        for (int i = knownFinite; i < values.Length; i++)
        {
            if (!T.IsFinite(values[i]))
            {
                return i;
            }
        }

        return -1;
    }
}
