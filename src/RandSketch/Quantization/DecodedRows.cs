using System.Numerics;

namespace RandSketch;

/// <summary>Codes as a source of the rows that they decode to.</summary>
internal sealed class DecodedRows<T>(Codec codec, RawBytes codes, Lease lease) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough for the threads to share, and little enough to stay near the cache for whoever takes it.
    private const int BlockValues = 1 << 21;

    public override int Columns => codec.Space.Dimension;

    public override long? KnownRows => codes.Count;

    public override bool IsSparse => false;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        int blockRows = Math.Clamp(BlockValues / Columns, 1, codes.Count);
        var buffer = DenseMatrix<T>.Uninitialized(blockRows, Columns);
        for (long first = 0; first < codes.Count; first += blockRows)
        {
            var block = buffer.Slice(0, (int)Math.Min(blockRows, codes.Count - first));
            using (lease.Hold())
            {
                RowDecoder.Decode(codec, codes.Slice((int)first, block.Rows), block, run ?? RunOptions.Default);
            }

            yield return block;
        }
    }
}
