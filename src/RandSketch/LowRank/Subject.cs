using System.Numerics;

namespace RandSketch;

/// <summary>
/// The matrix that is being factored: an operator, less a row that its products subtract, times a power of two
/// that brings its norm near 1, so that squares neither overflow nor vanish.
/// </summary>
internal sealed class Subject<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Norms in this range are safe as they are, which saves a sweep over each product.
    private const double SmallestUnscaled = 1.0 / 16;
    private const double LargestUnscaled = 1e12;

    private readonly LinearOperator<T> _operator;
    private readonly DenseMatrix<T>? _subtracted;
    private readonly DenseMatrix<T> _ones;
    private int _passes;

    /// <summary><paramref name="size"/> is the operator's Frobenius norm, or for an operator that is not data a rough guess at it.</summary>
    private Subject(
        LinearOperator<T> matrix,
        double size,
        double[]? mean,
        double[]? subtracted,
        Partition? partition,
        RunOptions run
    )
    {
        Partition = partition;
        (_operator, Mean, Run, Scale) = (
            matrix,
            mean,
            run,
            size is > SmallestUnscaled and < LargestUnscaled ? 1 : DenseAlgebra.UnitScale(size)
        );
        _subtracted = subtracted is null
            ? null
            : new DenseMatrix<double>(subtracted, 1, Columns).Converted<double, T>(run);
        _ones = DenseMatrix<T>.Filled(subtracted is null ? 0 : Rows, 1, T.One);
        double removed = Scale * Math.Sqrt(TotalRows) * Distances.Length<double>(subtracted);
        Norm =
            matrix is DataOperator<T>
                ? Math.Sqrt(Math.Max(0, ((size * Scale) - removed) * ((size * Scale) + removed)))
                : null;
    }

    /// <summary>Set if this process has only some of the rows. Matrices with a row for each of A's are then split alike.</summary>
    public Partition? Partition { get; }

    public int Rows => _operator.Rows;

    public long TotalRows => Partition?.Total ?? Rows;

    public int Columns => _operator.Columns;

    public int Shorter => (int)Math.Min(TotalRows, Columns);

    public double Scale { get; }

    /// <summary>The Frobenius norm after centring and scaling, if it is known.</summary>
    public double? Norm { get; }

    public double[]? Mean { get; }

    public RunOptions Run { get; }

    /// <summary>The rows, if they are dense data whose squares are safe as they are.</summary>
    public DataOperator<T>? UnscaledDenseRows =>
        Scale == 1 && _operator is DataOperator<T> { IsSparse: false } data ? data : null;

    public static Subject<T> Of(RowSource<T> rows, bool center, RunOptions run, Partition? partition = null)
    {
        var centering = center ? new Centering<T>(rows, run, partition) : null;
        var data = new DataOperator<T>(rows, centering, partition, run);
        return new(data, data.Norm, centering?.Mean, centering?.Remaining, partition, run);
    }

    public static Subject<T> Of(LinearOperator<T> matrix, bool center, RunOptions run)
    {
        // One product gives the mean, from a column of ones, and the size, from a random column.
        var probes = new RandomKey(0).Stream(StreamUse.Probe).NormalMatrix<T>(matrix.Rows, 2, run);
        DenseMatrix<T>.Filled(matrix.Rows, 1, T.One).CopyTo(probes.Window(0, 0, matrix.Rows, 1));
        var products = new DenseMatrix<T>(matrix.Columns, 2);
        matrix.MultiplyTransposed(probes, products, run);
        products.RequireFinite("the operator's product", 0);
        var sums = products.Transposed(run);
        double[]? mean = center ? sums.Slice(0, 1).Converted<T, double>(run, 1.0 / matrix.Rows).ToArray() : null;
        return new(matrix, sums.Slice(1, 1).Norm(), mean, mean, null, run);
    }

    public DenseMatrix<T> Times(DenseMatrix<T> x, DenseMatrix<T>? destination = null)
    {
        destination ??= DenseMatrix<T>.Uninitialized(Rows, x.Columns);
        _operator.Multiply(x, destination, Run.Silent);
        if (_subtracted is not null)
        {
            destination.SetProduct(_ones, _subtracted.Times(x, Run), Accumulate.Subtract, Run);
        }

        return Scaled(destination);
    }

    public DenseMatrix<T> TransposedTimes(DenseMatrix<T> y, DenseMatrix<T>? destination = null)
    {
        destination ??= DenseMatrix<T>.Uninitialized(Columns, y.Columns);
        _operator.MultiplyTransposed(y, destination, Run.Silent);
        if (_subtracted is not null)
        {
            destination.SetProduct(
                _subtracted,
                _ones.Times(y, Run, transposeLeft: true),
                Accumulate.Subtract,
                Run,
                transposeLeft: true
            );
        }

        Partition?.Sum(destination);
        return Scaled(destination);
    }

    /// <summary>ΠA. Data takes one pass with a columnwise map; anything else is multiplied by the map's rows.</summary>
    public DenseMatrix<T> Sketch(SketchPlan plan)
    {
        const int RowsAtOnce = 256;
        var map = plan.CreateMap(TotalRows);
        if (_operator is DataOperator<T> data && map.IsColumnwise)
        {
            var sums = new RowSketch<T>(map, Columns);
            foreach (var (rows, first) in data.Blocks(Run))
            {
                sums.AddUnchecked(rows, (Partition?.First ?? 0) + first, Run);
            }

            var streamed = sums.Finish(Run);
            Partition?.Sum(streamed);
            if (_subtracted is not null)
            {
                streamed.SetProduct(
                    RandSketch.Sketch.Apply(_ones, map, null, Run.Silent, Partition).Sketch,
                    _subtracted,
                    Accumulate.Subtract,
                    Run
                );
            }

            return Scaled(streamed);
        }

        var sketch = DenseMatrix<T>.Uninitialized(map.OutputDimension, Columns);
        for (int first = 0; first < sketch.Rows; first += RowsAtOnce)
        {
            var units = new DenseMatrix<T>(Math.Min(RowsAtOnce, sketch.Rows - first), sketch.Rows);
            DenseMatrix<T>.Identity(units.Rows).CopyTo(units.Window(0, first, units.Rows, units.Rows));
            TransposedTimes(OwnRows(map.ApplyTranspose(units, Run.Silent).Transposed(Run)))
                .TransposeTo(sketch.Slice(first, units.Rows), Run);
        }

        return sketch;
    }

    public DenseMatrix<T> OwnRows(DenseMatrix<T> whole) => Partition?.OwnRows(whole) ?? whole;

    private DenseMatrix<T> Scaled(DenseMatrix<T> product)
    {
        if (Scale != 1)
        {
            product.ConvertTo(product, Run, Scale);
        }

        Run.Progress?.Report(new("pass", ++_passes, null));
        return product;
    }
}
