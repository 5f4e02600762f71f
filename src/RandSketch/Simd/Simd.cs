using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace RandSketch;

/// <summary>A loop written once for every vector width.</summary>
internal interface ISimdLoop<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, T>;
}

/// <summary>Chooses the vector width. This folder is the only place that asks what the CPU has.</summary>
internal static unsafe class Simd
{
    public const int CacheLine = 64;

    public static int VectorBytes
    {
        [MethodImpl(Compile.Inline)]
        get =>
            Avx512F.IsSupported ? 64
            : Avx2.IsSupported ? 32
            : 16;
    }

    /// <summary>AVX-512 and 64-bit Arm have 32 vector registers. Other CPUs have 16.</summary>
    public static bool Has32Registers
    {
        [MethodImpl(Compile.Inline)]
        // Without a branch, this is a constant as soon as it is inlined.
        get => Avx512F.IsSupported | AdvSimd.Arm64.IsSupported;
    }

    /// <summary>Whether one instruction multiplies pairs of 16-bit numbers, twice as many at a time as floats.</summary>
    public static bool MultipliesPairs => Avx2.IsSupported;

    [MethodImpl(Compile.Inline)]
    public static int Lanes<T>() => VectorBytes / Unsafe.SizeOf<T>();

    [MethodImpl(Compile.Inline)]
    public static void Run<T, TLoop>(ref TLoop loop)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TLoop : ISimdLoop<T>, allows ref struct
    {
        if (Avx512F.IsSupported)
        {
            loop.Run<Vector512<T>, Simd512<T>>();
        }
        else if (Avx2.IsSupported)
        {
            loop.Run<Vector256<T>, Simd256<T>>();
        }
        else
        {
            loop.Run<Vector128<T>, Simd128<T>>();
        }
    }

    /// <summary>Asks for a line to be brought into the first-level cache. Any address is safe.</summary>
    [MethodImpl(Compile.Inline)]
    public static void PrefetchNear(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Asks for a line to be brought into the second-level cache. Any address is safe.</summary>
    [MethodImpl(Compile.Inline)]
    public static void PrefetchFar(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1(address);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void PrefetchRange(void* start, int bytes)
    {
        // Where nothing can be fetched ahead, the compiler would keep the empty loop.
        for (byte* line = (byte*)start, end = line + bytes; Sse.IsSupported && line < end; line += CacheLine)
        {
            PrefetchFar(line);
        }
    }

    public static void* AlignUp(void* address) => (void*)(((nint)address + CacheLine - 1) & -CacheLine);
}

/// <summary>Names for the two compiler hints that kernels use.</summary>
internal static class Compile
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Optimised from the first call, so that a short run never crawls through unoptimised code.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}
