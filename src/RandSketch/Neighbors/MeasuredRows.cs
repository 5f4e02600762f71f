using System.Numerics;

namespace RandSketch;

/// <summary>Rows with their lengths, under a metric. This is where true distances come from.</summary>
internal sealed class MeasuredRows<T>(RowMatrix<T> rows, double[] lengths, Metric metric)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Inner products are summed in double, unscaled. Between these lengths they neither overflow nor vanish.
    private const double LongestRow = 1e150;
    private const double ShortestRow = 1e-150;

    // Below this, 1 − cos has lost six of its digits to cancellation.
    private const double SmallestSubtractedCosine = 1e-6;

    public RowMatrix<T> Rows => rows;

    public double[] Lengths => lengths;

    public Metric Metric => metric;

    public int Count => rows.Rows;

    /// <summary>
    /// Measures and checks each row's length. Errors call the rows by <paramref name="name"/>, and number them from
    /// <paramref name="firstRow"/>.
    /// </summary>
    public static MeasuredRows<T> Of(RowMatrix<T> rows, Metric metric, string? name, RunOptions run, long firstRow = 0)
    {
        if (!Enum.IsDefined(metric))
        {
            throw new ArgumentOutOfRangeException(nameof(metric), $"{(int)metric} is not a metric.");
        }

        double[] lengths = new double[rows.Rows];
        ParallelLoop.ForRanges(rows.Rows, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                lengths[row] = Distances.Length(rows.StoredValues(row));
                if (lengths[row] is not (0 or (> ShortestRow and < LongestRow)))
                {
                    rows.Slice(row, 1).RequireFinite(name, firstRow + row);
                    throw LengthOutOfRange(name, firstRow + row);
                }
            }
        });
        return new(rows, lengths, metric);
    }

    /// <summary>The other rows must be dense or sparse as these are.</summary>
    public double Distance(int row, MeasuredRows<T> others, int other) =>
        others.DistanceFrom(rows, row, lengths[row], other);

    /// <summary>
    /// The distance from a row of another matrix to one of these. Only cosine uses that row's length.
    /// </summary>
    public double DistanceFrom(RowMatrix<T> others, int other, double otherLength, int row) =>
        metric switch
        {
            Metric.L2 => Distances.Between(others, other, rows, row),
            // Subtracting from 0 never gives −0, as negating would.
            Metric.Dot => 0 - Distances.Dot(others, other, rows, row),
            _ when otherLength == 0 || lengths[row] == 0 => 1,
            _ => CosineDistance(others, other, otherLength, row),
        };

    public MeasuredRows<T> Slice(int first, int count) =>
        new(rows.Slice(first, count), lengths[first..(first + count)], metric);

    public MeasuredRows<T> Pick(int[] chosen) =>
        new(rows.Pick(chosen), Array.ConvertAll(chosen, row => lengths[row]), metric);

    /// <summary>
    /// Points whose squared distances give the metric. They are the rows, scaled to length 1 for cosine. The score of
    /// two rows (<see cref="AsScore"/>) is their points' squared distance plus the <see cref="Offset"/> of each.
    /// </summary>
    public RowMatrix<T> Points(RunOptions run)
    {
        if (metric != Metric.Cosine)
        {
            return rows;
        }

        double[] factors = Array.ConvertAll(lengths, length => length == 0 ? 0 : 1 / length);
        return rows.WithRowsScaled(factors, run);
    }

    /// <summary>
    /// For dot, it cancels the row's squared length. For cosine, it makes up the length that a zero row lacks.
    /// </summary>
    public double Offset(int row) =>
        metric switch
        {
            Metric.L2 => 0,
            Metric.Cosine => lengths[row] == 0 ? 1 : 0,
            _ => -lengths[row] * lengths[row],
        };

    /// <summary>A distance on the scale of the points' squared distances.</summary>
    public double AsScore(double distance) => metric == Metric.L2 ? distance * distance : 2 * distance;

    private static InvalidInputException LengthOutOfRange(string? name, long row)
    {
        string prefix = name is null ? "" : name + ", ";
        return new(
            $"{prefix}row {row + 1} (index {row}): "
                + "its length must lie between 1e-150 and 1e150, or be 0. Scale the data."
        );
    }

    private double CosineDistance(RowMatrix<T> others, int other, double otherLength, int row)
    {
        double cosine = Distances.Dot(others, other, rows, row) / otherLength / lengths[row];
        double distance = 1 - cosine;
        if (distance > SmallestSubtractedCosine)
        {
            return Math.Min(distance, 2);
        }

        return Directions.SquaredGap(others, other, otherLength, rows, row, lengths[row]) / 2;
    }
}
