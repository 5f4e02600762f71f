using System.Numerics;

namespace RandSketch;

/// <summary>The distances between all pairs of a few rows, measured directly in float64.</summary>
internal sealed class DistanceTable<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowSizes<T> _rows;
    private readonly double[] _lengths;
    private readonly DenseMatrix<double> _distances;

    public DistanceTable(RowMatrix<T> rows, RunOptions run)
    {
        _rows = new(rows);
        _lengths = rows.RowLengths();
        _distances = new DenseMatrix<double>(rows.Rows, rows.Rows);
        ParallelLoop.For(rows.Rows, run, (i, _) =>
        {
            for (int j = 0; j < i; j++)
            {
                double distance = Distances.Between(rows, i, rows, j);
                _distances[i, j] = distance;
                _distances[j, i] = distance;
            }
        });
    }

    public int Rows => _lengths.Length;

    /// <summary>The pairs that have a ratio, by the check's own rule. Rows are numbered within the table.</summary>
    public IEnumerable<PairRatio> RatiosIn<TReduced>(DistanceTable<TReduced> reduced)
        where TReduced : unmanaged, IFloatingPointIeee754<TReduced>
    {
        var rule = PairRule.For<T, TReduced>();
        for (int first = 0; first < Rows; first++)
        {
            for (int second = first + 1; second < Rows; second++)
            {
                var pair = new PairDistances(
                    Before: _distances[first, second],
                    After: reduced._distances[first, second],
                    Length: Math.Max(_lengths[first], _lengths[second]),
                    ProjectedLength: reduced._lengths[second]
                );

                // Equal rows that have come apart have no finite ratio to plot. The check itself fails them.
                if (pair.Before > 0 && rule.Judge(pair, _rows[second], _rows[first]) == PairKind.Measured)
                {
                    yield return new(new(first, second), pair.Ratio);
                }
            }
        }
    }

    /// <summary>
    /// The share of each row's nearest neighbours in <paramref name="reduced"/> that are truly its nearest. A tie with
    /// the last true neighbour counts as found. It is null if there are too few rows to leave any out.
    /// </summary>
    public double? RecallIn<TReduced>(DistanceTable<TReduced> reduced, int neighbors)
        where TReduced : unmanaged, IFloatingPointIeee754<TReduced>
    {
        if (Rows <= neighbors + 1)
        {
            return null;
        }

        double sum = 0;
        for (int row = 0; row < Rows; row++)
        {
            double reach = _distances[row, Nearest(row, neighbors)[^1]];
            int found = reduced.Nearest(row, neighbors).Count(other => _distances[row, other] <= reach);
            sum += (double)found / neighbors;
        }

        return sum / Rows;
    }

    /// <summary>An insertion sort that keeps only the first few. Ties go to the earlier row.</summary>
    private List<int> Nearest(int row, int count)
    {
        var distances = _distances.Row(row);
        List<int> nearest = new(count + 1);
        for (int other = 0; other < Rows; other++)
        {
            int place = nearest.Count;
            while (place > 0 && distances[other] < distances[nearest[place - 1]])
            {
                place--;
            }

            if (other == row || place == count)
            {
                continue;
            }

            nearest.Insert(place, other);
            if (nearest.Count > count)
            {
                nearest.RemoveAt(count);
            }
        }

        return nearest;
    }
}
