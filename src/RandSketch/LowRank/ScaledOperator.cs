using System.Numerics;

namespace RandSketch;

/// <summary>
/// The matrix that is being factored: A = s·(M − 1·m). M is the caller's operator. The row m is the part of the mean
/// that M still holds, if the rows are to be centred. The scale s is a power of two that keeps squares from
/// overflowing or vanishing. A is never formed: each product with M is corrected afterwards.
/// </summary>
internal sealed class ScaledOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Norms in this range are safe as they are, which saves a sweep over each product.
    private const double SmallestUnscaled = 1.0 / 16;
    private const double LargestUnscaled = 1e12;

    // A map's rows are as long as A is tall, so only this many are written out at a time.
    private const int MapRowsAtOnce = 256;

    private readonly LinearOperator<T> _operator;

    // The row m, if there is one.
    private readonly DenseMatrix<T>? _remainingMean;

    private int _passes;

    /// <param name="matrix">M.</param>
    /// <param name="size">M's Frobenius norm if M is data, and otherwise a rough guess at it.</param>
    /// <param name="remainingMean">m, or null for none.</param>
    /// <param name="partition">Set if M is only this process's rows.</param>
    /// <param name="run">How to run.</param>
    private ScaledOperator(
        LinearOperator<T> matrix,
        double size,
        double[]? remainingMean,
        Partition? partition,
        RunOptions run
    )
    {
        _operator = matrix;
        Partition = partition;
        Run = run;
        Scale = size is > SmallestUnscaled and < LargestUnscaled ? 1 : DenseAlgebra.UnitScale(size);
        if (remainingMean is not null)
        {
            _remainingMean = new DenseMatrix<double>(remainingMean, 1, Columns).Converted<double, T>(run);
        }

        Norm = Data?.Norm * Scale;
    }

    /// <summary>Set if this process has only some of the rows. Matrices as tall as A are then split alike.</summary>
    public Partition? Partition { get; }

    /// <summary>The rows that this process has.</summary>
    public int Rows => _operator.Rows;

    public long TotalRows => Partition?.Total ?? Rows;

    public int Columns => _operator.Columns;

    /// <summary>The length of the shorter side, which bounds the rank.</summary>
    public int Shorter => (int)Math.Min(TotalRows, Columns);

    /// <summary>s.</summary>
    public double Scale { get; }

    /// <summary>A's Frobenius norm, if it is known.</summary>
    public double? Norm { get; }

    /// <summary>The whole mean of the caller's rows, if they are centred.</summary>
    public double[]? Mean { get; private init; }

    public RunOptions Run { get; }

    /// <summary>M, if it is rows.</summary>
    public DataOperator<T>? Data => _operator as DataOperator<T>;

    private DenseMatrix<T> Ones => field ??= DenseMatrix<T>.Filled(Rows, 1, T.One);

    /// <summary>Makes one pass for the moments, unless they are given.</summary>
    public static ScaledOperator<T> Of(
        RowSource<T> rows,
        bool center,
        RunOptions run,
        Partition? partition = null,
        Moments? moments = null
    )
    {
        var data = new DataOperator<T>(rows, moments ?? Moments.Of(rows, null, partition, run), center, partition, run);
        return new(data, data.Size, data.Centering?.Remaining, partition, run) { Mean = data.Centering?.Mean };
    }

    /// <summary>Makes one product, which gives both the mean and a guess at the norm.</summary>
    public static ScaledOperator<T> Of(LinearOperator<T> matrix, bool center, RunOptions run)
    {
        // The first probe is all ones, and the second is Gaussian.
        var probes = new RandomKey(0).Stream(StreamUse.Probe).NormalMatrix<T>(matrix.Rows, 2, run);
        DenseMatrix<T>.Filled(matrix.Rows, 1, T.One).CopyTo(probes.ColumnSlice(0, 1));
        var products = new DenseMatrix<T>(matrix.Columns, 2);
        matrix.MultiplyTransposed(probes, products, run);
        products.RequireFinite("the operator's product", 0);

        // Mᵀ·1 is the column sums. For a Gaussian g, ‖Mᵀg‖² is ‖M‖² on average.
        var images = products.Transposed(run);
        var columnSums = images.Slice(0, 1);
        double size = images.Slice(1, 1).Norm();
        double[]? mean = center ? columnSums.Converted<T, double>(run, 1.0 / matrix.Rows).ToArray() : null;
        return new(matrix, size, mean, partition: null, run) { Mean = mean };
    }

    /// <summary>A·X = s·(M·X − 1·(m·X)), for this process's rows.</summary>
    public DenseMatrix<T> Times(DenseMatrix<T> x, DenseMatrix<T>? destination = null)
    {
        destination ??= DenseMatrix<T>.Uninitialized(Rows, x.Columns);
        if (Data is { } data)
        {
            data.Multiply(x, MeanTimes(x), destination, Run.Silent);
        }
        else
        {
            _operator.Multiply(x, destination, Run.Silent);
            destination.ConvertTo(destination, Run, shift: MeanTimes(x));
        }

        FinishPass(destination);
        return destination;
    }

    /// <summary>Aᵀ·Y = s·(Mᵀ·Y − mᵀ·(1ᵀ·Y)), summed over all processes.</summary>
    public DenseMatrix<T> TransposedTimes(DenseMatrix<T> y, DenseMatrix<T>? destination = null)
    {
        destination ??= DenseMatrix<T>.Uninitialized(Columns, y.Columns);
        _operator.MultiplyTransposed(y, destination, Run.Silent);
        return FinishTransposed(y, destination);
    }

    /// <summary>Aᵀ·A·X, by way of the image A·X. Rows that are not in memory are read only once.</summary>
    public void GramTimes(DenseMatrix<T> x, DenseMatrix<T> image, DenseMatrix<T> destination)
    {
        if (Data is not { Source: not RowMatrix<T> } data || Scale != 1)
        {
            TransposedTimes(Times(x, image), destination);
            return;
        }

        destination.Clear(Run);
        data.Multiply(x, MeanTimes(x), image, Run.Silent, (rows, y) => rows.AddTransposedTimes(y, destination, Run));
        FinishTransposed(image, destination);
    }

    /// <summary>ΠA, for the plan's map Π.</summary>
    public DenseMatrix<T> Sketch(SketchPlan plan)
    {
        var map = plan.CreateMap(TotalRows);
        if (Data is { } data && map.IsColumnwise)
        {
            return SketchInOnePass(data, map);
        }

        return SketchByProducts(map);
    }

    /// <summary>This process's part of a matrix that is as tall as the whole of A.</summary>
    public DenseMatrix<T> OwnRows(DenseMatrix<T> whole) => Partition?.OwnRows(whole) ?? whole;

    private double[]? MeanTimes(DenseMatrix<T> x) => _remainingMean?.Times(x, Run).Converted<T, double>(Run).ToArray();

    private DenseMatrix<T> FinishTransposed(DenseMatrix<T> y, DenseMatrix<T> product)
    {
        if (_remainingMean is not null)
        {
            var columnSums = Ones.Times(y, Run, transposeLeft: true);
            product.SetProduct(_remainingMean, columnSums, Accumulate.Subtract, Run, transposeLeft: true);
        }

        Partition?.Sum(product);
        FinishPass(product);
        return product;
    }

    /// <summary>ΠA = s·(ΠM − (Π·1)·m), where ΠM is summed as the rows go by.</summary>
    private DenseMatrix<T> SketchInOnePass(DataOperator<T> data, RandomMap map)
    {
        var sums = new RowSketch<T>(map, Columns);
        foreach (var (rows, first) in data.Blocks(Run))
        {
            sums.AddUnchecked(rows, (Partition?.First ?? 0) + first, Run);
        }

        var sketch = sums.Finish(Run);
        Partition?.Sum(sketch);
        if (_remainingMean is not null)
        {
            var sketchedOnes = RandSketch.Sketch.Apply(Ones, map, null, Run.Silent, Partition).Sketch;
            sketch.SetProduct(sketchedOnes, _remainingMean, Accumulate.Subtract, Run);
        }

        FinishPass(sketch);
        return sketch;
    }

    /// <summary>ΠA = (AᵀΠᵀ)ᵀ, with one pass for each batch of Π's rows.</summary>
    private DenseMatrix<T> SketchByProducts(RandomMap map)
    {
        var sketch = DenseMatrix<T>.Uninitialized(map.OutputDimension, Columns);
        for (int first = 0; first < sketch.Rows; first += MapRowsAtOnce)
        {
            // Πᵀ takes unit vector i to row i of Π.
            int count = Math.Min(MapRowsAtOnce, sketch.Rows - first);
            var unitVectors = new DenseMatrix<T>(count, sketch.Rows);
            DenseMatrix<T>.Identity(count).CopyTo(unitVectors.ColumnSlice(first, count));
            var mapRows = map.ApplyTranspose(unitVectors, Run.Silent);

            var product = TransposedTimes(OwnRows(mapRows.Transposed(Run)));
            product.TransposeTo(sketch.Slice(first, count), Run);
        }

        return sketch;
    }

    /// <summary>Scales a product in place, and reports the pass that made it.</summary>
    private void FinishPass(DenseMatrix<T> product)
    {
        if (Scale != 1)
        {
            product.ConvertTo(product, Run, Scale);
        }

        _passes++;
        Run.Progress?.Report(new("pass", _passes, null));
    }
}
