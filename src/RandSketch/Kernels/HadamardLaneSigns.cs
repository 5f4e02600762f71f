using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>For each stage inside a vector: +1 in the lanes that get a sum, −1 in those that get a difference.</summary>
internal static unsafe class HadamardLaneSigns
{
    // Constant spans lie in the assembly's image, so their addresses never change.
    private static ReadOnlySpan<float> Floats =>
    [
        1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1,
        1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1,
        1, 1, 1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1,
        1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1, -1,
    ];

    private static ReadOnlySpan<double> Doubles =>
    [
        1, -1, 1, -1, 1, -1, 1, -1,
        1, 1, -1, -1, 1, 1, -1, -1,
        1, 1, 1, 1, -1, -1, -1, -1,
        1, 1, 1, 1, 1, 1, 1, 1,
    ];

    [MethodImpl(Compile.Inline)]
    public static T* For<T>(int stride)
        where T : unmanaged
    {
        void* table = typeof(T) == typeof(float) ? Unsafe.AsPointer(in Floats[0]) : Unsafe.AsPointer(in Doubles[0]);
        return (T*)((byte*)table + (Simd.CacheLine * BitOperations.Log2((uint)stride)));
    }
}
