using System.Numerics;

namespace RandSketch;

/// <summary>
/// Rows as an operator: each product is one pass. The blocks are cut at fixed rows, so the bits do not depend on the
/// source's.
/// </summary>
internal sealed class DataOperator<T> : LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double SmallestSummed = 1e-6;
    private const double LargestSummed = 1e12;

    private readonly RowSource<T> _source;
    private readonly Centering<T>? _centering;
    private readonly GramSums<T>? _gram;
    private SparseMatrix<T>? _transposed;

    /// <summary>
    /// Makes a pass that counts the rows, takes the norm, and finds any value that is not finite. It can sum the Gram
    /// matrix too.
    /// </summary>
    public DataOperator(
        RowSource<T> source,
        Centering<T>? centering,
        bool sumsGram,
        Partition? partition,
        RunOptions run
    )
    {
        _source = source;
        _centering = centering;
        _gram = sumsGram ? new(source.Columns, run) : null;
        long rows = 0;
        double ownNorm = 0;
        foreach (var (block, first) in Blocks(run))
        {
            rows += block.Rows;
            ownNorm = block.Norm(run, soFar: ownNorm);

            // Rows of such a size will be scaled, so their sums would be of no use. Tiny ones are also slow to square.
            _gram = ownNorm is 0 or (> SmallestSummed and < LargestSummed) ? _gram : null;
            _gram?.Add(new(block, first));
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

    /// <summary>
    /// AᵀA, which takes a pass unless the first one summed it. It can be asked for once, and again with a shift to take
    /// off the rows.
    /// </summary>
    public DenseMatrix<T> Gram(Partition? partition, RunOptions run, double[]? shift = null)
    {
        if (_gram is not null && shift is null)
        {
            return _gram.Finish(partition);
        }

        var sums = new GramSums<T>(Columns, run);
        var shifter = shift is null ? null : new ColumnShift<T>(shift);
        foreach (var block in Blocks(run).SelectMany(whole => shifter?.Apply(whole, run) ?? [whole]))
        {
            sums.Add(block);
        }

        return sums.Finish(partition);
    }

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
        // Gathering by columns is over twice as quick as scattering by rows, and adds the same terms in the same order.
        if (_source is SparseMatrix<T> sparse && _centering is null or { ChangesRows: false })
        {
            _transposed ??= sparse.Transposed();
            using var factor = new PackedFactor<T>(y, run);
            factor.Multiply(_transposed, destination, run);
            return;
        }

        destination.Clear(run);
        foreach (var (rows, first) in Blocks(run))
        {
            rows.AddTransposedTimes(y.Slice((int)first, rows.Rows), destination, run);
        }
    }
}
