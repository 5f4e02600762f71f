using System.Numerics;

namespace RandSketch;

/// <summary>An origin among the bulk of the rows. Unlike their mean, a sentinel cannot drag it away.</summary>
internal static class TypicalRow
{
    // Odd, so that each median is a value of the data. More rows would cost time and move the origin little.
    private const int SampledRows = 31;

    /// <summary>Each column's median over a few evenly spaced rows. There must be at least one row.</summary>
    public static double[] Of<T>(DenseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] chosen = Spacing.Even(rows.Rows, SampledRows);
        var columns = rows.Pick(chosen).ToDense().Transposed(RunOptions.OneThread);
        double[] medians = new double[rows.Columns];
        for (int column = 0; column < medians.Length; column++)
        {
            medians[column] = double.CreateTruncating(SortForMedian(columns.Row(column)));
        }

        return medians;
    }

    /// <summary>Sorts the values, and returns the lower of their medians.</summary>
    public static T SortForMedian<T>(Span<T> values)
    {
        values.Sort();
        return values[(values.Length - 1) / 2];
    }
}
