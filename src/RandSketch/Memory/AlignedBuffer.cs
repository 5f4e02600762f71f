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
    // An array has under 2³¹ elements. Elements this large let one array hold 2 TB.
    private const int ChunkBytes = 1024;

    private readonly Chunk[] _chunks;

    /// <summary>
    /// With <paramref name="onHugePages"/>, the buffer starts and ends on the boundaries of huge pages. Otherwise only
    /// the huge pages that lie wholly inside it are asked for.
    /// </summary>
    public AlignedBuffer(long length, bool zeroed = false, bool onHugePages = false)
    {
        nint alignment = onHugePages ? HugePages.PageBytes : Simd.CacheLine;
        long bytes = ((length * sizeof(T)) + alignment - 1) & -alignment;

        // The array may start anywhere, so it gets room to move the start up to a boundary.
        int chunks = checked((int)((bytes + alignment) / ChunkBytes) + 1);
        _chunks = zeroed
            ? GC.AllocateArray<Chunk>(chunks, pinned: true)
            : GC.AllocateUninitializedArray<Chunk>(chunks, pinned: true);

        nint arrayStart = (nint)Unsafe.AsPointer(ref _chunks[0]);
        Start = (T*)((arrayStart + alignment - 1) & -alignment);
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

    /// <summary>The memory never moves, so the handle only keeps it alive.</summary>
    public MemoryHandle Pin() => new(Start, GCHandle.Alloc(_chunks));

    [StructLayout(LayoutKind.Sequential, Size = ChunkBytes)]
    private struct Chunk;
}
