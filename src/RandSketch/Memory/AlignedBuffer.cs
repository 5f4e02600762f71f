using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Garbage-collected memory that never moves, starts on a cache line, and may exceed 2³¹ elements.
/// Whoever uses <see cref="Start"/> must keep the buffer reachable meanwhile.
/// </summary>
internal sealed unsafe class AlignedBuffer<T>
    where T : unmanaged
{
    // An array's length is 32-bit, so wide elements are what lifts the limit.
    private readonly Chunk[] _chunks;

    /// <summary>With <paramref name="onHugePages"/> it is rounded out to whole huge pages; otherwise only those inside it are huge.</summary>
    public AlignedBuffer(long length, bool zeroed = false, bool onHugePages = false)
    {
        nint alignment = onHugePages ? HugePages.PageBytes : Simd.CacheLine;
        long bytes = ((length * sizeof(T)) + alignment - 1) & -alignment;
        int chunks = checked((int)((bytes + alignment) / sizeof(Chunk)) + 1);
        _chunks = zeroed
            ? GC.AllocateArray<Chunk>(chunks, pinned: true)
            : GC.AllocateUninitializedArray<Chunk>(chunks, pinned: true);
        Start = (T*)(((nint)Unsafe.AsPointer(ref _chunks[0]) + alignment - 1) & -alignment);
        HugePages.Request(Start, bytes);
    }

    /// <summary>Memory that someone else keeps alive, such as a mapped file.</summary>
    public AlignedBuffer(T* borrowed)
    {
        _chunks = [];
        Start = borrowed;
    }

    public T* Start { get; }

    /// <summary>The span points into the array, so it keeps the memory alive by itself.</summary>
    public Span<T> Span(long start, int length)
    {
        var span = new Span<T>(Start + start, length);
        GC.KeepAlive(_chunks);
        return span;
    }

    public MemoryHandle Pin() => new(Start, GCHandle.Alloc(_chunks));

    [StructLayout(LayoutKind.Sequential, Size = 1024)]
    private struct Chunk;
}
