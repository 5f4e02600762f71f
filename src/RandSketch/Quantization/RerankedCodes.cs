using System.Numerics;

namespace RandSketch;

/// <summary>
/// Codes whose search is to be settled from the original rows. A row's number is its place among those.
/// </summary>
internal interface IRerankedCodes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    Codec Codec { get; }

    /// <summary>How many original rows there must be.</summary>
    int OriginalRows { get; }

    /// <summary>How many of those may be found.</summary>
    int Count { get; }

    bool Includes(int row);

    /// <summary>The row must be included.</summary>
    ReadOnlySpan<byte> CodeOf(int row);

    /// <summary>The included rows that look nearest, with the estimates as they fall.</summary>
    SearchResult Estimate(RowMatrix<T> queries, int k, RunOptions run);
}
