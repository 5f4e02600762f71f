using System.Numerics;

namespace RandSketch;

/// <summary>
/// A matrix seen as blocks of rows, so that one algorithm serves memory and files larger than memory.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Checks the element type.</summary>
    protected RowSource() => ElementType.Require<T>();

    /// <summary>The number of rows, or null if only a pass would tell.</summary>
    public abstract long? KnownRows { get; }

    /// <summary>The width of every block.</summary>
    public abstract int Columns { get; }

    /// <summary>
    /// True if the blocks are <see cref="SparseMatrix{T}"/>, false if they are <see cref="DenseMatrix{T}"/>.
    /// </summary>
    public abstract bool IsSparse { get; }

    /// <summary>False for a stream that allows one pass only. Otherwise several passes may be open at once.</summary>
    public virtual bool CanReread => true;

    /// <summary>Makes one pass over the rows, in order. A block is valid until the next one is asked for.</summary>
    public abstract IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null);

    /// <summary>Reads every row into memory.</summary>
    /// <exception cref="InsufficientMemoryException">The rows do not fit.</exception>
    public virtual RowMatrix<T> ReadAll(RunOptions? run = null)
    {
        var rows = new RowBuffer<T>(Columns, IsSparse, KnownRows ?? 0);
        foreach (var block in ReadBlocks(run))
        {
            rows.Append(block);
        }

        return rows.AsMatrix();
    }

    /// <summary>The number of rows. If it is not known, this makes a pass, which uses up a stream.</summary>
    internal long CountRows(RunOptions run)
    {
        if (KnownRows is { } known)
        {
            return known;
        }

        long rows = 0;
        foreach (var block in ReadBlocks(run))
        {
            rows += block.Rows;
            run.Progress?.Report(new WorkProgress("counting rows", rows, Total: null));
        }

        return rows;
    }
}
