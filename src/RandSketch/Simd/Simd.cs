namespace RandSketch;

internal static unsafe class Simd
{
    public const int CacheLine = 64;

    public static void* AlignUp(void* address) => (void*)(((nint)address + CacheLine - 1) & -CacheLine);
}
