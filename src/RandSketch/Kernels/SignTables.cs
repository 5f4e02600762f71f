using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Tables of ±1, with one cache line for each of the strides 1, 2, 4 and 8.</summary>
internal static unsafe class SignTables
{
    // Constant spans lie in the assembly's image, so their addresses never change.
    // csharpier-ignore
    private static ReadOnlySpan<float> Floats =>
        [
            +1, -1, +1, -1, +1, -1, +1, -1, +1, -1, +1, -1, +1, -1, +1, -1,
            +1, +1, -1, -1, +1, +1, -1, -1, +1, +1, -1, -1, +1, +1, -1, -1,
            +1, +1, +1, +1, -1, -1, -1, -1, +1, +1, +1, +1, -1, -1, -1, -1,
            +1, +1, +1, +1, +1, +1, +1, +1, -1, -1, -1, -1, -1, -1, -1, -1,
        ];

    // csharpier-ignore
    private static ReadOnlySpan<double> Doubles =>
        [
            +1, -1, +1, -1, +1, -1, +1, -1,
            +1, +1, -1, -1, +1, +1, -1, -1,
            +1, +1, +1, +1, -1, -1, -1, -1,
            +1, +1, +1, +1, +1, +1, +1, +1,
        ];

    /// <summary>
    /// +1, then −1. A scatter loop that read these from its stack would wait on its own stores, at half the speed.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T* PlusMinus<T>()
        where T : unmanaged => ForLanes<T>(1);

    /// <summary>
    /// For a Hadamard stage inside a vector: +1 in the lanes that get a sum, −1 in those that get a difference.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T* ForLanes<T>(int stride)
        where T : unmanaged
    {
        void* table = typeof(T) == typeof(float) ? Unsafe.AsPointer(in Floats[0]) : Unsafe.AsPointer(in Doubles[0]);
        return (T*)((byte*)table + (Simd.CacheLine * BitOperations.Log2((uint)stride)));
    }
}
