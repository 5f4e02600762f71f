using System.Numerics;

namespace RandSketch;

/// <summary>
/// Rows as an operator: each product is one pass. The blocks are cut at fixed rows, so the bits do not depend on the
/// source's.
/// </summary>
internal sealed class DataOperator<T> : LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowSource<T> _source;
    private readonly Centering<T>? _centering;

    /// <summary>Makes a pass that counts the rows, takes the norm, and finds any value that is not finite.</summary>
    public DataOperator(RowSource<T> source, Centering<T>? centering, Partition? partition, RunOptions run)
    {
        _source = source;
        _centering = centering;
        long rows = 0;
        double ownNorm = 0;
        foreach (var (block, _) in Blocks(run))
        {
            rows += block.Rows;
            ownNorm = block.Norm(run, soFar: ownNorm);
        }

        Norm = partition?.Norm(ownNorm) ?? ownNorm;
        if ((partition?.Total ?? rows) == 0 || Columns == 0)
        {
            throw new InvalidInputException("There are no rows, or no columns.");
        }

        if (!double.IsFinite(Norm))
        {
            throw source.ExplainNotFinite(null, run);
        }

        if (rows > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"The factor U cannot hold {rows} rows.");
        }

        Rows = (int)rows;
    }

    public override int Rows { get; }

    public override int Columns => _source.Columns;

    public bool IsSparse => _source.IsSparse;

    /// <summary>The Frobenius norm, over all processes.</summary>
    public double Norm { get; }

    /// <summary>One pass over the rows, after any centring.</summary>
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
