namespace RandSketch;

/// <summary>How well predictions of one response match its true values.</summary>
public sealed class PredictionScore
{
    private PredictionScore(long rows, double error, double? rSquared) =>
        (Rows, RootMeanSquareError, RSquared) = (rows, error, rSquared);

    /// <summary>The rows that have both.</summary>
    public long Rows { get; }

    /// <summary>The root mean square error over those rows.</summary>
    public double RootMeanSquareError { get; }

    /// <summary>
    /// The share of the true values' variation about their own mean that the predictions explain. It can be negative,
    /// and is null if they do not vary.
    /// </summary>
    public double? RSquared { get; }

    /// <summary>Scores the pairs in which both values are finite. It is null if there are none.</summary>
    public static PredictionScore? Of(ReadOnlySpan<double> predicted, ReadOnlySpan<double> actual)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(actual.Length, predicted.Length);
        List<double> values = [];
        List<double> errors = [];
        for (int row = 0; row < actual.Length; row++)
        {
            if (double.IsFinite(predicted[row]) && double.IsFinite(actual[row]))
            {
                values.Add(actual[row]);
                errors.Add(actual[row] - predicted[row]);
            }
        }

        if (values is [])
        {
            return null;
        }

        var column = new DenseMatrix<double>(values.ToArray(), values.Count, 1);
        double spread = Responses.Of(column, offsets: null, roots: null, partition: null, RunOptions.OneThread).Spreads[
            0
        ];
        double error = Distances.Length<double>([.. errors]);
        return new(values.Count, error / Math.Sqrt(values.Count), spread > 0 ? 1 - Math.Pow(error / spread, 2) : null);
    }
}
