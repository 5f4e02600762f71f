using System.Numerics;

namespace RandSketch;

/// <summary>Where projected rows go.</summary>
internal abstract class ProjectionOutput<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether it wants all the rows as one matrix, which is then its to keep.</summary>
    public abstract bool TakesWhole { get; }

    /// <summary>Unless it takes the whole, the rows are valid only during this call.</summary>
    public abstract void Write(DenseMatrix<T> rows);
}

/// <summary>Hands the rows on, block by block.</summary>
internal sealed class StreamedOutput<T>(Action<DenseMatrix<T>> write) : ProjectionOutput<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool TakesWhole => false;

    public override void Write(DenseMatrix<T> rows) => write(rows);
}

/// <summary>
/// Keeps the rows. If the input is in memory, it is projected in one call, so that nothing is copied.
/// </summary>
internal sealed class MemoryOutput<T>(RowSource<T> input) : ProjectionOutput<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private DenseMatrix<T>? _whole;
    private RowBuffer<T>? _blocks;

    public override bool TakesWhole => input is RowMatrix<T>;

    /// <summary>All that was written, which must be at least one block.</summary>
    public DenseMatrix<T> Rows => _whole ?? _blocks!.AsMatrix().ToDense();

    public override void Write(DenseMatrix<T> rows)
    {
        if (TakesWhole)
        {
            _whole = rows;
            return;
        }

        _blocks ??= new(rows.Columns, sparse: false, input.KnownRows ?? 0);
        _blocks.Append(rows);
    }
}

/// <summary>Takes every process's rows, and passes on this process's own.</summary>
internal sealed class OwnRowsOutput<T>(Partition partition, ProjectionOutput<T> next) : ProjectionOutput<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool TakesWhole => true;

    public override void Write(DenseMatrix<T> rows) => next.Write(partition.OwnRows(rows));
}
