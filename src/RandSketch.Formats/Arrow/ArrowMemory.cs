using System.Buffers;
using Apache.Arrow.Memory;

namespace RandSketch.Formats;

/// <summary>Gives the library the memory for a batch, unless its compressed buffers claim too much.</summary>
internal sealed class ArrowMemory(ReadContext context) : MemoryAllocator
{
    private readonly double _mostBytes = Limits.MostExpanded(context.Source);
    private long _batchBytes;

    public static void RequireModest(ReadContext context, long batchBytes)
    {
        if (batchBytes > Limits.ArrowBatchBytes)
        {
            throw context.Error(
                $"a record batch is larger than the limit of {(Limits.ArrowBatchBytes + 1L) >> 20} MB. "
                    + "Export the table in smaller batches, or as Parquet."
            );
        }
    }

    public void StartBatch() => _batchBytes = 0;

    protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
    {
        _batchBytes += length;
        if (_batchBytes > _mostBytes)
        {
            throw new InvalidDataException("a buffer claims more than the file holds");
        }

        bytesAllocated = length;
        return Default.Value.Allocate(length);
    }
}
