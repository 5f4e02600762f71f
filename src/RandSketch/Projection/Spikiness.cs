using System.Numerics;

namespace RandSketch;

/// <summary>Looks for the data that a Bernoulli map distorts: vectors whose length sits in a few entries.</summary>
internal static class Spikiness
{
    // Spiky data shows in most of its rows, so a few hundred find it at no noticeable cost.
    private const int RowsLookedAt = 256;

    // A quarter more variance widens the distortion by about 12%, which is worth a warning.
    private const double LeastExcessReported = 1.25;

    /// <summary>
    /// For a unit vector, k times the variance of ‖Πx‖² is 2 + 3(1/θ − 1)Σx⁴, where the plan assumes 2.
    /// </summary>
    public static IReadOnlyList<string> Warnings<T>(RandomMap map, RowSource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (map.First.Kind != MapKind.Bernoulli)
        {
            return [];
        }

        using var cursor = new RowCursor<T>(source, RunOptions.OneThread);
        var rows = cursor.Take(RowsLookedAt);
        double worst = 0;
        for (int row = 0; row < rows.Rows; row++)
        {
            // Dense rows may share an offset that hides their spikes, so their differences count.
            var previous = rows.IsSparse || row == 0 ? default : rows.StoredValues(row - 1);
            worst = Math.Max(worst, FourthPowers(rows.StoredValues(row), previous));
        }

        double excess = 1 + (1.5 * ((1 / map.First.Density) - 1) * worst);
        if (excess < LeastExcessReported)
        {
            return [];
        }

        string warning =
            FormattableString.Invariant($"The data is spiky: the bernoulli map distorts some of it with {excess:G2} ")
            + "times the variance that the plan assumes. The sparse and fast maps do not.";
        return [warning];
    }

    /// <summary>Σz⁴ for the unit vector z along x − y. An empty y is the origin.</summary>
    private static double FourthPowers<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double length = Distances.Between(x, y);
        double sum = 0;
        for (int i = 0; i < x.Length && length > 0; i++)
        {
            double share = double.CreateTruncating(y.IsEmpty ? x[i] : x[i] - y[i]) / length;
            sum += share * share * share * share;
        }

        return sum;
    }
}
