using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Rows to codes. A row gets the same bytes whatever rows come with it.</summary>
internal static class RowEncoder
{
    /// <summary>Threads take pieces of the rows.</summary>
    public static void Encode<T>(Codec codec, RowMatrix<T> rows, RawBytes codes, long firstRow, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Enough batches to repay setting up the working memory.
        int pieceRows = codec.BatchRows * (codec.Layout.UsesTrellis ? 2 : 24);
        ParallelLoop.ForRanges(rows.Rows, pieceRows, run, (first, count) =>
            EncodePiece(codec, rows.Slice(first, count), codes.Records(first, count), new(null, firstRow + first))
        );
    }

    [MethodImpl(Compile.Hot)]
    public static void EncodePiece<T>(Codec codec, RowMatrix<T> rows, Span<byte> codes, RowPlace place)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var dense = codec.Space.Densify(rows, place.First, RunOptions.OneThread);
        int bytes = codec.Layout.Bytes;
        using var batch = new CoordinateBatch(codec);
        var lanes = new LaneEncoder(codec.Layout);
        try
        {
            Span<Residual> residuals = stackalloc Residual[codec.BatchRows];
            for (int first = 0; first < dense.Rows; first += codec.BatchRows)
            {
                // Step 1: centre each row, and find its length.
                int count = Math.Min(codec.BatchRows, dense.Rows - first);
                for (int row = 0; row < count; row++)
                {
                    residuals[row] = codec.Space.Subtract(dense, first + row, batch.Residuals.Row(row), place);
                }

                // Step 2: rotate, so that the coordinates within each band are nearly normal.
                codec.Axes.Apply(batch.Residuals.Slice(0, count), batch.Coordinates.Slice(0, count));

                // Step 3: round the coordinates, and note in the header how well that went.
                for (int row = 0; row < count; row += LaneEncoder.Lanes)
                {
                    int group = Math.Min(LaneEncoder.Lanes, count - row);
                    var groupCodes = codes.Slice((first + row) * bytes, group * bytes);
                    Round(codec, ref lanes, batch.Coordinates.Slice(row, group), residuals[row..], groupCodes);
                }
            }
        }
        finally
        {
            lanes.Dispose();
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Round(
        Codec codec,
        ref LaneEncoder lanes,
        RawMatrix<float> coordinates,
        scoped ReadOnlySpan<Residual> residuals,
        Span<byte> codes
    )
    {
        for (int row = 0; row < coordinates.Rows; row++)
        {
            lanes.Factors[row] = residuals[row].Factor;
        }

        lanes.Encode(coordinates, codes);
        for (int row = 0; row < coordinates.Rows; row++)
        {
            float alignmentRatio = lanes.Alignments[row] / codec.ExpectedAlignment;
            var header = residuals[row].IsZeroRow
                ? RowHeader.ZeroRow
                : RowHeader.Of(residuals[row].Length, alignmentRatio);
            header.Write(codes[(row * codec.Layout.Bytes)..]);
        }
    }
}
