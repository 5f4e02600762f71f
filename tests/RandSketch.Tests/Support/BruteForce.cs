namespace RandSketch.Tests;

internal static class BruteForce
{
    public static double Distance(Metric metric, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double squares = 0;
        for (int i = 0; i < x.Length && metric == Metric.L2; i++)
        {
            squares += (x[i] - y[i]) * (x[i] - y[i]);
        }

        return metric == Metric.L2 ? Math.Sqrt(squares)
            : metric == Metric.Dot ? -Naive.Dot(x, y)
            : Naive.Dot(x, x) * Naive.Dot(y, y) is > 0 and double lengths ? 1 - (Naive.Dot(x, y) / Math.Sqrt(lengths))
            : 1;
    }

    /// <summary>Checks that the distances are true and in order, and returns the recall.</summary>
    public static double Recall(
        SearchResult found,
        DenseMatrix<double> rows,
        DenseMatrix<double> queries,
        Metric metric
    ) =>
        Enumerable
            .Range(0, queries.Rows)
            .Average(query =>
            {
                double[] all =
                [
                    .. Enumerable
                        .Range(0, rows.Rows)
                        .Select(row => Distance(metric, rows.Row(row), queries.Row(query))),
                ];
                double last = all.Order().ElementAt(found.K - 1),
                    slack = 1e-12 * (1 + Math.Abs(last));
                int[] numbers = found.Rows(query).ToArray();
                Assert.Equal(found.K, numbers.Distinct().Count());
                Assert.Equal(numbers.Select(row => all[row]), found.Distances(query).ToArray(), (a, b) =>
                    Math.Abs(a - b) <= 1e-12 * (1 + Math.Abs(a))
                );
                Assert.Equal(found.Distances(query).ToArray().Order(), found.Distances(query).ToArray());
                return numbers.Count(row => all[row] <= last + slack) / (double)found.K;
            });

    public static List<ClosePair> Pairs(DenseMatrix<double> rows, Metric metric) =>
        [
            .. Enumerable
                .Range(0, rows.Rows)
                .SelectMany(i =>
                    Enumerable
                        .Range(i + 1, rows.Rows - i - 1)
                        .Select(j => new ClosePair(i, j, Distance(metric, rows.Row(i), rows.Row(j))))
                )
                .OrderBy(pair => pair.Distance),
        ];

    /// <summary>Rows around a few centres, of varied lengths, like embeddings that were not normalised.</summary>
    public static DenseMatrix<float> Blobs(int rows, int columns, int centres, double spread, int seed = 1)
    {
        var (middles, noise) = (Make.Noise<double>(centres, columns, 99), Make.Noise<double>(rows, columns, seed));
        return Make.Matrix<float>(rows, columns, (i, j) =>
            (middles[i % centres, j] + (spread * noise[i, j] / Math.Sqrt(1 + (j / 8.0))))
            * (1 + (i % centres % 3 * 0.3))
        );
    }
}
