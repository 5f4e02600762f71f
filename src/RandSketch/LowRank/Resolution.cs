using System.Numerics;

namespace RandSketch;

/// <summary>Singular values are rounded in proportion to the largest. This judges whether that has hidden the smallest one asked for.</summary>
internal static class Resolution
{
    // Down to this share of the largest value, float32's rounding is about 0.1% of a value.
    private const double SteepestForFloat = 1e-3;

    // A value of this many roundings of the largest is good to 1%.
    private const double ResolvedRoundings = 3200;

    // Steps this small, as a share of the values, are a constant column's own rounding.
    private const double SmallestRealStep = 1e-13;

    /// <summary>Whether the values fall too steeply to be worked with in float32.</summary>
    public static bool NeedsDouble(IReadOnlyList<double> values) => values[^1] < SteepestForFloat * values[0];

    /// <summary>
    /// The column that leads the largest value, if rounding may hide the smallest. A value at rounding level is a true
    /// zero, unless some column varies so little that its share of the matrix would be at that level too.
    /// </summary>
    public static int? HidingColumn<T>(SvdResult<T> result, Func<RowMatrix<T>> firstRows, long totalRows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double resolved = ResolvedRoundings * ElementType.Roundoff<T>() * result.SingularValues[0];
        if (result.SingularValues[^1] >= resolved || SmallestStep(firstRows()) * Math.Sqrt(totalRows) >= resolved)
        {
            return null;
        }

        return RowVectors.LargestEntry(result.Vt, 0);
    }

    /// <summary>The least, over the columns that vary, of the median change from one row to the next.</summary>
    private static double SmallestStep<T>(RowMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var columns = (rows as SparseMatrix<T> ?? SparseMatrix<T>.Of(rows.ToDense())).Transposed();
        var values = new T[rows.Rows];
        double smallest = double.PositiveInfinity;
        for (int column = 0; column < columns.Rows; column++)
        {
            if (columns.RowValues(column).IsEmpty)
            {
                continue;
            }

            columns.ExpandRow(column, values);
            double[] wide = Array.ConvertAll(values, double.CreateTruncating);
            double[] steps = [.. wide.Zip(wide.Skip(1), RealStep).Where(step => step > 0)];
            smallest = steps is [] ? smallest : Math.Min(smallest, TypicalRow.SortForMedian<double>(steps));
        }

        return smallest;
    }

    private static double RealStep(double from, double to) =>
        Math.Abs(to - from) > SmallestRealStep * Math.Abs(from) ? Math.Abs(to - from) : 0;
}
