using System.Numerics;

namespace RandSketch;

/// <summary>
/// Scores from inner products are rounded in proportion to the centres' distance from the origin that they are taken
/// about. Centres that lie close together, far from that origin, cannot be told apart that way.
/// </summary>
internal static class FragileCentres
{
    private const double Roundings = 8;
    private const double ToleratedShare = 1e-3;

    /// <summary>The centre nearest the mean of all, which a far one cannot drag away from the rest.</summary>
    public static double[] Origin(DenseMatrix<double> centres, RunOptions run)
    {
        var sums = new ColumnSums<double>(centres.Columns);
        sums.Add(centres, run);
        double[] mean = sums.Mean();
        return centres.Row(Enumerable.Range(0, centres.Rows).MinBy(c => Distances.Between<double>(centres.Row(c), mean))).ToArray();
    }

    /// <summary>Labels again, by direct distance, the rows that were given such a centre.</summary>
    public static void Relabel<T>(DenseMatrix<T> rows, DenseMatrix<double> centres, int[] labels, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] origin = Origin(centres, run);
        int[][] rivals = new int[centres.Rows][];
        ParallelLoop.For(centres.Rows, run, (c, _) =>
        {
            double away = Distances.Between<double>(centres.Row(c), origin);
            double blur = Math.Sqrt(Roundings * ElementType.Roundoff<T>() / ToleratedShare * away) * Math.Sqrt(away + Distances.Length<double>(centres.Row(c)));
            rivals[c] = [.. Enumerable.Range(0, centres.Rows).Where(other => other == c || IsWithin(centres.Row(c), centres.Row(other), blur))];
        });
        if (rivals.All(near => near.Length == 1))
        {
            return;
        }

        ParallelLoop.ForRanges(rows.Rows, 256, run, (first, count) =>
        {
            var wide = rows.Slice(first, count).Converted<T, double>(RunOptions.OneThread);
            for (int row = 0; row < count; row++)
            {
                labels[first + row] = rivals[labels[first + row]].MinBy(c => Distances.Between<double>(wide.Row(row), centres.Row(c)));
            }
        });
    }

    // One coordinate rules most pairs out.
    private static bool IsWithin(ReadOnlySpan<double> x, ReadOnlySpan<double> y, double distance) =>
        Math.Abs(x[x.Length / 2] - y[x.Length / 2]) < distance && Distances.Between(x, y) < distance;
}
