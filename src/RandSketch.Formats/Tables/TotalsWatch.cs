using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Notices a last row that holds the sums of the rows above it, whatever it is called.</summary>
internal sealed class TotalsWatch(int columns)
{
    // A few columns are evidence enough, and cost nothing beside parsing.
    private const int MostColumns = 16;

    // With fewer rows above it, a row can be their sum by chance.
    private const int FewestRowsAbove = 3;

    // Spreadsheets print sums to about six digits.
    private const double Tolerance = 1e-5;

    // A sum below this share of its terms' magnitudes counts as 0. It stands well clear of their rounding.
    private const double SmallestTellingSum = 100 * Tolerance;

    // The sums cover every row but the last one seen.
    private readonly double[] _sums = new double[Math.Min(columns, MostColumns)];
    private readonly double[] _magnitudes = new double[Math.Min(columns, MostColumns)];
    private readonly double[] _last = new double[Math.Min(columns, MostColumns)];
    private long _rows;

    public void Observe<T>(DenseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.Row(row);
            for (int column = 0; column < _sums.Length; column++)
            {
                _sums[column] += _last[column];
                _magnitudes[column] += Math.Abs(_last[column]);
                _last[column] = double.CreateTruncating(values[column]);
            }
        }

        _rows += rows.Rows;
    }

    /// <summary>The note for the user, or null. Most of the columns must add up; a year or a rate need not.</summary>
    public string? Finding()
    {
        int tellingColumns = 0;
        int summedColumns = 0;
        for (int column = 0; column < _sums.Length; column++)
        {
            // A column that sums to about 0 says nothing, since its last value matches whenever that is 0 too.
            double size = Math.Abs(_sums[column]);
            if (size > SmallestTellingSum * _magnitudes[column])
            {
                tellingColumns++;
                if (Math.Abs(_last[column] - _sums[column]) <= Tolerance * size)
                {
                    summedColumns++;
                }
            }
        }

        if (_rows <= FewestRowsAbove || 2 * summedColumns <= tellingColumns)
        {
            return null;
        }

        return $"the last row, row {_rows}, holds the sums of the rows above it, and was read like any other. "
            + "If it is a total, remove it.";
    }
}
