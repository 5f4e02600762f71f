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
        // A column that sums to about 0 says nothing, since every centred column ends with minus the rest.
        int[] telling =
        [
            .. Enumerable
                .Range(0, _sums.Length)
                .Where(column => Math.Abs(_sums[column]) > 100 * Tolerance * _magnitudes[column]),
        ];
        int summed = telling.Count(column =>
            Math.Abs(_last[column] - _sums[column]) <= Tolerance * Math.Abs(_sums[column])
        );
        return _rows > FewestRowsAbove && 2 * summed > telling.Length
            ? $"the last row, row {_rows}, holds the sums of the rows above it, and was read like any other. If it is a total, remove it."
            : null;
    }
}
