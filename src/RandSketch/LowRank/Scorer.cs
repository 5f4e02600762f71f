using System.Numerics;

namespace RandSketch;

/// <summary>
/// Works out a model's scores, (x − mean)·V. What does not depend on the rows is prepared once, so one row costs little
/// more than its own product.
/// </summary>
internal sealed class Scorer
{
    // A mean of this many times the smallest singular value costs its scores about six of double's digits.
    private const double LargestMeanInValues = 1e4;

    private readonly double[] _values;
    private readonly double[]? _mean;
    private readonly Lazy<KeptFactor<float>> _inFloat;
    private readonly Lazy<KeptFactor<double>> _inDouble;
    private readonly Lazy<SplitMean> _splitMean;

    /// <param name="inFloat">Gives Vᵀ in float.</param>
    /// <param name="inDouble">Gives Vᵀ in double.</param>
    /// <param name="values">The singular values.</param>
    /// <param name="mean">The mean, or null.</param>
    /// <param name="scales">What V's rows have been divided by, or null.</param>
    public Scorer(
        Func<DenseMatrix<float>> inFloat,
        Func<DenseMatrix<double>> inDouble,
        double[] values,
        double[]? mean,
        double[]? scales
    )
    {
        _values = values;
        _mean = mean;
        _inFloat = new(() => new(inFloat()));
        _inDouble = new(() => new(inDouble()));
        _splitMean = new(() => Split(scales));
    }

    public DenseMatrix<T> Score<T>(RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        var scores = DenseMatrix<T>.Uninitialized(rows.Rows, _values.Length);
        if (typeof(T) == typeof(float) && Resolution.NeedsDouble(_values))
        {
            ScoreInDouble(rows, scores, run);
        }
        else if (rows is SparseMatrix<T> sparse && _mean is not null)
        {
            ScoreCenteredSparse(sparse.Converted<double>().WithWidth(_mean.Length), scores, run);
        }
        else
        {
            ScoreDirectly(rows, scores, run);
        }

        return scores;
    }

    /// <summary>Subtracts any mean from the entries, and multiplies by V.</summary>
    private void ScoreDirectly<T>(RowMatrix<T> rows, DenseMatrix<T> scores, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var v = (KeptFactor<T>)(typeof(T) == typeof(float) ? (object)_inFloat.Value : _inDouble.Value);
        if (_mean is null)
        {
            v.Multiply(rows, scores, run);
            return;
        }

        foreach (var (block, first) in new ColumnShift<T>(_mean).Apply(new(rows, 0), run))
        {
            v.Multiply(block, scores.Slice((int)first, block.Rows), run);
        }
    }

    /// <summary>
    /// For float rows, when the values fall so steeply that float's rounding would hide the last scores.
    /// </summary>
    private void ScoreInDouble<T>(RowMatrix<T> rows, DenseMatrix<T> scores, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (var (block, first) in WidenedSource.Of(rows).Aligned(1, run))
        {
            block.RequireFinite(null, first);
            Score(block, run).ConvertTo(scores.Slice((int)first, block.Rows), run);
        }
    }

    /// <summary>
    /// Sparse rows keep their zeros, so most of the mean is subtracted afterwards, as scores, in double.
    /// </summary>
    private void ScoreCenteredSparse<T>(SparseMatrix<double> rows, DenseMatrix<T> scores, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var mean = _splitMean.Value;
        foreach (var (block, first) in mean.TakenFromEntries.Apply(new(rows, 0), run))
        {
            var uncentered = DenseMatrix<double>.Uninitialized(block.Rows, scores.Columns);
            _inDouble.Value.Multiply(block, uncentered, run);
            uncentered.ConvertTo(scores.Slice((int)first, block.Rows), run, shift: mean.ScoresOfRest);
        }
    }

    /// <summary>
    /// A mean far above the fitted rows' spread would cancel in the scores, so it is taken from the entries.
    /// </summary>
    private SplitMean Split(double[]? scales)
    {
        double limit = LargestMeanInValues * _values[^1];
        double[] large =
        [
            .. _mean!.Select((mean, j) => limit > 0 && Math.Abs(mean) > limit * (scales?[j] ?? 1) ? mean : 0),
        ];
        double[] rest = [.. _mean!.Zip(large, (mean, taken) => mean - taken)];
        double[] scores = new double[_values.Length];
        _inDouble.Value.Multiply(
            new DenseMatrix<double>(rest, 1, rest.Length),
            new DenseMatrix<double>(scores, 1, scores.Length),
            RunOptions.OneThread
        );
        return new(new(large), scores);
    }

    /// <summary>The shift is given only sparse rows, for which it keeps no buffer. So threads may share it.</summary>
    private sealed record SplitMean(ColumnShift<double> TakenFromEntries, double[] ScoresOfRest);
}
