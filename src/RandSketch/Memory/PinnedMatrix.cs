using System.Buffers;

namespace RandSketch;

/// <summary>Keeps a matrix alive and in place while kernels use it.</summary>
internal readonly struct PinnedMatrix<T>(MemoryHandle handle, RawMatrix<T> raw) : IDisposable
    where T : unmanaged
{
    public RawMatrix<T> Raw => raw;

    public void Dispose() => handle.Dispose();
}
