using System.Numerics;

namespace RandSketch;

/// <summary>
/// Rows as an operator: each product is one pass. The blocks are cut at fixed rows, so the bits do not depend on the
/// source's.
/// </summary>
internal sealed class DataOperator<T> : LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Outside this range, the moments' squares may have overflowed or vanished.
    private const double SmallestSafeNorm = 1e-140;
    private const double LargestSafeNorm = 1e140;

    private const int SparseStripColumns = 64;

    private SparseMatrix<T>? _transposed;

    /// <summary>Refuses rows that are empty or not finite.</summary>
    public DataOperator(RowSource<T> source, Moments moments, bool center, Partition? partition, RunOptions run)
    {
        (Source, Moments) = (source, moments);
        if (moments.Rows == 0 || Columns == 0)
        {
            throw new InvalidInputException("There are no rows, or no columns.");
        }

        if (moments.OwnRows > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"The factor U cannot hold {moments.OwnRows} rows.");
        }

        Centering = center ? new(moments, leavesSmallMean: true) : null;
        Rows = (int)moments.OwnRows;
        double LengthOf(double[]? figures) => Math.Sqrt(moments.Rows) * Distances.Length<double>(figures);
        double ofMean = LengthOf(center ? Centering!.Remaining : moments.Mean);
        double spread = LengthOf(moments.Deviations);
        Size = double.Hypot(spread, ofMean);
        Norm = center ? spread : Size;
        if (Size is not (> SmallestSafeNorm and < LargestSafeNorm))
        {
            double own = Blocks(run).Aggregate(0.0, (soFar, block) => block.Rows.Norm(run, soFar));
            Size = partition?.Norm(own) ?? own;

            // ‖M − 1·m‖² = ‖M‖² − n‖m‖².
            Norm = center && Size > 0 ? Size * Math.Sqrt(Math.Max(0, 1 - Math.Pow(ofMean / Size, 2))) : Size;
        }

        if (!double.IsFinite(Size))
        {
            throw source.ExplainNotFinite(null, run);
        }
    }

    public override int Rows { get; }

    public override int Columns => Source.Columns;

    public RowSource<T> Source { get; }

    public Moments Moments { get; }

    public Centering<T>? Centering { get; }

    /// <summary>The Frobenius norm of the rows that the products see, over all processes.</summary>
    public double Size { get; }

    /// <summary>The same once the rest of the mean is off too.</summary>
    public double Norm { get; }

    /// <summary>One pass over the rows, after any centring.</summary>
    public IEnumerable<NumberedRows<T>> Blocks(RunOptions run) =>
        Source.Aligned(Gemm.DepthChunk, run).SelectMany(block => Centering?.Apply(block, run) ?? [block]);

    public override void Multiply(DenseMatrix<T> x, DenseMatrix<T> destination, RunOptions run) =>
        Multiply(x, less: null, destination, run);

    /// <summary>M·X less a row. Each block may be visited with its part of that, in the same pass.</summary>
    public void Multiply(
        DenseMatrix<T> x,
        double[]? less,
        DenseMatrix<T> destination,
        RunOptions run,
        Action<RowMatrix<T>, DenseMatrix<T>>? visit = null
    )
    {
        // A sparse product reads the rows once for each panel anyway, so a wide X need not be packed whole.
        int strip = Source is SparseMatrix<T> && visit is null ? SparseStripColumns : x.Columns;
        for (int column = 0; column < x.Columns; column += strip)
        {
            int columns = Math.Min(strip, x.Columns - column);
            using var factor = new PackedFactor<T>(x.ColumnSlice(column, columns), run);
            foreach (var (rows, first) in Blocks(run))
            {
                var product = destination.Window((int)first, column, rows.Rows, columns);
                if (less is null)
                {
                    factor.Multiply(rows, product, run);
                }
                else
                {
                    factor.Multiply(rows, less[column..(column + columns)], product, run);
                }

                visit?.Invoke(rows, product);
            }
        }
    }

    public override void MultiplyTransposed(DenseMatrix<T> y, DenseMatrix<T> destination, RunOptions run)
    {
        // Gathering by columns is over twice as quick as scattering by rows, and adds the same terms in the same order.
        if (Source is SparseMatrix<T> sparse && Centering is null or { ChangesRows: false })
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
