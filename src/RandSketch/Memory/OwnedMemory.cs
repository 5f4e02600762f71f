using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// A very large working buffer that goes back to the system when it is disposed, and does not wait for a collection.
/// </summary>
internal sealed unsafe class OwnedMemory<T> : IDisposable
    where T : unmanaged
{
    public OwnedMemory(long length, string what)
    {
        long bytes = length * sizeof(T);
        MemoryLimit.Require(bytes, what);
        Start = (T*)NativeMemory.AlignedAlloc((nuint)bytes, Simd.CacheLine);
        HugePages.Request(Start, bytes);
    }

    public T* Start { get; private set; }

    public void Dispose()
    {
        NativeMemory.AlignedFree(Start);
        Start = null;
    }
}
