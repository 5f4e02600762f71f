using System.Numerics;

namespace RandSketch;

/// <summary>Encodes rows in one pass, and measures the recall of their codes on the way.</summary>
internal static class MeasuredEncoding
{
    /// <summary>Each block goes to <paramref name="take"/>, with its codes.</summary>
    public static RecallEstimate Run<T>(
        Codec codec,
        RowSource<T> rows,
        RecallProbe<T> probe,
        Action<NumberedRows<T>, CodedBlock> take,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (RowMatrix<T> Rows, CodedBlock Codes)? last = null;
        void Encode(NumberedRows<T> block)
        {
            last = (block.Rows, CodedBlock.Encode(codec, block, run));
            take(block, last.Value.Codes);
        }

        // The codes just made serve, unless the probe has dropped repeated rows.
        SearchResult Search(NumberedRows<T> block, int k) =>
            (last?.Rows == block.Rows ? last.Value.Codes : CodedBlock.Encode(codec, block, run)).Search(
                probe.Queries,
                k,
                run
            );

        return probe.Measure(rows, [Search], "encoding", look: Encode)[0];
    }
}
