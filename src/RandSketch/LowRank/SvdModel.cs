using System.Numerics;

namespace RandSketch;

/// <summary>
/// A fitted SVD or PCA, which turns rows into scores and back. It serves float and double, and is immutable and
/// thread-safe.
/// </summary>
public sealed class SvdModel
{
    private const string Kind = "RSKSVD";
    private const string Description = "an SVD model";

    // Version 2 begins with what only a PCA has. Other models are written as version 1, which every release reads.
    private const int SvdVersion = 1;
    private const int FormatVersion = 2;

    // Vᵀ, as a dense matrix of float or of double.
    private readonly object _components;
    private readonly double[] _values;
    private readonly double[] _shares;
    private readonly double[]? _mean;
    private readonly Scorer _scorer;

    // Vᵀ in the other element type, made on first use. Threads that race store equal matrices.
    private object? _converted;

    /// <summary><paramref name="components"/> is Vᵀ, a dense matrix of either type.</summary>
    internal SvdModel(
        object components,
        double[] values,
        double[] shares,
        double[]? mean,
        double error,
        int? indexBase,
        IReadOnlyList<string>? columnNames,
        PcaScaling? scaling = null
    )
    {
        _components = components;
        _values = values;
        _shares = shares;
        _mean = mean;
        _scorer = new(Weights<float>, Weights<double>, values, mean, scaling?.Scales);
        Scaling = scaling;
        Error = error;
        IndexBase = indexBase;
        ColumnNames = columnNames;
        InputDimension = components is DenseMatrix<float> single
            ? single.Columns
            : ((DenseMatrix<double>)components).Columns;
    }

    /// <summary>k, the number of scores for a row.</summary>
    public int Rank => _values.Length;

    /// <summary>d, the width of the rows.</summary>
    public int InputDimension { get; }

    /// <summary>σ, descending.</summary>
    public IReadOnlyList<double> SingularValues => Array.AsReadOnly(_values);

    /// <summary>
    /// Each component's share of the squared Frobenius norm: of the variance, if the rows were centred.
    /// </summary>
    public IReadOnlyList<double> ExplainedVariance => Array.AsReadOnly(_shares);

    /// <summary>The mean that is subtracted, or null if the rows were not centred.</summary>
    public IReadOnlyList<double>? Mean => _mean is null ? null : Array.AsReadOnly(_mean);

    /// <summary>For a standardised PCA, what each centred column is divided by. Otherwise it is null.</summary>
    public IReadOnlyList<double>? Scales => Scaling?.Scales is { } scales ? Array.AsReadOnly(scales) : null;

    /// <summary>
    /// For a <see cref="Pca"/>, each component's variance before any whitening, σ²/(n − 1). Otherwise it is null.
    /// </summary>
    public IReadOnlyList<double>? Variances =>
        Scaling is null ? null : Array.ConvertAll(_values, value => Math.Pow(Scaling.DeviationOf(value), 2));

    /// <summary>Whether each score is scaled to a variance of 1.</summary>
    public bool IsWhitened => Scaling?.Whitens == true;

    /// <summary>
    /// An estimate of ‖A − UΣVᵀ‖/‖A‖ in the Frobenius norm, for the rows that were fitted, after any centring.
    /// </summary>
    public double Error { get; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; }

    /// <summary>The name of each column, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames { get; }

    internal PcaScaling? Scaling { get; }

    /// <summary>That of the type in which the components were found.</summary>
    internal double Roundoff =>
        _components is DenseMatrix<float> ? ElementType.Roundoff<float>() : ElementType.Roundoff<double>();

    private int Version => Scaling is null ? SvdVersion : FormatVersion;

    /// <summary>Reads a model from <see cref="Save"/>'s file.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not a model, or is damaged, or is from a later format.
    /// </exception>
    public static SvdModel Load(string path)
    {
        using var file = StoredReader.Open(path, Kind, Description, FormatVersion);
        return Read(file);
    }

    /// <summary>Reads a model from the bytes of <see cref="ToBytes"/> or of a saved file.</summary>
    /// <inheritdoc cref="Load" path="/exception"/>
    public static SvdModel FromBytes(ReadOnlyMemory<byte> bytes)
    {
        using var file = StoredReader.Open(bytes, "The model's bytes", Kind, Description, FormatVersion);
        return Read(file);
    }

    /// <summary>Writes one checksummed file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => StoredWriter.Write(path, Kind, Version, WriteBody);

    /// <summary>The bytes that <see cref="Save"/> writes.</summary>
    public byte[] ToBytes() => StoredWriter.ToBytes(Kind, Version, WriteBody);

    /// <summary>A copy of Vᵀ, the k×d matrix of components.</summary>
    public DenseMatrix<T> Components<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => Shared<T>().Converted<T, T>(RunOptions.Default);

    /// <summary>The scores (x − mean)·V of one row, standardised and whitened as the fit was.</summary>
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
        bool widthFits = rows.IsSparse ? rows.Columns <= InputDimension : rows.Columns == InputDimension;
        if (!widthFits)
        {
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the model takes {InputDimension}."
            );
        }

        var scores = _scorer.Score(rows, run);
        if (!scores.IsFinite(run))
        {
            throw rows.ExplainNotFinite(null, run);
        }

        return scores;
    }

    /// <summary>The row that has these scores.</summary>
    /// <exception cref="InvalidInputException">The length is not the rank, or a value is not finite.</exception>
    public T[] Reconstruct<T>(ReadOnlySpan<T> scores)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Reconstruct(new DenseMatrix<T>(scores.ToArray(), 1, scores.Length), RunOptions.OneThread).ToArray();

    /// <summary>The rows that have these scores: mean + scores·Vᵀ, with any scaling undone.</summary>
    /// <exception cref="InvalidInputException">The width is not the rank, or a value is not finite.</exception>
    public DenseMatrix<T> Reconstruct<T>(RowMatrix<T> scores, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(scores);
        run ??= RunOptions.Default;
        if (scores.Columns != Rank)
        {
            throw new InvalidInputException(
                $"The scores have {scores.Columns} columns, but the model has rank {Rank}."
            );
        }

        var rows = scores.Times(Scaled<T>(undo: true), run);
        if (_mean is not null)
        {
            // A shift is subtracted, so the negated mean adds the mean.
            rows.ConvertTo(rows, run, shift: Array.ConvertAll(_mean, value => -value));
        }

        if (!rows.IsFinite(run))
        {
            throw scores.ExplainNotFinite(null, run);
        }

        return rows;
    }

    /// <summary>This model of centred and scaled rows, as one of the rows that were given.</summary>
    internal SvdModel AsPca(PcaScaling scaling, double[] mean) =>
        new(_components, _values, _shares, mean, Error, IndexBase, ColumnNames, scaling);

    /// <summary>This model, with no variance in the components from this one on.</summary>
    internal SvdModel WithZerosFrom(int component)
    {
        double[] Cut(double[] figures) => [.. figures[..component], .. new double[Rank - component]];
        return new(_components, Cut(_values), Cut(_shares), _mean, Error, IndexBase, ColumnNames, Scaling);
    }

    private static PcaScaling ReadScaling(StoredReader file)
    {
        long rows = file.Array<long>(1)[0];
        bool whitens = file.Count() != 0;
        int scales = file.Count();
        file.Require(rows > 1);
        return new(rows, scales == 0 ? null : file.Array<double>(scales), whitens);
    }

    private static SvdModel Read(StoredReader file)
    {
        var scaling = file.Header.Version == SvdVersion ? null : ReadScaling(file);
        int elementBytes = file.Count();
        int rank = file.Count();
        int columns = file.Count();
        bool centered = file.Count() != 0;
        int? indexBase = file.IndexBase();
        file.Require(elementBytes is sizeof(float) or sizeof(double));
        file.Require(rank >= 1 && rank <= columns);
        file.Require(scaling?.Scales is null || scaling.Scales.Length == columns);

        double error = file.Array<double>(1)[0];
        double[] values = file.Array<double>(rank);
        double[] shares = file.Array<double>(rank);
        double[]? mean = centered ? file.Array<double>(columns) : null;
        object components =
            elementBytes == sizeof(float) ? file.Matrix<float>(rank, columns) : file.Matrix<double>(rank, columns);
        string[]? columnNames = file.AtEnd ? null : file.Texts(columns);
        return new(components, values, shares, mean, error, indexBase, columnNames, scaling);
    }

    /// <summary>The fields, in the order that <see cref="Read"/> reads them.</summary>
    private void WriteBody(StoredWriter file)
    {
        if (Scaling is { } scaling)
        {
            file.Array<long>([scaling.Rows]);
            file.Counts(scaling.Whitens ? 1 : 0, scaling.Scales?.Length ?? 0);
            file.Array<double>(scaling.Scales ?? []);
        }

        int elementBytes = _components is DenseMatrix<float> ? sizeof(float) : sizeof(double);
        int centered = _mean is null ? 0 : 1;
        file.Counts(elementBytes, Rank, InputDimension, centered, IndexBase ?? StoredLayout.NoIndexBase);
        file.Array<double>([Error]);
        file.Array<double>(_values);
        file.Array<double>(_shares);
        file.Array<double>(_mean ?? []);
        if (_components is DenseMatrix<float> single)
        {
            file.Matrix(single);
        }
        else
        {
            file.Matrix((DenseMatrix<double>)_components);
        }

        file.Texts(ColumnNames ?? []);
    }

    private DenseMatrix<T> Weights<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => Scaled<T>(undo: false);

    /// <summary>Vᵀ with the scaling folded in: that of rows to scores, or that of scores back to rows.</summary>
    private DenseMatrix<T> Scaled<T>(bool undo)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Scaling is null or { Scales: null, Whitens: false })
        {
            return Shared<T>();
        }

        double[] ofScores = Array.ConvertAll(_values, Scaling.ScoreFactor);
        var scaled = Components<double>();
        scaled.ScaleEach(
            (component, column) =>
            {
                double factor = ofScores[component] / (Scaling.Scales?[column] ?? 1);
                return undo && factor > 0 ? 1 / factor : factor;
            }
        );
        return scaled.Converted<double, T>(RunOptions.Default);
    }

    /// <summary>Vᵀ in this element type. It is the model's own memory, so it must not be written to.</summary>
    private DenseMatrix<T> Shared<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        if (_components is DenseMatrix<T> stored)
        {
            return stored;
        }

        _converted ??= _components is DenseMatrix<float> single
            ? single.Converted<float, T>(RunOptions.Default)
            : ((DenseMatrix<double>)_components).Converted<double, T>(RunOptions.Default);
        return (DenseMatrix<T>)_converted;
    }
}
