namespace RandSketch.Tests;

/// <summary>
/// Textbook methods in float64, in the forms that lose the fewest digits. They call none of the algorithms under test.
/// </summary>
internal static class Oracle
{
    public static readonly double Roundoff = Math.ScaleB(1, -53);

    public static double Length(ReadOnlySpan<double> x) => Math.Sqrt(Naive.Dot(x, x));

    public static double[][] Columns(DenseMatrix<double> a) =>
        [.. Enumerable.Range(0, a.Columns).Select(j => Enumerable.Range(0, a.Rows).Select(i => a[i, j]).ToArray())];

    /// <summary>The median comes off first, which is exact where there is an offset.</summary>
    public static double[] Centered(double[] column)
    {
        double median = column.Order().ElementAt(column.Length / 2);
        double rest = column.Average(value => value - median);
        return [.. column.Select(value => value - median - rest)];
    }

    /// <summary>Gram–Schmidt, twice. A column that is left with under 1e-9 of its length is dropped.</summary>
    public static List<double[]> Basis(IEnumerable<double[]> columns)
    {
        List<double[]> basis = [];
        foreach (double[] column in columns)
        {
            double[] rest = Without(basis, column);
            double length = Length(rest);
            if (length > 1e-9 * Length(column))
            {
                basis.Add([.. rest.Select(value => value / length)]);
            }
        }

        return basis;
    }

    public static double[] Without(List<double[]> basis, double[] vector)
    {
        double[] rest = [.. vector];
        foreach (double[] unit in basis.Concat(basis))
        {
            rest.AsSpan().AddScaled(-Naive.Dot(rest, unit), unit);
        }

        return rest;
    }

    /// <summary>
    /// One-sided Jacobi, which finds small values to full relative accuracy whatever the columns' scales.
    /// </summary>
    public static double[] SingularValues(double[][] columns)
    {
        double[][] work = [.. columns.Select(column => column.ToArray())];
        bool rotated = true;
        for (int sweep = 0; sweep < 30 && rotated; sweep++)
        {
            rotated = false;
            for (int p = 0; p < work.Length; p++)
            {
                for (int q = p + 1; q < work.Length; q++)
                {
                    rotated |= Rotate(work[p], work[q]);
                }
            }
        }

        return [.. work.Select(column => Length(column)).OrderDescending()];
    }

    /// <summary>The cosine is taken from the gap between the unit vectors, which does not cancel.</summary>
    public static double Distance(Metric metric, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        if (metric != Metric.Cosine)
        {
            return BruteForce.Distance(metric, x, y);
        }

        double xLength = Length(x);
        double yLength = Length(y);
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double gap = (x[i] / xLength) - (y[i] / yLength);
            sum += gap * gap;
        }

        return xLength == 0 || yLength == 0 ? 1 : sum / 2;
    }

    /// <summary>How far float64 may be from a true distance.</summary>
    public static double Slack(Metric metric, double distance, ReadOnlySpan<double> x, ReadOnlySpan<double> y) =>
        metric switch
        {
            Metric.L2 => 1e-12 * distance,
            Metric.Cosine => (1e-8 * distance) + (1e-14 * Math.Sqrt(distance)) + 1e-28,
            _ => 1e-13 * Length(x) * Length(y),
        };

    /// <summary>
    /// k-means++ with three trials for each centre, then Lloyd's steps. The cost is that of the centres once they are
    /// rounded.
    /// </summary>
    public static double ClusterCost(DenseMatrix<double> rows, int clusters, Random random, Func<double, double> round)
    {
        int[] all = [.. Enumerable.Range(0, rows.Rows)];
        double Square(int row, double[] center) => Math.Pow(BruteForce.Distance(Metric.L2, rows.Row(row), center), 2);
        List<double[]> centers = [rows.Row(random.Next(rows.Rows)).ToArray()];
        while (centers.Count < clusters)
        {
            double[] costs = [.. all.Select(row => centers.Min(center => Square(row, center)))];
            var trials = Enumerable.Range(0, 3).Select(_ => rows.Row(Draw(costs, random)).ToArray());
            centers.Add(trials.MinBy(trial => all.Sum(row => Math.Min(costs[row], Square(row, trial)))));
        }

        for (int step = 0; step < 8; step++)
        {
            var groups = all.GroupBy(row => centers.MinBy(center => Square(row, center))).ToList();
            centers =
            [
                .. groups.Select(group =>
                    group.Key.Select((value, j) => round(value + group.Average(row => rows[row, j] - value))).ToArray()
                ),
            ];
        }

        return all.Sum(row => centers.Min(center => Square(row, center)));
    }

    private static int Draw(double[] weights, Random random)
    {
        double left = random.NextDouble() * weights.Sum();
        int item = 0;
        while (item < weights.Length - 1 && left >= weights[item])
        {
            left -= weights[item++];
        }

        return item;
    }

    private static bool Rotate(double[] x, double[] y)
    {
        double xSquare = DenseAlgebra.Dot<double>(x, x);
        double ySquare = DenseAlgebra.Dot<double>(y, y);
        double overlap = DenseAlgebra.Dot<double>(x, y);
        if (
            !(Math.Abs(overlap) > 1e-7 * Math.Sqrt(xSquare) * Math.Sqrt(ySquare))
            || Math.Min(xSquare, ySquare) < 1e-200
        )
        {
            return false;
        }

        var (sine, cosine) = Math.SinCos(Math.Atan(2 * overlap / (ySquare - xSquare)) / 2);
        for (int i = 0; i < x.Length; i++)
        {
            (x[i], y[i]) = ((cosine * x[i]) - (sine * y[i]), (sine * x[i]) + (cosine * y[i]));
        }

        return true;
    }
}
