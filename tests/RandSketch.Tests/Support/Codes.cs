namespace RandSketch.Tests;

/// <summary>What codes lost, worked out the slow way.</summary>
internal static class Codes
{
    public static double Error(DenseMatrix<double> rows, DenseMatrix<double> decoded)
    {
        double missed = 0;
        double total = 0;
        for (int j = 0; j < rows.Columns; j++)
        {
            double first = rows[0, j];
            double mean = Enumerable.Range(0, rows.Rows).Average(i => rows[i, j] - first);
            for (int i = 0; i < rows.Rows; i++)
            {
                missed += Math.Pow(rows[i, j] - decoded[i, j], 2);
                total += Math.Pow(rows[i, j] - first - mean, 2);
            }
        }

        return Math.Sqrt(missed / total);
    }

    /// <summary>The share of the found rows that are as near as the last true neighbour.</summary>
    public static double Recall(
        SearchResult found,
        DenseMatrix<double> rows,
        DenseMatrix<double> queries,
        Metric metric
    ) =>
        Enumerable
            .Range(0, queries.Rows)
            .Average(query => Share(found.Rows(query).ToArray(), Distances(rows, queries, query, metric)));

    /// <summary>
    /// The same for a search of 11 neighbours whose queries are the rows. A row is not its own neighbour.
    /// </summary>
    public static double RecallAmong(SearchResult found, DenseMatrix<double> rows, Metric metric) =>
        Enumerable
            .Range(0, rows.Rows)
            .Average(query =>
            {
                double[] all = Distances(rows, rows, query, metric);
                all[query] = double.PositiveInfinity;
                return Share([.. found.Rows(query).ToArray().Where(row => row != query).Take(10)], all);
            });

    private static double[] Distances(
        DenseMatrix<double> rows,
        DenseMatrix<double> queries,
        int query,
        Metric metric
    ) =>
        [
            .. Enumerable
                .Range(0, rows.Rows)
                .Select(row => BruteForce.Distance(metric, rows.Row(row), queries.Row(query))),
        ];

    private static double Share(int[] found, double[] all)
    {
        double last = all.Order().ElementAt(found.Length - 1);
        return (double)found.Count(row => all[row] <= last + (1e-12 * Math.Abs(last))) / found.Length;
    }
}
