using System.Buffers;
using Apache.Arrow.Memory;

namespace RandSketch.Formats;

/// <summary>
/// Gives the library the memory for a batch, unless its compressed buffers claim too much. The memory is not cleared,
/// so a false claim within the limit touches none.
/// </summary>
internal sealed class ArrowMemory(InputSource source) : MemoryAllocator
{
    private readonly double _mostBytes = Limits.MostExpanded(source);
    private long _batchBytes;

    public void StartBatch() => _batchBytes = 0;

    protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
    {
        _batchBytes += length;
        if (_batchBytes > _mostBytes)
        {
            throw new InvalidDataException("a buffer claims more than the file holds");
        }

        bytesAllocated = length;
        return new Exact(MemoryPool<byte>.Shared.Rent(length), length);
    }

    /// <summary>The library takes a buffer's length from its memory, and the pool rounds that up.</summary>
    private sealed class Exact(IMemoryOwner<byte> rented, int length) : IMemoryOwner<byte>
    {
        public Memory<byte> Memory => rented.Memory[..length];

        public void Dispose() => rented.Dispose();
    }
}
