namespace RandSketch;

/// <summary>The predictions that the fitted data determines, and the rows for which it determines none.</summary>
public sealed class PartialPrediction
{
    internal PartialPrediction(DenseMatrix<double> values) => Values = values;

    /// <summary>A row for each row, and a column for each response. A row that has no prediction holds NaN.</summary>
    public DenseMatrix<double> Values { get; }

    /// <summary>Each row that has no prediction, counted from 0, and a sentence that says why.</summary>
    public IReadOnlyList<(int Row, string Reason)> Undetermined { get; internal init; } = [];

    /// <summary>
    /// How many sparse rows have an entry in a column that was 0 in every fitted row. Such an entry counts for nothing.
    /// Ridge fits and wide fits do not keep this count.
    /// </summary>
    public int RowsWithUnusedColumns { get; internal init; }
}
