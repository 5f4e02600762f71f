namespace RandSketch;

/// <summary>
/// The least and greatest value of each column among a few rows. They show which columns have an offset, as timestamps
/// do.
/// </summary>
internal sealed class ColumnRanges
{
    /// <summary>Enough rows to show an offset. If later rows spread wider, taking it off does no harm.</summary>
    public const int RowsLookedAt = 64;

    // A smaller offset costs under a digit, which is not worth a copy of every block on every pass.
    private const double SmallestOffsetInRanges = 8;

    private readonly double[] _least;
    private readonly double[] _greatest;

    /// <summary>A sparse column that some row lacks holds a zero, so it has no offset.</summary>
    public ColumnRanges(RowMatrix<double> rows)
    {
        _least = new double[rows.Columns];
        _greatest = new double[rows.Columns];
        int[] entries = new int[rows.Columns];
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.StoredValues(row);
            for (int i = 0; i < values.Length; i++)
            {
                int column = rows.ColumnOfStored(row, i);
                _least[column] = row == 0 ? values[i] : Math.Min(_least[column], values[i]);
                _greatest[column] = row == 0 ? values[i] : Math.Max(_greatest[column], values[i]);
                entries[column]++;
            }
        }

        for (int column = 0; column < entries.Length; column++)
        {
            if (entries[column] < rows.Rows)
            {
                _least[column] = Math.Min(_least[column], 0);
                _greatest[column] = Math.Max(_greatest[column], 0);
            }
        }
    }

    public bool IsConstant(int column) => _least[column] == _greatest[column];

    /// <summary>
    /// For each column, one of its values if they all lie far from 0, or else 0. Subtracting it from such values is
    /// exact.
    /// </summary>
    public double[] Offsets() => [.. _least.Zip(_greatest, OffsetOf)];

    private static double OffsetOf(double least, double greatest) =>
        Math.Abs(least) > SmallestOffsetInRanges * (greatest - least) ? least : 0;
}
