using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Angles between rows that are nearly parallel, where 1 − cos would cancel.</summary>
internal static class Directions
{
    // For scaling the two entries. The rounding of the lengths adds to it, as the square root of their terms.
    private const double ScalingRoundings = 8;

    /// <summary>
    /// ‖x/‖x‖ − y/‖y‖‖², which is 2(1 − cos), for rows that are both dense or both sparse. Entries that agree to the
    /// rounding of the two lengths count as equal, so parallel rows give exactly 0.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static double SquaredGap<T>(
        RowMatrix<T> left,
        int i,
        double leftLength,
        RowMatrix<T> right,
        int j,
        double rightLength
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var x = left.StoredValues(i);
        var y = right.StoredValues(j);
        var xColumns = left is SparseMatrix<T> sparseLeft ? sparseLeft.RowIndices(i) : default;
        var yColumns = right is SparseMatrix<T> sparseRight ? sparseRight.RowIndices(j) : default;
        double xScale = 1 / leftLength;
        double yScale = 1 / rightLength;
        double rounding = (ScalingRoundings + Math.Sqrt(x.Length)) * ElementType.Roundoff<double>();
        double sum = 0;
        for (int p = 0, q = 0; p < x.Length || q < y.Length; )
        {
            int xColumn = ColumnAt(xColumns, p, x.Length);
            int yColumn = ColumnAt(yColumns, q, y.Length);
            double a = 0;
            if (xColumn <= yColumn)
            {
                a = double.CreateTruncating(x[p]) * xScale;
                p++;
            }

            double b = 0;
            if (yColumn <= xColumn)
            {
                b = double.CreateTruncating(y[q]) * yScale;
                q++;
            }

            if (Math.Abs(a - b) > rounding * Math.Abs(a))
            {
                sum += (a - b) * (a - b);
            }
        }

        return sum;
    }

    /// <summary>A dense row has no list of columns.</summary>
    [MethodImpl(Compile.Inline)]
    private static int ColumnAt(ReadOnlySpan<int> columns, int position, int stored)
    {
        if (position == stored)
        {
            return int.MaxValue;
        }

        return columns.IsEmpty ? position : columns[position];
    }
}
