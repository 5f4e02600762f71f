using CsCheck;

namespace RandSketch.Tests;

public class ClusterTests
{
    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Labels_are_the_nearest_centres_and_the_cost_is_true() =>
        Gen.Select(Gen.Int[1, 200], Gen.Int[1, 200], Gen.Int[1, 40], Gen.Bool, Seeded.Among(0.01, 0.5))
            .ForAll(20, given =>
            {
                var (count, width, wanted, sparse, density) = given;
                var (rows, clusters) = (Make.Noise<double>(count, width, count, density), Math.Min(wanted, count));
                var result = KMeans.Cluster(
                    sparse ? Make.Sparse(rows) : (RowMatrix<double>)rows,
                    clusters,
                    new() { Tolerance = 0, MaxIterations = 200 }
                );
                clusters = Math.Min(
                    clusters,
                    rows.ToArray().Chunk(width).DistinctBy(row => string.Join(' ', row)).Count()
                );
                Assert.Equal(clusters, result.Labels.Distinct().Count());
                double[] nearest =
                [
                    .. Enumerable
                        .Range(0, count)
                        .Select(row =>
                            Enumerable
                                .Range(0, clusters)
                                .Min(c => BruteForce.Distance(Metric.L2, rows.Row(row), result.Centers.Row(c)))
                        ),
                ];
                Assert.Equal(nearest, result.Distances, (a, b) => Math.Abs(a - b) < 1e-7);
                Assert.Equal(Naive.SquaredLength(nearest), result.Cost, 1e-9);
                Naive.AssertClose(
                    Make.Matrix<double>(clusters, width, (c, j) =>
                        Enumerable.Range(0, count).Where(row => result.Labels[row] == c).Average(row => rows[row, j])
                    ),
                    result.Centers.Slice(0, clusters)
                );
            });

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1e-25, 0)]
    [InlineData(1e25, 0)]
    [InlineData(1, 3e4)]
    public void Separate_blobs_are_recovered_even_a_tiny_far_one(double scale, double offset)
    {
        var blobs = BruteForce.Blobs(20_000, 150, 9, 0.3);
        var rows = Make.Matrix<float>(20_000, 150, (i, j) =>
            ((blobs[i, j] + (i >= 19_998 ? 40 : 0) - (i == 19_999 ? blobs[i, j] - blobs[i - 1, j] : 0)) * scale)
            + offset
        );
        var result = KMeans.Cluster(rows, 10, run: RunOptions.OneThread);
        Assert.All(Enumerable.Range(0, 20_000).GroupBy(row => row >= 19_998 ? 9 : row % 9), blob =>
            Assert.Single(blob.Select(row => result.Labels[row]).Distinct())
        );
        Assert.Equal(result.Centers.Bits(), KMeans.Cluster(rows, 10, run: new() { Threads = 7 }).Centers.Bits());
    }

    [Fact]
    public void Identical_rows_share_one_cluster_and_bad_input_is_refused()
    {
        var rows = Make.Matrix<float>(30, 4, (_, j) => j);
        var result = KMeans.Cluster(rows, 7);
        Assert.Equal(
            (1, 1, 7, 0),
            (result.Labels.Distinct().Count(), result.ClustersUsed, result.Centers.Rows, result.Cost)
        );
        Assert.Contains("30 rows", Assert.Throws<ArgumentException>(() => KMeans.Cluster(rows, 31)).Message);
        rows[2, 1] = float.NaN;
        Assert.StartsWith(
            "row 3, column 2",
            Assert.Throws<InvalidInputException>(() => KMeans.Cluster(rows, 2)).Message
        );
    }

    [Fact]
    public void Many_clusters_are_all_found_and_every_label_is_the_nearest_centre()
    {
        const int Clusters = 300;
        var middles = Make.Noise<double>(Clusters, 24, seed: 3);
        var noise = Make.Noise<double>(20 * Clusters, 24);
        var rows = Make.Matrix<float>(noise.Rows, 24, (i, j) => 1000 + middles[i % Clusters, j] + (0.05 * noise[i, j]));
        var result = KMeans.Cluster(rows, Clusters);

        // Each true cluster of 20 rows leaves 19 rows' worth of noise.
        Assert.Equal(1, result.Cost / (19.0 * Clusters * 24 * 0.05 * 0.05), 0.03);
        Assert.Equal(result.Labels, KMeans.Cluster(rows, Clusters, run: RunOptions.OneThread).Labels);

        var unclustered = KMeans.Cluster(noise, Clusters);
        double Distance(int row, int center) =>
            BruteForce.Distance(Metric.L2, noise.Row(row), unclustered.Centers.Row(center));
        Assert.All(Enumerable.Range(0, 1000), row =>
            Assert.Equal(
                Enumerable.Range(0, Clusters).Min(center => Distance(row, center)),
                Distance(row, unclustered.Labels[row]),
                1e-9
            )
        );
    }
}
