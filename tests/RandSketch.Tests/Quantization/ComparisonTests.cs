namespace RandSketch.Tests;

public class ComparisonTests
{
    private static readonly DenseMatrix<float> Rows = BruteForce.Blobs(800, 64, 6, 2);

    [Theory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Dot)]
    public void Each_recall_is_what_the_method_itself_gives(Metric metric)
    {
        var queries = BruteForce.Blobs(60, 64, 6, 2, seed: 7);
        var comparison = Comparison.Measure(Rows, new() { Metric = metric, Seed = 2 }, queries);
        Assert.Equal(
            Enum.GetValues<ReductionMethod>(),
            comparison.Choices.Select(choice => choice.Method).Distinct().Order()
        );
        Assert.All(comparison.Choices, choice =>
            Assert.Equal(
                Codes.Recall(SearchBy(choice, queries, metric), Rows.Wide(), queries.Wide(), metric),
                choice.Recall,
                0.005
            )
        );
    }

    [Fact]
    public void A_budget_gets_the_most_recall_that_fits()
    {
        var comparison = Comparison.Measure(Rows, new() { Bytes = 27 });
        ReductionChoice[] fitting = [.. comparison.Choices.Where(choice => choice.BytesPerRow <= 27)];
        Assert.Equal((ReductionMethod.FittedCodes, 27), (comparison.Best.Method, comparison.Best.BytesPerRow));
        Assert.Equal(fitting.Max(choice => choice.Recall), comparison.Best.Recall);
        Assert.Equal((ReductionMethod.Pca, 6), (comparison.BestVectors.Method, comparison.BestVectors.Dimension));
        Assert.Equal(fitting, comparison.Choices.Where(choice => choice.MeetsTarget));
    }

    [Fact]
    public void A_recall_gets_the_fewest_bytes_of_each_method()
    {
        // Only the first 10 coordinates matter.
        var rows = Make.Matrix<float>(800, 64, (i, j) => Rows[i, j] * (j < 10 ? 1 : 1e-4));
        var comparison = Comparison.Measure(rows, new() { Recall = 0.97 });
        Assert.Equal(10, comparison.BestVectors.Dimension);
        Assert.Equal(Quantizer.Fit(rows, new() { Recall = 0.97 }).BytesPerRow, comparison.Best.BytesPerRow, 1.0);
        Assert.InRange(comparison.Best.Recall, 0.97, 1);
    }

    [Fact]
    public void The_distortion_of_a_projection_is_that_of_its_law()
    {
        var comparison = Comparison.Measure(Make.Noise<float>(300, 1024));
        var projection = comparison.Choices.Single(choice =>
            choice is { Method: ReductionMethod.Projection, Dimension: 64 }
        );

        // The ratio is nearly normal, and the median size of a standard normal is 0.6745.
        double deviation = Math.Sqrt(2.0 / 64 * (1 - (64 / 1024.0)));
        Assert.Equal(0.6745 * deviation, projection.TypicalDistortion, 0.01);
        Assert.InRange(projection.WorstDistortion, 3 * deviation, 7 * deviation);
    }

    [Fact]
    public void Float16_is_left_out_when_it_would_overflow()
    {
        var comparison = Comparison.Measure(Make.Matrix<double>(800, 64, (i, j) => Rows[i, j] * 1e5));
        Assert.DoesNotContain(comparison.Choices, choice => choice.Method == ReductionMethod.Float16);
        Assert.Contains("float16", Assert.Single(comparison.Warnings));
    }

    private static SearchResult SearchBy(ReductionChoice choice, DenseMatrix<float> queries, Metric metric)
    {
        if (choice.Dimension is not { } width)
        {
            var size = new QuantizerOptions
            {
                Bits = choice.Bits,
                Bytes = choice.Bits is null ? choice.BytesPerRow : null,
            };
            var quantizer = Quantizer.Fit(Rows, size with { Metric = metric, Seed = 2 });
            Assert.Equal(choice.BytesPerRow, quantizer.BytesPerRow);
            return quantizer.Search(queries, quantizer.Encode(Rows), 10);
        }

        DenseMatrix<float> Reduce(DenseMatrix<float> rows) =>
            choice.Method switch
            {
                ReductionMethod.Projection => RandomMap.Create(64, width, new MapOptions { Seed = 2 }).Apply(rows),
                ReductionMethod.Pca => Svd.Compute(Rows, new SvdOptions { Rank = width, Center = metric == Metric.L2 })
                    .Model.Transform(rows),
                ReductionMethod.Truncation => Make.Matrix<float>(rows.Rows, width, (i, j) => rows[i, j]),
                _ => Make.Matrix<float>(rows.Rows, width, (i, j) => (double)(Half)rows[i, j]),
            };
        using var index = NeighborIndex.Build(Reduce(Rows), new IndexOptions { Metric = metric });
        return index.Search(Reduce(queries), 10, recall: 1);
    }
}
