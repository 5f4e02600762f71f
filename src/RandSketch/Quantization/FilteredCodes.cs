using System.Numerics;

namespace RandSketch;

/// <summary>A code for every original row, in order, of which only some may be found.</summary>
/// <param name="codec">It made the codes.</param>
/// <param name="codes">All the codes.</param>
/// <param name="included">The rows that may be found, ascending, or null for all.</param>
internal sealed class FilteredCodes<T>(Codec codec, RawBytes codes, int[]? included) : IRerankedCodes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The included codes are gathered this many bytes at a time.
    private const int GatheredBytes = 16 << 20;

    public Codec Codec => codec;

    public int OriginalRows => codes.Count;

    public int Count => included?.Length ?? codes.Count;

    public bool Includes(int row) => included is null || Array.BinarySearch(included, row) >= 0;

    public ReadOnlySpan<byte> CodeOf(int row) => codes.Records(row, 1);

    public SearchResult Estimate(RowMatrix<T> queries, int k, RunOptions run)
    {
        if (included is null)
        {
            return QuantizedSearch.Estimate(codec, queries, codes, k, run);
        }

        QuantizedSearch.RequireK(k);
        int bytes = codec.Layout.Bytes;
        var result = new SearchResult(queries.Rows, Math.Min(k, Count));
        foreach (int[] rows in included.Chunk(Math.Max(1, GatheredBytes / bytes)))
        {
            byte[] gathered = new byte[rows.Length * bytes];
            for (int i = 0; i < rows.Length; i++)
            {
                CodeOf(rows[i]).CopyTo(gathered.AsSpan(i * bytes));
            }

            result.Offer(new CodedBlock(codec, gathered).Search(queries, k, run), i => rows[i]);
        }

        result.Sort(run);
        return result;
    }
}
