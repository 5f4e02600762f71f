using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Facts about the two types that a matrix may hold, float and double.</summary>
internal static class ElementType
{
    [MethodImpl(Compile.Inline)]
    public static void Require<T>()
    {
        if (typeof(T) != typeof(float) && typeof(T) != typeof(double))
        {
            throw new NotSupportedException($"The element type must be float or double, but is {typeof(T).Name}.");
        }
    }

    public static string Name<T>() => typeof(T) == typeof(float) ? "float32" : "float64";

    /// <summary>The largest relative error of one rounding.</summary>
    public static double Roundoff<T>() => typeof(T) == typeof(float) ? 1.0 / (1 << 24) : 1.0 / (1L << 53);
}
