using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Codes to the rows that are nearest to what was coded.</summary>
internal static class RowDecoder
{
    // Enough batches to repay setting up the working memory.
    private const int BatchesPerPiece = 8;

    public static void Decode<T>(Codec codec, RawBytes codes, DenseMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ParallelLoop.ForRanges(codes.Count, BatchesPerPiece * codec.BatchRows, run, (first, count) =>
            DecodePiece(codec, codes.Records(first, count), rows.Slice(first, count))
        );

    [MethodImpl(Compile.Hot)]
    public static void DecodePiece<T>(Codec codec, ReadOnlySpan<byte> codes, DenseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int bytes = codec.Layout.Bytes;
        int axes = codec.Layout.Axes;
        using var batch = new CoordinateBatch(codec);
        var lanes = new LaneDecoder(codec.Layout);
        try
        {
            for (int first = 0; first < rows.Rows; first += codec.BatchRows)
            {
                int count = Math.Min(codec.BatchRows, rows.Rows - first);
                for (int row = 0; row < count; row += LaneDecoder.Lanes)
                {
                    int group = Math.Min(LaneDecoder.Lanes, count - row);
                    lanes.ToRows(
                        codes.Slice((first + row) * bytes, group * bytes),
                        batch.Coordinates.Slice(row, group)
                    );
                }

                for (int row = 0; row < count; row++)
                {
                    batch.Coordinates.Row(row)[axes..].Clear();
                }

                codec.Axes.ApplyTranspose(batch.Coordinates.Slice(0, count), batch.Residuals.Slice(0, count));
                for (int row = 0; row < count; row++)
                {
                    var header = RowHeader.Read(codes[((first + row) * bytes)..]);
                    Restore(codec, header, batch.Residuals.Row(row), rows.Row(first + row));
                }
            }
        }
        finally
        {
            lanes.Dispose();
        }
    }

    private static void Restore<T>(Codec codec, RowHeader header, ReadOnlySpan<float> direction, Span<T> row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (header.IsZeroRow)
        {
            row.Clear();
            return;
        }

        double scale = codec.DecodeScale(header, direction) * codec.Space.Scale;
        Residuals.Add(direction, scale, codec.Space.Center, row);
    }
}
