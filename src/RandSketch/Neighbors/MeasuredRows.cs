using System.Numerics;

namespace RandSketch;

/// <summary>Rows with their lengths, under a metric. This is where true distances come from.</summary>
internal sealed class MeasuredRows<T>(RowMatrix<T> rows, double[] lengths, Metric metric)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Inner products are summed in double, unscaled.
    private const double LongestRow = 1e150;
    private const double ShortestRow = 1e-150;

    // Below this, 1 − cos has lost six of its digits to cancellation.
    private const double SmallestSubtractedCosine = 1e-6;

    public RowMatrix<T> Rows => rows;

    public double[] Lengths => lengths;

    public Metric Metric => metric;

    public int Count => rows.Rows;

    public static MeasuredRows<T> Of(RowMatrix<T> rows, Metric metric, string? name, RunOptions run)
    {
        double[] lengths = Enum.IsDefined(metric)
            ? new double[rows.Rows]
            : throw new ArgumentOutOfRangeException(nameof(metric), $"{(int)metric} is not a metric.");
        ParallelLoop.ForRanges(rows.Rows, 256, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                lengths[row] = Distances.Length(rows.StoredValues(row));
                if (lengths[row] is not (0 or (> ShortestRow and < LongestRow)))
                {
                    rows.Slice(row, 1).RequireFinite(name, row);
                    throw new InvalidInputException(
                        $"{(name is null ? "" : name + ", ")}row {row + 1} (index {row}): its length must lie between 1e-150 and 1e150, or be 0. Scale the data."
                    );
                }
            }
        });
        return new(rows, lengths, metric);
    }

    /// <summary>The other rows must be dense or sparse as these are.</summary>
    public double Distance(int row, MeasuredRows<T> others, int other) =>
        metric switch
        {
            Metric.L2 => Distances.Between(rows, row, others.Rows, other),
            Metric.Dot => 0 - Distances.Dot(rows, row, others.Rows, other),
            _ when lengths[row] == 0 || others.Lengths[other] == 0 => 1,
            _ => CosineDistance(row, others, other),
        };

    /// <summary>Asks for a row to be brought into cache, since it will be measured soon.</summary>
    public void Prefetch(int row) => RowVectors.Prefetch(rows, row);

    public MeasuredRows<T> Slice(int first, int count) =>
        new(rows.Slice(first, count), lengths[first..(first + count)], metric);

    public MeasuredRows<T> Pick(int[] chosen) =>
        new(rows.Pick(chosen), Array.ConvertAll(chosen, row => lengths[row]), metric);

    /// <summary>
    /// Points whose squared distances give the metric. For cosine they have length 1, and 2·distance is the squared
    /// distance plus the <see cref="Offset"/> of both; for dot they are the rows, and the same holds.
    /// </summary>
    public RowMatrix<T> Points(RunOptions run) =>
        metric == Metric.Cosine
            ? rows.WithRowsScaled(Array.ConvertAll(lengths, length => length == 0 ? 0 : 1 / length), run)
            : rows;

    public double Offset(int row) =>
        metric switch
        {
            Metric.L2 => 0,
            Metric.Cosine => lengths[row] == 0 ? 1 : 0,
            _ => -lengths[row] * lengths[row],
        };

    /// <summary>A distance on the scale of the points' squared distances.</summary>
    public double AsScore(double distance) => metric == Metric.L2 ? distance * distance : 2 * distance;

    private double CosineDistance(int row, MeasuredRows<T> others, int other)
    {
        double distance = 1 - (Distances.Dot(rows, row, others.Rows, other) / lengths[row] / others.Lengths[other]);
        return distance > SmallestSubtractedCosine
            ? Math.Min(distance, 2)
            : Directions.SquaredGap(rows, row, lengths[row], others.Rows, other, others.Lengths[other]) / 2;
    }
}
