using System.Buffers;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Pooled, pinned, uninitialised working memory on a cache line. Once warm, it allocates nothing.</summary>
internal readonly unsafe struct Scratch<T> : IDisposable
    where T : unmanaged
{
    private const int WordsPerLine = Simd.CacheLine / sizeof(long);

    // From this size, a buffer spans more small pages than the first-level TLB holds.
    private const long SmallestOnHugePages = 256 << 10;

    // A small buffer is a pinned long[] from the shared pool. A large one is pages from the HugePagePool.
    private readonly object _memory;
    private readonly GCHandle _pin;
    private readonly int _length;

    public Scratch(long length)
    {
        if (length > int.MaxValue)
        {
            throw new InsufficientMemoryException(
                $"A working buffer of {length} numbers is more than .NET allows in one piece."
            );
        }

        _length = (int)length;
        long bytes = length * sizeof(T);
        if (bytes >= SmallestOnHugePages)
        {
            var pages = HugePagePool.Rent(bytes);
            _memory = pages;
            Start = (T*)pages.Buffer.Start;
            return;
        }

        // One more word covers the division's remainder. One more line leaves room to align the start.
        int words = (int)(bytes / sizeof(long)) + 1 + WordsPerLine;
        _memory = ArrayPool<long>.Shared.Rent(words);
        _pin = GCHandle.Alloc(_memory, GCHandleType.Pinned);
        Start = (T*)Simd.AlignUp((void*)_pin.AddrOfPinnedObject());
    }

    public T* Start { get; }

    public Span<T> Span => new(Start, _length);

    public RawMatrix<T> AsMatrix(int rows, int columns) => new(Start, rows, columns, columns);

    public void Dispose()
    {
        if (_memory is long[] array)
        {
            _pin.Free();
            ArrayPool<long>.Shared.Return(array);
        }
        else
        {
            ((HugePagePool.Pages)_memory).Return();
        }
    }
}
