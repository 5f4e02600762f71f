using System.Numerics;

namespace RandSketch;

/// <summary>A code for every original row, in order, of which only some may be found.</summary>
/// <param name="codec">It made the codes.</param>
/// <param name="codes">All the codes.</param>
/// <param name="included">The rows that may be found, ascending, or null for all.</param>
internal sealed class FilteredCodes<T>(Codec codec, RawBytes codes, int[]? included) : IRerankedCodes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Codec Codec => codec;

    public int OriginalRows => codes.Count;

    public int Count => included?.Length ?? codes.Count;

    public bool Includes(int row) => included is null || Array.BinarySearch(included, row) >= 0;

    public ReadOnlySpan<byte> CodeOf(int row) => codes.Records(row, 1);

    public SearchResult Estimate(RowMatrix<T> queries, int k, RunOptions run) =>
        included is null
            ? QuantizedSearch.Estimate(codec, queries, codes, k, run)
            : QuantizedSearch.EstimateAmong(codec, queries, included, CodeOf, k, run);
}
