using System.Buffers;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Pooled, pinned, uninitialised working memory on a cache line. Once warm, it allocates nothing.</summary>
internal readonly unsafe struct Scratch<T> : IDisposable
    where T : unmanaged
{
    private const int WordsPerLine = Simd.CacheLine / sizeof(long);

    private readonly long[] _array;
    private readonly GCHandle _pin;
    private readonly int _length;

    public Scratch(long length)
    {
        _length = checked((int)length);
        _array = ArrayPool<long>.Shared.Rent(checked((int)(((length * sizeof(T)) + sizeof(long) - 1) / sizeof(long)) + WordsPerLine));
        _pin = GCHandle.Alloc(_array, GCHandleType.Pinned);
        Start = (T*)Simd.AlignUp((void*)_pin.AddrOfPinnedObject());
    }

    public T* Start { get; }

    public Span<T> Span => new(Start, _length);

    public RawMatrix<T> AsMatrix(int rows, int columns) => new(Start, rows, columns, columns);

    public void Dispose()
    {
        _pin.Free();
        ArrayPool<long>.Shared.Return(_array);
    }
}
