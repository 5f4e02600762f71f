using System.Numerics;

namespace RandSketch;

/// <summary>Rows that can be had as <see cref="Slabs"/>, so that no pass need copy them first.</summary>
internal interface ISlabSource
{
    /// <summary>Every block but the last has a multiple of so many rows. The rows must be dense.</summary>
    IEnumerable<Slabs> ReadSlabs(int multiple, RunOptions run, string? stage);
}

/// <summary>
/// A source's rows less a shift, times a factor for each column and one for each row, in another type. They are worked
/// out in double on each pass. Sparse rows gain an entry in every column that is shifted.
/// </summary>
internal sealed class ScaledSource<TFrom, TTo>(RowSource<TFrom> source) : RowSource<TTo>, ISlabSource
    where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
    where TTo : unmanaged, IFloatingPointIeee754<TTo>
{
    public double[]? Shift { get; init; }

    public double[]? ColumnFactors { get; init; }

    /// <summary>Rows beyond these get 0. It is for the caller to refuse them.</summary>
    public double[]? RowFactors { get; init; }

    public override long? KnownRows => source.KnownRows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override bool CanReread => source.CanReread;

    /// <summary>This, or the source itself if nothing would change.</summary>
    public RowSource<TTo> OrSource() =>
        Shift is null && ColumnFactors is null && RowFactors is null && source is RowSource<TTo> same ? same : this;

    public IEnumerable<Slabs> ReadSlabs(int multiple, RunOptions run, string? stage) =>
        source.Aligned(multiple, run, stage).Select(SlabsOf);

    public override IEnumerable<RowMatrix<TTo>> ReadBlocks(RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        DenseMatrix<TTo>? buffer = null;
        foreach (var block in source.InPieces(run))
        {
            if (block.Rows is SparseMatrix<TFrom> sparse)
            {
                var wide = new NumberedRows<double>(sparse.Converted<double>(), block.First);
                foreach (var piece in Shift is null ? [wide] : new ColumnShift<double>(Shift).Apply(wide, run))
                {
                    yield return Scaled(piece, run);
                }

                continue;
            }

            // No later block is taller than the first.
            buffer ??= DenseMatrix<TTo>.Uninitialized(block.Rows.Rows, Columns);
            yield return Loaded(SlabsOf(block), buffer.Slice(0, block.Rows.Rows), run);
        }
    }

    private static DenseMatrix<TTo> Loaded(Slabs slabs, DenseMatrix<TTo> target, RunOptions run)
    {
        using var pinned = target.Pin();
        DenseAlgebra.ForRows(target, run, (first, count) => slabs.Load(first, pinned.Raw.Slice(first, count)));
        return target;
    }

    private Slabs SlabsOf(NumberedRows<TFrom> block) =>
        new RowSlabs<TFrom>(block.Rows.ToDense(), Shift)
        {
            ColumnFactors = ColumnFactors,
            RowFactors = FactorsOf(block.First, block.Rows.Rows),
        };

    private SparseMatrix<TTo> Scaled(NumberedRows<double> piece, RunOptions run)
    {
        var rows = ColumnFactors is null ? piece.Rows : piece.Rows.WithSparseColumnsScaled(ColumnFactors, run);
        rows = RowFactors is null ? rows : rows.WithRowsScaled(FactorsOf(piece.First, rows.Rows).ToArray(), run);
        return rows as SparseMatrix<TTo> ?? ((SparseMatrix<double>)rows).Converted<TTo>();
    }

    private ReadOnlyMemory<double> FactorsOf(long first, int rows) =>
        RowFactors is null ? default
        : first + rows <= RowFactors.Length ? RowFactors.AsMemory((int)first, rows)
        : new double[rows];
}
