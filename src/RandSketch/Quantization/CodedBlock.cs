using System.Numerics;

namespace RandSketch;

/// <summary>The codes of one block of a pass.</summary>
internal sealed record CodedBlock(Codec Codec, byte[] Codes)
{
    // The rows that a thread decodes at a time, to compare them while they are in cache.
    private const int PieceRows = 384;

    public static CodedBlock Encode<T>(Codec codec, NumberedRows<T> block, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        byte[] codes = RawBytes.Allocate(checked(block.Rows.Rows * codec.Layout.Bytes));
        RawBytes.With(codes, codec.Layout.Bytes, all => RowEncoder.Encode(codec, block.Rows, all, block.First, run));
        return new(codec, codes);
    }

    public RowHeader HeaderOf(int row) => RowHeader.Read(Codes.AsSpan(row * Codec.Layout.Bytes));

    /// <summary>How far each row is from what a reader of its code will see, in the space's units.</summary>
    public double[] Misses<T>(NumberedRows<T> block, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var space = Codec.Space;
        int bytes = Codec.Layout.Bytes;
        var alone = RunOptions.OneThread;
        double[] misses = new double[block.Rows.Rows];
        ParallelLoop.ForRanges(misses.Length, PieceRows, run, (first, count) =>
        {
            using var memory = new Scratch<T>((long)count * space.Dimension);
            var decoded = DenseMatrix<T>.Viewing(memory.AsMatrix(count, space.Dimension));
            RowDecoder.DecodePiece(Codec, Codes.AsSpan(first * bytes, count * bytes), decoded);
            var dense = space.Densify(block.Rows.Slice(first, count), block.First + first, alone);
            var points = MeasuredRows<T>.Of(dense, space.Metric, null, alone).Points(alone);
            for (int row = 0; row < count; row++)
            {
                misses[first + row] = Distances.Between(points, row, decoded, row) / space.Scale;
            }
        });
        return misses;
    }

    public SearchResult Search<T>(RowMatrix<T> queries, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SearchResult? found = null;
        RawBytes.With(Codes, Codec.Layout.Bytes, all =>
            found = QuantizedSearch.Estimate(Codec, queries, all, k, run.Silent)
        );
        return found!;
    }
}
