using System.Numerics;

namespace RandSketch;

/// <summary>Rows as an operator: each product is one pass. The blocks are cut at fixed rows, so the bits do not depend on the source's.</summary>
internal sealed class DataOperator<T> : LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowSource<T> _source;
    private readonly Centering<T>? _centering;

    /// <summary>Makes a pass that counts the rows, takes the norm, and finds any value that is not finite.</summary>
    public DataOperator(RowSource<T> source, Centering<T>? centering, Partition? partition, RunOptions run)
    {
        (_source, _centering) = (source, centering);
        long rows = 0;
        foreach (var (block, _) in Blocks(run))
        {
            (rows, Norm) = (rows + block.Rows, block.Norm(run, Norm));
        }

        Norm = partition?.Norm(Norm) ?? Norm;
        Rows =
            (partition?.Total ?? rows) == 0 || Columns == 0
                ? throw new InvalidInputException("There are no rows, or no columns.")
            : !double.IsFinite(Norm) ? throw source.ExplainNotFinite(null, run)
            : rows <= Array.MaxLength ? (int)rows
            : throw new InsufficientMemoryException($"The factor U cannot hold {rows} rows.");
    }

    public override int Rows { get; }

    public override int Columns => _source.Columns;

    public bool IsSparse => _source.IsSparse;

    /// <summary>The Frobenius norm, over all processes.</summary>
    public double Norm { get; }

    public IEnumerable<NumberedRows<T>> Blocks(RunOptions run) =>
        _source.Aligned(Gemm.DepthChunk, run).SelectMany(block => _centering?.Apply(block, run) ?? [block]);

    public override void Multiply(DenseMatrix<T> x, DenseMatrix<T> destination, RunOptions run)
    {
        using var factor = new PackedFactor<T>(x, run);
        foreach (var (rows, first) in Blocks(run))
        {
            factor.Multiply(rows, destination.Slice((int)first, rows.Rows), run);
        }
    }

    public override void MultiplyTransposed(DenseMatrix<T> y, DenseMatrix<T> destination, RunOptions run)
    {
        destination.Clear(run);
        foreach (var (rows, first) in Blocks(run))
        {
            rows.AddTransposedTimes(y.Slice((int)first, rows.Rows), destination, run);
        }
    }
}
