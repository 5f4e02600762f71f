using System.Buffers;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Memory;

namespace RandSketch.Formats;

/// <summary>
/// Lends the library the memory for a batch, unless its compressed buffers claim too much. The memory is not cleared,
/// so a false claim within the limit touches none.
/// </summary>
internal sealed class ArrowMemory(InputSource source) : MemoryAllocator
{
    private readonly double _mostBytes = Limits.MostExpanded(source);
    private readonly HashSet<byte[]> _lent = [];
    private long _lentBytes;

    /// <summary>Disposing of the batch would also free its dictionaries, which later batches share.</summary>
    public void TakeBack(RecordBatch batch)
    {
        foreach (var array in batch.Arrays)
        {
            KeepDictionaries(array.Data, isDictionary: false);
        }

        foreach (byte[] bytes in _lent)
        {
            ArrayPool<byte>.Shared.Return(bytes);
        }

        _lent.Clear();
        _lentBytes = 0;
    }

    protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
    {
        _lentBytes += length;
        if (_lentBytes > _mostBytes)
        {
            throw new InvalidDataException("a buffer claims more than the file holds");
        }

        byte[] bytes = ArrayPool<byte>.Shared.Rent(length);
        _lent.Add(bytes);
        bytesAllocated = length;
        return new Loan(bytes.AsMemory(0, length));
    }

    private void KeepDictionaries(ArrayData data, bool isDictionary)
    {
        foreach (var buffer in isDictionary ? data.Buffers : [])
        {
            if (MemoryMarshal.TryGetArray(buffer.Memory, out var held))
            {
                _lent.Remove(held.Array!);
            }
        }

        foreach (var child in data.Children ?? [])
        {
            KeepDictionaries(child, isDictionary);
        }

        if (data.Dictionary is { } dictionary)
        {
            KeepDictionaries(dictionary, isDictionary: true);
        }
    }

    private sealed record Loan(Memory<byte> Memory) : IMemoryOwner<byte>
    {
        public void Dispose() { }
    }
}
