using System.Buffers;

namespace RandSketch;

/// <summary>The kernels' view of CSR rows: row i is the entries from Starts[i] to just before Starts[i + 1].</summary>
internal readonly unsafe struct PinnedSparse<T>(MemoryHandle starts, MemoryHandle indices, MemoryHandle values)
    : IDisposable
    where T : unmanaged
{
    public readonly long* Starts = (long*)starts.Pointer;
    public readonly int* Indices = (int*)indices.Pointer;
    public readonly T* Values = (T*)values.Pointer;

    public void Dispose()
    {
        starts.Dispose();
        indices.Dispose();
        values.Dispose();
    }
}
