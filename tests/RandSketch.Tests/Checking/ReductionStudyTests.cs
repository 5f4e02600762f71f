namespace RandSketch.Tests;

public class ReductionStudyTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Any_reduction_is_measured_as_a_naive_search_would(bool sparse)
    {
        var rows = Make.Noise<double>(80, 40, density: 0.5);
        var truncated = Make.Matrix<double>(80, 24, (i, j) => rows[i, j]);
        var source = sparse ? Make.Sparse(rows) : (RowMatrix<double>)rows;
        var study = ReductionStudy.Measure(source, truncated, Distortion.Measure(source, truncated));

        var worst = Naive.Ratios(rows, truncated).OrderByDescending(pair => Math.Abs(pair.Ratio - 1)).Take(10).ToList();
        Assert.Equal(worst.Select(pair => pair.Pair), study.WorstPairs.Select(found => found.Pair));
        Assert.Equal(Math.Abs(worst[0].Ratio - 1), study.Actual.Worst, 1e-12);
        double recall = Enumerable.Range(0, 80).Average(i => Nearest(rows, i).Intersect(Nearest(truncated, i)).Count());
        Assert.Equal(recall / 10, study.Actual.Recall.Value, 1e-12);
        Assert.Equal([24, 21, 18, 15, 12, 9, 6, 3], study.Curve.Select(loss => loss.Dimension));
        Assert.Equal(80 * 24 * 8, study.ReducedBytes);
    }

    [Fact]
    public void A_projections_curve_starts_at_the_projection_and_its_sample_holds_the_worst_pair()
    {
        var rows = Make.Noise<float>(1500, 64);
        var result = Projector.Project(rows, new ProjectionOptions { OutputDimension = 32 });
        var study = ReductionStudy.Measure(rows, result);
        Assert.Equal(study.Actual, study.Curve[0]);
        Assert.InRange(study.Sample.Count, 1000, 1002);
        Assert.Contains(result.Check.WorstPair.Value.Second, study.Sample);
        Assert.Equal(1500 * 64 * 4, study.OriginalBytes);
    }

    [Fact]
    public void It_needs_a_check_and_the_same_rows()
    {
        var rows = Make.Noise<float>(50, 16);
        var options = new ProjectionOptions { OutputDimension = 8 };
        var notChecked = Projector.Project(rows, options with { Check = CheckMode.None });
        Assert.Throws<ArgumentException>(() => ReductionStudy.Measure(rows, notChecked));
        var result = Projector.Project(rows, options);
        Assert.Throws<InvalidInputException>(() => ReductionStudy.Measure(rows.Slice(0, 20), result));
    }

    private static IEnumerable<int> Nearest(DenseMatrix<double> rows, int row) =>
        Enumerable
            .Range(0, rows.Rows)
            .Where(other => other != row)
            .OrderBy(other => Enumerable.Range(0, rows.Columns).Sum(j => Math.Pow(rows[row, j] - rows[other, j], 2)))
            .Take(10);
}
