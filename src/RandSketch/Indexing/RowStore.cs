using System.Numerics;

namespace RandSketch;

/// <summary>
/// What an index keeps of its rows, in the order in which they came. A row's place in that order is its slot. Removed
/// rows keep their slots until the store is compacted. A store never changes.
/// </summary>
internal abstract class RowStore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public abstract int Count { get; }

    public abstract long Bytes { get; }

    /// <summary>The work of searching one row exactly for one query, in multiply-adds of a dense product.</summary>
    public abstract double CostPerRow { get; }

    /// <summary>No row that <see cref="Read"/> gives is much longer.</summary>
    public abstract double LongestRow { get; }

    /// <summary>
    /// Checks rows or queries for an index of this width, and gives them in the form that the other methods take.
    /// </summary>
    public abstract RowMatrix<T> Conform(RowMatrix<T> rows, int dimension, string name);

    /// <param name="rows">The further rows.</param>
    /// <param name="mayKeep">Whether their memory lasts and stays as it is, so that it need not be copied.</param>
    /// <param name="run">How to run.</param>
    public abstract RowStore<T> With(RowMatrix<T> rows, bool mayKeep, RunOptions run);

    /// <summary>A store of these slots alone, which shares no memory with this one.</summary>
    public abstract RowStore<T> Keep(int[] slots, RunOptions run);

    /// <summary>The rows as well as they are known. They may lie in the store's own memory.</summary>
    public abstract MeasuredRows<T> Read(int[] slots, RunOptions run);

    /// <summary>The same for a few rows on the calling thread, in pooled memory that lasts only for the call.</summary>
    public abstract TResult Borrow<TResult>(int[] slots, Func<MeasuredRows<T>, TResult> use);

    /// <summary>The slots, which must ascend, in runs that each lie within one page.</summary>
    public abstract IEnumerable<int[]> ByPages(int[] slots);

    /// <summary>The best that the store can do: it looks at every slot that the mask allows.</summary>
    public abstract SearchResult SearchAll(MeasuredRows<T> queries, int k, SlotMask mask, RunOptions run);

    /// <summary>A search of some cells for some of the queries, on one thread.</summary>
    public abstract CellBatch<T> CreateBatch(CellSearch<T> search, int firstQuery, int queries);
}
