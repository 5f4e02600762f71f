using System.Numerics;

namespace RandSketch;

/// <summary>The methods that give float vectors. Each starts from the rows in float32, as its command would.</summary>
internal sealed class VectorContenders<T>(RowSurvey<T> survey, RowMatrix<T> queries, ulong seed, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Where the covariance is too large to form, PCA iterates, and a higher rank would take minutes.
    private const int MostIteratedRank = 256;

    // Sums of larger values could overflow float32.
    private const double LargestFloat = 1e30;

    private readonly RunOptions _silent = run.Silent;
    private (RowMatrix<T> Given, RowMatrix<float> Narrowed)? _lastBlock;
    private (DenseMatrix<float> Axes, double[]? Mean)? _pca;

    /// <summary>Set if a value was too large for float32, which voids every result here.</summary>
    public bool OverflowsFloat32 { get; private set; }

    /// <summary>Set if a value was too large for float16, which voids that result.</summary>
    public bool OverflowsFloat16 { get; private set; }

    private int Columns => survey.Rows.Columns;

    private Metric Metric => survey.Space.Metric;

    private bool FormsCovariance => !survey.Rows.IsSparse && Columns <= PrincipalAxes.WidestFitted;

    /// <summary>Sparse rows have no first coordinates to speak of, and float16 would make them dense.</summary>
    public IEnumerable<ContenderFamily<T>> Families()
    {
        int widest = Math.Max(1, survey.Space.Dimension - 1);
        int highestRank = Math.Min(survey.Sample.Rows, FormsCovariance ? widest : Math.Min(widest, MostIteratedRank));
        yield return InFloat32(ReductionMethod.Projection, widest, Projection);
        yield return InFloat32(ReductionMethod.Pca, highestRank, rank => rows => Scores(rows, rank, highestRank));
        if (survey.Rows.IsSparse)
        {
            yield break;
        }

        yield return InFloat32(ReductionMethod.Truncation, widest, width =>
            rows => rows.ToDense().ColumnSlice(0, width)
        );
        var half = new Contender<T>(ReductionMethod.Float16, 2 * Columns, SearchAfter(RoundToHalf))
        {
            Dimension = Columns,
        };
        yield return new(1, 1, bytes => bytes >= half.Bytes ? 1 : 0, _ => half) { UsualSizes = [1] };
    }

    private ContenderFamily<T> InFloat32(
        ReductionMethod method,
        int widest,
        Func<int, Func<RowMatrix<float>, DenseMatrix<float>>> reduction
    )
    {
        Contender<T> Create(int width) =>
            new(method, sizeof(float) * width, SearchAfter(reduction(width))) { Dimension = width };
        return new(1, widest, bytes => bytes / sizeof(float), Create);
    }

    private ReducedSearch<T> SearchAfter(Func<RowMatrix<float>, DenseMatrix<float>> reduce)
    {
        MeasuredRows<float> Reduced(RowMatrix<float> rows) =>
            MeasuredRows<float>.Of(reduce(rows), Metric, null, _silent);
        var reducedQueries = new Lazy<MeasuredRows<float>>(() => Reduced(Narrow(queries)));
        return (block, k) => ExactSearch.Run(Reduced(NarrowBlock(block.Rows)), reducedQueries.Value, k, _silent);
    }

    private Func<RowMatrix<float>, DenseMatrix<float>> Projection(int width)
    {
        var options = new MapOptions { Seed = seed };
        var plan = ProjectionPlan.ForDimension(2, width, Columns, map: options, sparseInput: survey.Rows.IsSparse);
        var map = RandomMap.Create(Columns, width, plan.Map);
        return rows => map.Apply(rows, _silent);
    }

    /// <summary>Taking the mean off changes no Euclidean distance, so it is done only where it saves digits.</summary>
    private DenseMatrix<float> Scores(RowMatrix<float> rows, int rank, int highestRank)
    {
        var (axes, mean) = _pca ??= FitPca(highestRank);
        if (rows is SparseMatrix<float> sparse)
        {
            var known = sparse.Columns > Columns ? sparse.WithoutColumnsFrom(Columns) : sparse;
            return known.Times(axes.ColumnSlice(0, rank), _silent);
        }

        var centered = DenseMatrix<float>.Uninitialized(rows.Rows, Columns);
        rows.ToDense().ConvertTo(centered, _silent, shift: mean);
        return centered.Times(axes.ColumnSlice(0, rank), _silent);
    }

    /// <summary>The sample's principal axes, one to a column.</summary>
    private (DenseMatrix<float>, double[]?) FitPca(int rank)
    {
        run.Progress?.Report(new("fitting", 0, null));
        var sample = Narrow(survey.Sample);
        bool centers = Metric == Metric.L2;
        if (!FormsCovariance)
        {
            var svd = Svd.Compute(sample, new SvdOptions { Rank = rank, Center = centers }, _silent);
            return (svd.Vt.Transposed(_silent), svd.Model.Mean?.ToArray());
        }

        var sums = new ColumnSums<float>(Columns);
        sums.Add(sample, _silent);
        double[]? mean = centers ? sums.Mean() : null;
        var gram = GramSums.Of(sample.ToDense(), GramPrecision.Double, _silent, mean);
        gram.Scale(DenseAlgebra.UnitScale(gram.Norm(_silent)), _silent);
        var axes = new SymmetricEigen(gram, rank, _silent).Basis;
        return (axes.Converted<double, float>(_silent).Transposed(_silent), mean);
    }

    private DenseMatrix<float> RoundToHalf(RowMatrix<float> rows)
    {
        var rounded = rows.ToDense().Converted<float, float>(_silent);
        DenseAlgebra.ForRows(rounded, _silent, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                foreach (ref float value in rounded.Row(row))
                {
                    value = (float)(Half)value;
                    if (float.IsInfinity(value))
                    {
                        OverflowsFloat16 = true;
                        value = 0;
                    }
                }
            }
        });
        return rounded;
    }

    /// <summary>Every method meets the same block in turn, so it is narrowed once.</summary>
    private RowMatrix<float> NarrowBlock(RowMatrix<T> rows)
    {
        if (_lastBlock is not { } last || last.Given != rows)
        {
            _lastBlock = (rows, Narrow(rows));
        }

        return _lastBlock.Value.Narrowed;
    }

    private RowMatrix<float> Narrow(RowMatrix<T> rows)
    {
        if (rows.RowLengths().Any(length => length > LargestFloat))
        {
            OverflowsFloat32 = true;
            rows = rows.WithRowsScaled(new double[rows.Rows], _silent);
        }

        return rows switch
        {
            RowMatrix<float> narrow => narrow,
            SparseMatrix<T> sparse => sparse.Converted<float>(),
            _ => rows.ToDense().Converted<T, float>(_silent),
        };
    }
}
