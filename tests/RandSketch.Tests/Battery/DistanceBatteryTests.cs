using System.Numerics;
using static RandSketch.Tests.Battery;

namespace RandSketch.Tests;

public class DistanceBatteryTests
{
    private static readonly RunOptions Alone = RunOptions.OneThread;

    [Fact]
    public void Certificates() => Run([1, 2, 5, 70], [120, 300], 0.5, Certify<float>, Certify<double>);

    [Fact]
    public void Searches() => Run([3, 40, 600, 600, 5000], [1, 2, 8, 40], 1, SearchRows<float>, SearchRows<double>);

    [Fact]
    public void Pairs() => Run([2, 5, 80, 280], [1, 3, 30, 150], 1, FindPairs<float>, FindPairs<double>);

    [Fact]
    public void Clusters() => Run([1, 3, 30, 250], [1, 2, 10, 140], 1, ClusterRows<float>, ClusterRows<double>);

    [Fact]
    public void Features() => Run([2, 5, 30], [1, 5, 70], 0.7, MakeFeatures<float>, MakeFeatures<double>);

    [Fact]
    public void Hashes() => Run([2, 20], [2, 5, 70], 1, HashRows<float>, HashRows<double>);

    private static IEnumerable<(int First, int Second)> PairsOf(int rows) =>
        Enumerable.Range(0, rows).SelectMany(second => Enumerable.Range(0, second).Select(first => (first, second)));

    private static bool Certify<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const double Epsilon = 0.6;
        DenseMatrix<double> projected;
        try
        {
            var result = Projector.Project(data.As<T>(data.Values), Epsilon, Alone);
            Assert.True(result.Certified);
            projected = result.Projected.Wide();
        }
        catch (DistortionException failure)
        {
            // Five draws of a sound map do not all fail, so the cause must be rounding, and it must be named.
            Assert.Contains($"column {failure.Result.Check.HidingColumn + 1} ", failure.Message);
            return false;
        }

        double[] typical =
        [
            .. Enumerable.Range(0, data.Height).Select(row => TypicalLength(data.Values.Row(row).ToArray())),
        ];
        foreach (
            var (ratio, pair) in Naive.Ratios(data.Values, projected).Where(pair => Math.Abs(pair.Ratio - 1) > Epsilon)
        )
        {
            // Each entry may also differ by 16 roundings of its own size.
            double[] first = data.Values.Row((int)pair.First).ToArray();
            double[] second = data.Values.Row((int)pair.Second).ToArray();
            double Beyond(double x, double y) =>
                Math.Max(0, Math.Abs(x - y) - (16 * data.Roundoff * Math.Max(Math.Abs(x), Math.Abs(y))));
            double distance = first.Zip(second, Beyond).Aggregate(0.0, double.Hypot);
            AssertAtMost(
                distance,
                128 * data.Roundoff * typical[pair.First],
                $"The distance of an excused pair with ratio {ratio}"
            );
        }

        return true;
    }

    private static double TypicalLength(double[] row)
    {
        double[] sizes = [.. row.Select(Math.Abs).Where(size => size > 0).Order()];
        return sizes is [] ? 0 : sizes[sizes.Length / 2] * Math.Sqrt(sizes.Length);
    }

    private static bool SearchRows<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Queries = 60;
        const double Recall = 0.95;
        var (metric, k) = (data.Pick(Metric.L2, Metric.Cosine, Metric.Dot), data.Pick(1, 10));
        string kind = data.Pick("stored", "mixed", "noise");
        data.Note($"{metric}, K = {k}, {kind} queries");
        var rows = data.Values;
        int[] stored = [.. Enumerable.Range(0, Queries).Select(_ => data.Random.Next(rows.Rows))];
        var queries = Make.Matrix<double>(Queries, rows.Columns, (i, j) => kind switch
            {
                "stored" => rows[stored[i], j],
                "mixed" => rows[data.Random.Next(rows.Rows), j],
                _ => data.Rounded(Make.Normal(data.Random) * data.Scale),
            });
        using var index = NeighborIndex.Build(data.As<T>(rows), new() { Metric = metric }, Alone);
        var (found, exact) = (
            index.Search(data.As<T>(queries), k, Recall, Alone),
            index.Search(data.As<T>(queries), k, 1, Alone)
        );
        double recall = 0;
        for (int query = 0; query < Queries; query++)
        {
            double[] point = queries.Row(query).ToArray();
            double[] all =
            [
                .. Enumerable.Range(0, rows.Rows).Select(row => Oracle.Distance(metric, rows.Row(row), point)),
            ];
            int last = Enumerable.Range(0, rows.Rows).OrderBy(row => all[row]).ElementAt(found.K - 1);
            double Slack(int row) => Oracle.Slack(metric, all[row], rows.Row(row), point);
            bool IsNear(Neighbor neighbor) => all[neighbor.Row] <= all[last] + Slack(last) + Slack(neighbor.Row);
            Assert.All(found.Neighbors(query), one =>
                AssertAtMost(Math.Abs(one.Distance - all[one.Row]), Slack(one.Row), "A distance's error")
            );
            Assert.True(exact.Neighbors(query).All(IsNear), "The exact search missed a neighbour.");
            recall += found.Neighbors(query).Count(IsNear) / (double)found.K / Queries;
        }

        // At a true recall of 0.95, 60 queries miss over a fifth of their neighbours with a chance under 1e-4.
        AssertAtMost(1 - recall, 0.2, "The share missed");
        return true;
    }

    private static bool FindPairs<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (rows, metric) = (data.Values, data.Pick(Metric.L2, Metric.Cosine));
        data.Note($"{metric}");
        double[] exact =
        [
            .. PairsOf(rows.Rows)
                .Select(pair => Oracle.Distance(metric, rows.Row(pair.First), rows.Row(pair.Second)))
                .Order(),
        ];
        double Slack(double distance) => Oracle.Slack(metric, distance, default, default);
        var options = new PairOptions { Metric = metric, Delta = 1e-6 };
        var top = ClosePairs.Top(data.As<T>(rows), 25, options, Alone).Pairs;
        Assert.Equal(Math.Min(25, exact.Length), top.Count);
        Assert.All(top.Zip(exact), one =>
            AssertAtMost(Math.Abs(one.First.Distance - one.Second), Slack(one.Second), $"The error of {one.Second}")
        );

        double limit = data.Pick(0, top[^1].Distance);
        var within = ClosePairs.Within(data.As<T>(rows), limit, options, Alone).Pairs;
        int surely = exact.Count(distance => distance == 0 || distance + Slack(distance) <= limit);
        Assert.InRange(within.Count, surely, exact.Count(distance => distance - Slack(distance) <= limit));
        Assert.True(limit == 0 || top.All(within.Contains), "A pair at the limit is missing.");
        return true;
    }

    private static bool ClusterRows<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (rows, clusters) = (data.Values, Math.Min(data.Pick(1, 3, 7), data.Height));
        data.Note($"{clusters} clusters");
        var result = KMeans.Cluster(data.As<T>(rows), clusters, run: Alone);
        var centers = result.Centers.Wide();
        var equalRows = Enumerable
            .Range(0, rows.Rows)
            .GroupBy(row => string.Join(' ', rows.Row(row).ToArray().Select(value => value + 0.0)))
            .ToList();
        Assert.Equal(Math.Min(clusters, equalRows.Count), result.Labels.Distinct().Count());
        Assert.All(equalRows, group => Assert.Single(group.Select(row => result.Labels[row]).Distinct()));

        double nearestCost = 0;
        for (int row = 0; row < rows.Rows; row++)
        {
            double own = BruteForce.Distance(Metric.L2, rows.Row(row), centers.Row(result.Labels[row]));
            AssertAtMost(Math.Abs(result.Distances[row] - own), 1e-9 * own, "A distance's error");
            nearestCost += Math.Pow(
                Enumerable.Range(0, clusters).Min(c => BruteForce.Distance(Metric.L2, rows.Row(row), centers.Row(c))),
                2
            );
        }

        // Both sides can end in a poor local minimum, so this looks only for the failures that rounding causes.
        AssertAtMost(result.Cost, 1.001 * nearestCost, "The cost beside that of the nearest centres");
        AssertAtMost(result.Cost, 4 * Oracle.ClusterCost(rows, clusters, data.Random, data.Rounded), "The cost");
        return true;
    }

    private static bool MakeFeatures<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Count = 1024;
        var rows = data.Values;
        double Distance((int First, int Second) pair) =>
            BruteForce.Distance(Metric.L2, rows.Row(pair.First), rows.Row(pair.Second));
        double[] distances =
        [
            .. PairsOf(rows.Rows).Select(Distance).Where(distance => distance > 0).DefaultIfEmpty(data.Scale).Order(),
        ];
        double gamma = Math.Pow(distances[distances.Length / data.Pick(2, 10)], -2);
        var map = RbfFeatures.Create(
            rows.Columns,
            Count,
            gamma,
            (ulong)data.Random.Next(),
            data.Pick(FeatureKind.Structured, FeatureKind.Gaussian)
        );
        DenseMatrix<double> features;
        try
        {
            features = map.Apply(data.As<T>(rows), Alone).Wide();
        }
        catch (InvalidInputException refusal)
            when (refusal.Message.Contains("rescale the column", StringComparison.Ordinal))
        {
            return false;
        }

        foreach (var pair in PairsOf(rows.Rows))
        {
            double kernel = Math.Exp(-gamma * Math.Pow(Distance(pair), 2));
            AssertAtMost(
                Math.Abs(Naive.Dot(features.Row(pair.First), features.Row(pair.Second)) - kernel),
                6 / Math.Sqrt(Count),
                "A kernel's error"
            );
        }

        return true;
    }

    private static bool HashRows<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Bits = 1024;
        var rows = data.Values;
        var hash = SimHash.Create(rows.Columns, Bits, (ulong)data.Random.Next());
        byte[][] codes = [.. hash.Apply(data.As<T>(rows), Alone).Chunk(hash.CodeBytes)];
        foreach (
            var (first, second) in PairsOf(rows.Rows)
                .Where(pair => Oracle.Length(rows.Row(pair.First)) * Oracle.Length(rows.Row(pair.Second)) > 0)
        )
        {
            double angle = Math.Acos(
                Math.Max(-1, 1 - Oracle.Distance(Metric.Cosine, rows.Row(first), rows.Row(second)))
            );
            AssertAtMost(
                Math.Abs(hash.Angle(codes[first], codes[second]) - angle),
                6 * Math.PI / 2 / Math.Sqrt(Bits),
                "An angle's error"
            );
        }

        return true;
    }
}
