namespace RandSketch.Tests;

/// <summary>What codes lost, worked out the slow way.</summary>
internal static class Codes
{
    public static double Error(DenseMatrix<double> rows, DenseMatrix<double> decoded, double[] center = null)
    {
        double missed = 0;
        double total = 0;
        for (int j = 0; j < rows.Columns; j++)
        {
            double first = center?[j] ?? rows[0, j];
            double mean = center is not null ? 0 : Enumerable.Range(0, rows.Rows).Average(i => rows[i, j] - first);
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
    /// The same for the top 10, when each different row is a query. Its copies are not its neighbours, so the search
    /// must have asked for enough.
    /// </summary>
    public static double RecallAmong(SearchResult found, DenseMatrix<double> rows, Metric metric)
    {
        bool AreEqual(int first, int second) => BruteForce.Distance(Metric.L2, rows.Row(first), rows.Row(second)) == 0;
        List<double> recalls = [];
        for (int query = 0; query < rows.Rows; query++)
        {
            int[] copies = [.. Enumerable.Range(0, rows.Rows).Where(row => AreEqual(row, query))];
            double[] all = Distances(rows, rows, query, metric);
            Array.ForEach(copies, copy => all[copy] = double.PositiveInfinity);
            int[] others = [.. found.Rows(query).ToArray().Except(copies).Take(10)];
            if (copies[0] == query)
            {
                recalls.Add(others is [] ? 1 : Share(others, all));
            }
        }

        return recalls.Average();
    }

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
