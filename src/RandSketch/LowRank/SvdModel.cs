using System.Numerics;

namespace RandSketch;

/// <summary>A fitted SVD or PCA, which turns rows into scores and back. It serves float and double, and is immutable and thread-safe.</summary>
public sealed class SvdModel
{
    private const string Kind = "RSKSVD";
    private const int FormatVersion = 1;

    // A mean of this many times the smallest singular value costs its scores about six of double's digits.
    private const double LargestMeanInValues = 1e4;

    private readonly object _components;
    private readonly double[] _values;
    private readonly double[] _shares;
    private readonly double[]? _mean;
    private object? _converted;

    /// <summary><paramref name="components"/> is Vᵀ, a dense matrix of either type.</summary>
    internal SvdModel(
        object components,
        double[] values,
        double[] shares,
        double[]? mean,
        double error,
        int? indexBase,
        IReadOnlyList<string>? columnNames
    )
    {
        ColumnNames = columnNames;
        (_components, _values, _shares, _mean, Error, IndexBase) = (components, values, shares, mean, error, indexBase);
        InputDimension = (components as DenseMatrix<float>)?.Columns ?? ((DenseMatrix<double>)components).Columns;
    }

    /// <summary>k, the number of scores for a row.</summary>
    public int Rank => _values.Length;

    /// <summary>d, the width of the rows.</summary>
    public int InputDimension { get; }

    /// <summary>σ, descending.</summary>
    public IReadOnlyList<double> SingularValues => Array.AsReadOnly(_values);

    /// <summary>Each component's share of the squared Frobenius norm: of the variance, if the rows were centred.</summary>
    public IReadOnlyList<double> ExplainedVariance => Array.AsReadOnly(_shares);

    /// <summary>The mean that is subtracted, or null if the rows were not centred.</summary>
    public IReadOnlyList<double>? Mean => _mean is null ? null : Array.AsReadOnly(_mean);

    /// <summary>An estimate of ‖A − UΣVᵀ‖/‖A‖ in the Frobenius norm, for the rows that were fitted, after any centring.</summary>
    public double Error { get; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; }

    /// <summary>The name of each column, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames { get; }

    /// <summary>Reads a model from <see cref="Save"/>'s file.</summary>
    /// <exception cref="InvalidInputException">The file is not a model, or is damaged, or is from a later format.</exception>
    public static SvdModel Load(string path)
    {
        using var file = StoredReader.Open(path, Kind, "an SVD model", FormatVersion);
        (int elementBytes, int rank, int columns, bool centered, int? indexBase) = (
            file.Count(),
            file.Count(),
            file.Count(),
            file.Count() != 0,
            file.IndexBase()
        );
        file.Require(elementBytes is sizeof(float) or sizeof(double) && rank >= 1 && rank <= columns);
        (double error, double[] values, double[] shares) = (
            file.Array<double>(1)[0],
            file.Array<double>(rank),
            file.Array<double>(rank)
        );
        double[]? mean = centered ? file.Array<double>(columns) : null;
        return new(
            elementBytes == sizeof(float) ? file.Matrix<float>(rank, columns) : file.Matrix<double>(rank, columns),
            values,
            shares,
            mean,
            error,
            indexBase,
            file.AtEnd ? null : file.Texts(columns)
        );
    }

    /// <summary>Writes one checksummed file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => StoredWriter.Write(path, Kind, FormatVersion, file =>
        {
            file.Counts(
                _components is DenseMatrix<float> ? sizeof(float) : sizeof(double),
                Rank,
                InputDimension,
                _mean is null ? 0 : 1,
                IndexBase ?? StoredLayout.NoIndexBase
            );
            Array.ForEach<double[]>(
                [
                    [Error],
                    _values,
                    _shares,
                    _mean ?? [],
                ],
                values => file.Array<double>(values)
            );
            if (_components is DenseMatrix<float> single)
            {
                file.Matrix(single);
            }
            else
            {
                file.Matrix((DenseMatrix<double>)_components);
            }

            file.Texts(ColumnNames ?? []);
        });

    /// <summary>A copy of Vᵀ, the k×d matrix of components.</summary>
    public DenseMatrix<T> Components<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => Shared<T>().Converted<T, T>(RunOptions.Default);

    /// <summary>The scores (x − mean)·V of one row.</summary>
    /// <exception cref="InvalidInputException">The width differs, or a value is not finite.</exception>
    public T[] Transform<T>(ReadOnlySpan<T> row)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Transform(new DenseMatrix<T>(row.ToArray(), 1, row.Length), RunOptions.OneThread).ToArray();

    /// <summary>The scores of each row. Sparse rows may be narrower than the model.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public DenseMatrix<T> Transform<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        run ??= RunOptions.Default;
        if (rows.IsSparse ? rows.Columns > InputDimension : rows.Columns != InputDimension)
        {
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the model takes {InputDimension}."
            );
        }

        var scores = DenseMatrix<T>.Uninitialized(rows.Rows, Rank);
        if (typeof(T) == typeof(float) && Resolution.NeedsDouble(_values))
        {
            foreach (var (block, first) in WidenedSource.Of(rows).Aligned(1, run))
            {
                block.RequireFinite(null, first);
                Transform(block, run).ConvertTo(scores.Slice((int)first, block.Rows), run);
            }
        }
        else if (rows is SparseMatrix<T> sparse && _mean is not null)
        {
            TransformSparse(sparse.Widened().WithWidth(InputDimension), _mean, scores, run);
        }
        else
        {
            using var factor = new PackedFactor<T>(Shared<T>(), run, transpose: true);
            foreach (
                var (block, first) in _mean is null
                    ? [new(rows, 0)]
                    : new ColumnShift<T>(_mean).Apply(new(rows, 0), run)
            )
            {
                factor.Multiply(block, scores.Slice((int)first, block.Rows), run);
            }
        }

        return scores.IsFinite(run) ? scores : throw rows.ExplainNotFinite(null, run);
    }

    /// <summary>The row that has these scores.</summary>
    /// <exception cref="InvalidInputException">The length is not the rank, or a value is not finite.</exception>
    public T[] Reconstruct<T>(ReadOnlySpan<T> scores)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Reconstruct(new DenseMatrix<T>(scores.ToArray(), 1, scores.Length), RunOptions.OneThread).ToArray();

    /// <summary>The rows that have these scores: mean + scores·Vᵀ.</summary>
    /// <exception cref="InvalidInputException">The width is not the rank, or a value is not finite.</exception>
    public DenseMatrix<T> Reconstruct<T>(RowMatrix<T> scores, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(scores);
        run ??= RunOptions.Default;
        var rows =
            scores.Columns == Rank
                ? scores.Times(Shared<T>(), run)
                : throw new InvalidInputException(
                    $"The scores have {scores.Columns} columns, but the model has rank {Rank}."
                );
        if (_mean is not null)
        {
            rows.ConvertTo(rows, run, shift: Array.ConvertAll(_mean, value => -value));
        }

        return rows.IsFinite(run) ? rows : throw scores.ExplainNotFinite(null, run);
    }

    /// <summary>Sparse rows keep their zeros, so most of the mean is subtracted afterwards, as scores, in double.</summary>
    private void TransformSparse<T>(SparseMatrix<double> rows, double[] mean, DenseMatrix<T> scores, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A mean far above the fitted rows' spread would cancel there, so it is taken from the entries.
        double limit = LargestMeanInValues * _values[^1];
        double[] large = Array.ConvertAll(mean, value => Math.Abs(value) > limit && limit > 0 ? value : 0);
        using var factor = new PackedFactor<double>(Shared<double>(), run, transpose: true);
        var ofMean = new DenseMatrix<double>(1, Rank);
        factor.Multiply(
            new DenseMatrix<double>(mean.Zip(large, (all, taken) => all - taken).ToArray(), 1, InputDimension),
            ofMean,
            run
        );
        foreach (var (block, first) in new ColumnShift<double>(large).Apply(new(rows, 0), run))
        {
            var raw = DenseMatrix<double>.Uninitialized(block.Rows, Rank);
            factor.Multiply(block, raw, run);
            raw.ConvertTo(scores.Slice((int)first, block.Rows), run, shift: ofMean.ToArray());
        }
    }

    private DenseMatrix<T> Shared<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        return _components as DenseMatrix<T>
            ?? (DenseMatrix<T>)(
                _converted ??= _components is DenseMatrix<float> single
                    ? single.Converted<float, T>(RunOptions.Default)
                    : ((DenseMatrix<double>)_components).Converted<double, T>(RunOptions.Default)
            );
    }
}
