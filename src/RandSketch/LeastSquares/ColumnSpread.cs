using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Each column's standard deviation, with any weights, dividing by their total.</summary>
internal static class ColumnSpread
{
    // A deviation within this many roundings of the mean is the mean's own error.
    private const double ConstantRoundings = 8;

    /// <summary>One over each deviation. A constant column is left as it is.</summary>
    public static double[] Factors(
        RowSource<double> rows,
        IReadOnlyList<double>? weights,
        Partition? partition,
        RunOptions run
    )
    {
        var (mean, deviations) = weights is null
            ? Plain(rows, partition, run)
            : Weighted(rows, weights, partition, run);
        if (!deviations.All(double.IsFinite))
        {
            throw rows.ExplainNotFinite("A", run);
        }

        double constant = ConstantRoundings * ElementType.Roundoff<double>();
        return
        [
            .. deviations.Zip(mean, (deviation, center) => deviation > constant * Math.Abs(center) ? 1 / deviation : 1),
        ];
    }

    private static (double[], double[]) Plain(RowSource<double> rows, Partition? partition, RunOptions run)
    {
        var moments = Moments.Of(rows, null, partition, run);
        return (moments.Mean, moments.Deviations);
    }

    /// <summary>The second pass counts from the first one's mean, and corrects it.</summary>
    private static (double[], double[]) Weighted(
        RowSource<double> rows,
        IReadOnlyList<double> weights,
        Partition? partition,
        RunOptions run
    )
    {
        double[] total = [weights.Sum()];
        partition?.Team.Sum<double>(total);
        double[] mean = new double[rows.Columns];
        double[] deviations = new double[rows.Columns];
        for (int pass = 0; pass < 2; pass++)
        {
            // For the stored entries of each column: Σw, Σw·gap and Σw·gap².
            var sums = new DenseMatrix<double>(rows.Columns, 3);
            foreach (var block in rows.Aligned(1, run, "measuring columns"))
            {
                Add(block, weights, mean, sums);
            }

            partition?.Sum(sums);
            for (int j = 0; j < mean.Length; j++)
            {
                double ofZeros = rows.IsSparse && sums[j, 0] < total[0] * (1 - 1e-9) ? total[0] - sums[j, 0] : 0;
                double gap = (sums[j, 1] - (ofZeros * mean[j])) / total[0];
                double square = (sums[j, 2] + (ofZeros * mean[j] * mean[j])) / total[0];
                (mean[j], deviations[j]) = (mean[j] + gap, Math.Sqrt(Math.Max(0, square - (gap * gap))));
            }
        }

        return (mean, deviations);
    }

    [MethodImpl(Compile.Hot)]
    private static void Add(
        NumberedRows<double> block,
        IReadOnlyList<double> weights,
        double[] mean,
        DenseMatrix<double> sums
    )
    {
        sums.TryGetSpan(out var all);
        for (int row = 0; row < block.Rows.Rows && block.First + row < weights.Count; row++)
        {
            double weight = weights[(int)block.First + row];
            var values = weight > 0 ? block.Rows.StoredValues(row) : [];
            for (int i = 0; i < values.Length; i++)
            {
                int column = block.Rows.ColumnOfStored(row, i);
                double gap = values[i] - mean[column];
                all[3 * column] += weight;
                all[(3 * column) + 1] += weight * gap;
                all[(3 * column) + 2] += weight * gap * gap;
            }
        }
    }
}
