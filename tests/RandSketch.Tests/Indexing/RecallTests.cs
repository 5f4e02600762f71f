namespace RandSketch.Tests;

/// <summary>The recall holds whatever the rows and the queries are like, one query at a time and in a batch.</summary>
public class RecallTests
{
    [Theory]
    [InlineData(500, 2, 1, Metric.L2)]
    [InlineData(5000, 2, 1, Metric.Cosine)]
    [InlineData(1000, 12, 10, Metric.L2)]
    [InlineData(400, 30, 10, Metric.Dot)]
    [InlineData(100, 150, 10, Metric.Cosine)]
    [InlineData(30, 700, 1, Metric.L2)]
    public void Rows_may_have_near_copies_in_groups_of_any_size(int groups, int copies, int k, Metric metric)
    {
        var (originals, noise) = (Make.Noise<float>(groups, 32), Make.Noise<float>(groups * copies, 32, 2));
        var rows = Make.Matrix<float>(groups * copies, 32, (i, j) => originals[i % groups, j] + (0.01 * noise[i, j]));
        using var index = NeighborIndex.Build(rows, new() { Metric = metric });
        AssertRecall(index, Make.Noise<float>(200, 32, 3), k);
    }

    [Theory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Dot)]
    public void Queries_may_be_shifted_another_way_as_captions_are_from_images(Metric metric)
    {
        static DenseMatrix<float> Shifted(int count, int axis)
        {
            var blobs = BruteForce.Blobs(count, 64, 40, 1.5, seed: axis);
            var points = Make.Matrix<double>(count, 64, (i, j) => blobs[i, j] + (j % 8 == axis ? 4 : 0));
            double[] lengths = points.RowLengths();
            return Make.Matrix<float>(count, 64, (i, j) => points[i, j] / lengths[i]);
        }

        using var index = NeighborIndex.Build(Shifted(12_000, 1), new() { Metric = metric });
        AssertRecall(index, Shifted(200, 2), 10);
        AssertRecall(index, Shifted(200, 2), 1);
    }

    [Theory]
    [InlineData(Metric.L2, 1, 30)]
    [InlineData(Metric.L2, 1.5, 6)]
    [InlineData(Metric.Dot, 1, 30)]
    [InlineData(Metric.Dot, 1.5, 15)]
    public void Each_query_may_ask_for_a_rare_tag_that_one_row_has(Metric metric, double tag, double weight)
    {
        var (noise, other) = (Make.Noise<float>(12_000, 4), Make.Noise<float>(96, 4, 2));
        var rows = Make.Matrix<float>(12_000, 100, (i, j) => j < 4 ? 2 * noise[i, j] : (j - 4 == i ? tag : 0));
        var queries = Make.Matrix<float>(96, 100, (i, j) => j < 4 ? 2 * other[i, j] : (j - 4 == i ? weight : 0));
        using var index = NeighborIndex.Build(rows, new() { Metric = metric });
        AssertRecall(index, queries, 1);
    }

    [Theory]
    [InlineData("dense.index")]
    [InlineData("sparse.index")]
    public void An_index_of_the_first_release_keeps_the_promise_for_unlike_queries(string name)
    {
        using var index = NeighborIndex.Open<float>(Repository.PathOf($"tests/RandSketch.Tests/Stored/v1/{name}"));
        AssertRecall(index, Make.Noise<float>(200, index.Dimension, density: 0.3), 3);
    }

    [Fact]
    public void A_large_batch_measures_a_sample_and_a_small_one_does_not()
    {
        var (rows, queries) = (BruteForce.Blobs(6000, 40, 12, 2), BruteForce.Blobs(1200, 40, 12, 2, seed: 2));
        using var index = NeighborIndex.Build(rows);
        var found = index.Search(queries, 10, 0.6);
        double recall = found.RecallAgainst(index.Search(queries, 10, 1));
        Assert.InRange(recall, 0.6, 0.995);
        Assert.Equal(recall, found.SampledRecall.Value, 0.02);
        Assert.Null(index.Search(queries.Slice(0, 20), 10).SampledRecall);
        Assert.Null(index.Search(queries, 10, 1).SampledRecall);
    }

    [Fact]
    public void A_batch_tries_harder_when_its_sample_falls_short()
    {
        // Codes that claim a twentieth of their error mislead every single query.
        var (rows, queries) = (Make.Noise<float>(3000, 32), Make.Noise<float>(400, 32, 2));
        using var index = NeighborIndex.Build(rows);
        byte[] record = new byte[SignBlocks.RecordBytes(4)];
        foreach (var cell in index.State.Cells.Cells)
        {
            for (int row = 0; row < cell.Count; row++)
            {
                cell.Signs.Get(row, record);
                BitConverter.TryWriteBytes(record.AsSpan(^4), BitConverter.ToSingle(record.AsSpan(^4)) / 20);
                cell.Signs.Set(row, record);
            }
        }

        Assert.InRange(
            BruteForce.Recall(
                index.Search(queries.Slice(0, 50), 10),
                rows.Wide(),
                queries.Slice(0, 50).Wide(),
                Metric.L2
            ),
            0,
            0.9
        );
        var found = index.Search(queries, 10);
        Assert.InRange(BruteForce.Recall(found, rows.Wide(), queries.Wide(), Metric.L2), 0.95, 1);
        Assert.InRange(found.SampledRecall.Value, 0.95, 1);
    }

    private static void AssertRecall(NeighborIndex<float> index, DenseMatrix<float> queries, int k)
    {
        var exact = index.Search(queries, k, 1);
        double OneByOne(int query) =>
            index.Search(queries.Row(query), k).Neighbors().Count(found => found.Distance <= exact.Distances(query)[^1])
            / (double)k;
        Assert.InRange(Enumerable.Range(0, queries.Rows).Average(OneByOne), 0.95, 1);
        Assert.InRange(index.Search(queries, k).RecallAgainst(exact), 0.95, 1);
    }
}
