using CsCheck;

namespace RandSketch.Tests;

public class DistortionTests
{
    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Reports_match_the_double_loop() =>
        Gen.Select(Gen.Int[3, 220], Gen.Int[1, 150], Gen.Int[1, 70], Seeded.Among(0.03, 0.4, 1), Gen.Bool)
            .ForAll(24, shape =>
            {
                var rows = Make.Noise<float>(shape.Item1, shape.Item2 + 20, shape.Item1, shape.Item4);
                var projected = Make.Map("gaussian", rows.Columns, shape.Item3).Apply(rows);
                AssertMatches(
                    rows.Wide(),
                    projected.Wide(),
                    Distortion.Measure(shape.Item5 ? Make.Sparse(rows) : (RowMatrix<float>)rows, projected)
                );
            });

    [Theory]
    [InlineData(1)]
    [InlineData(0.02)]
    public void Panels_blocks_and_threads_change_nothing(double density)
    {
        var dense = Make.Noise<double>(500, 200, density: density);
        RowMatrix<double> rows = density < 1 ? Make.Sparse(dense) : dense;
        var projected = Make.Map("sign", 200, 30).Apply(rows);
        DistortionReport Scan(int threads) =>
            new(
                new AllPairsScan<double, double>(
                    new BlockSource<double>(rows, 37),
                    new BlockSource<double>(projected, 101),
                    new() { Threads = threads }
                )
                {
                    LargestPanel = 130,
                }
                    .Run()
                    .Tally,
                500,
                null
            );
        var (one, seven) = (Scan(1), Scan(7));
        AssertMatches(dense, projected, one);
        Assert.Equal(
            (one.MinRatio, one.MaxRatio, one.WorstPair, one.Quantile(0.3)),
            (seven.MinRatio, seven.MaxRatio, seven.WorstPair, seven.Quantile(0.3))
        );
    }

    [Fact]
    public void A_large_offset_does_not_cancel_a_distance()
    {
        var report = Distortion.Measure(
            new DenseMatrix<float>(new float[] { 10000, 10000, 10000, 10001 }, 2, 2),
            new DenseMatrix<float>(new float[] { 0, 2 }, 2, 1)
        );
        Assert.Equal((1, 0, 0, 4.0), (report.Pairs, report.IdenticalPairs, report.UnresolvedPairs, report.MaxRatio));
    }

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Tight_clusters_far_apart_are_measured_directly()
    {
        var noise = Make.Noise<double>(120, 40);
        var rows = Make.Matrix<double>(120, 40, (i, j) =>
            (j == i % 3 ? 1e6 : 0) + (noise[i, j] * Math.Pow(10, -(i % 5)))
        );
        var projected = Make.Map("gaussian", 40, 25).Apply(rows);
        AssertMatches(rows, projected, Distortion.Measure(rows, projected));
        AssertMatches(rows, projected, Distortion.Measure(Make.Sparse(rows), projected));
    }

    [Theory]
    [InlineData(-1000, 1)]
    [InlineData(900, 1)]
    [InlineData(-1000, 0.03)]
    [InlineData(900, 0.03)]
    public void Huge_and_tiny_values_give_the_same_report(int exponent, double density)
    {
        var rows = Make.Noise<double>(60, 300, density: density);
        var projected = Make.Map("gaussian", 300, 20).Apply(rows);
        DenseMatrix<double> Scaled(DenseMatrix<double> matrix) =>
            Make.Matrix<double>(matrix.Rows, matrix.Columns, (i, j) => Math.ScaleB(matrix[i, j], exponent));
        AssertMatches(rows, projected, Distortion.Measure(Make.Sparse(Scaled(rows)), Scaled(projected)));
    }

    [Fact]
    public void Rows_of_wildly_different_sizes_are_all_measured()
    {
        var noise = Make.Noise<double>(90, 30);
        var rows = Make.Matrix<double>(90, 30, (i, j) => noise[i, j] * Math.Pow(10, (i % 9 * 30) - 120));
        var projected = Make.Map("gaussian", 30, 20).Apply(rows);
        AssertMatches(rows, projected, Distortion.Measure(rows, projected));
    }

    [Fact]
    public void Identical_and_unresolved_pairs_are_counted_apart()
    {
        var rows = Make.Noise<float>(6, 200);
        rows.Row(0).CopyTo(rows.Row(1));
        rows.Row(2).CopyTo(rows.Row(3));
        rows[3, 0] = MathF.BitIncrement(rows[3, 0]);
        var projected = Make.Map("fast", 200, 200).Apply(rows);
        var report = Distortion.Measure(rows, projected);
        Assert.Equal((13, 1, 1), (report.Pairs, report.IdenticalPairs, report.UnresolvedPairs));
        Assert.InRange(report.Worst, 0, 1e-5);

        // Closeness excuses rounding, not a wrong row.
        projected[3, 0] += 1;
        Assert.Equal(new RowPair(2, 3), Distortion.Measure(rows, projected).WorstPair);
    }

    [Fact]
    public void A_collapsed_pair_has_ratio_zero_and_one_row_has_no_pairs()
    {
        var rows = Make.Noise<float>(3, 5);
        var collapsed = Distortion.Measure(rows, new DenseMatrix<double>(3, 2));
        Assert.Equal(
            (3, 0, 1, new RowPair(0, 1)),
            (collapsed.Pairs, collapsed.MaxRatio, collapsed.Worst, collapsed.WorstPair)
        );
        var single = Distortion.Measure(rows.Slice(0, 1), rows.Slice(0, 1));
        Assert.Equal((0, 0, null, 1), (single.Pairs, single.Worst, single.WorstPair, single.Quantile(0.5)));
    }

    [Fact]
    public void A_sample_names_real_rows_and_says_that_it_is_one()
    {
        var rows = Make.Noise<double>(2000, 30);
        var projected = Make.Map("gaussian", 30, 10).Apply(rows);
        var report = Distortion.MeasureSample(
            new BlockSource<double>(rows, 77, rereadable: false),
            projected,
            100,
            seed: 3
        );
        Assert.Equal((false, 2000, 100, 4950), (report.AllPairs, report.Rows, report.RowsChecked, report.Pairs));
        DenseMatrix<double> WorstRows(DenseMatrix<double> all) =>
            DenseMatrix.FromRows([
                all.Row((int)report.WorstPair.Value.First).ToArray(),
                all.Row((int)report.WorstPair.Value.Second).ToArray(),
            ]);
        Assert.Equal(Naive.Worst(WorstRows(rows), WorstRows(projected)), report.Worst, 1e-12);
        Assert.True(Distortion.MeasureSample(rows, projected, 2000).AllPairs);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(200_000L)]
    public void A_sample_is_uniform(long? knownRows)
    {
        var sample = new RowSample<float>(2000, seed: 0, knownRows);
        sample.Offer(new DenseMatrix<float>(200_000, 1));
        Assert.True(
            Statistics.Follows(sample.Finish().Numbers.Select(number => (double)number), number => number / 200_000)
        );
    }

    [Fact]
    public void Bad_input_is_named()
    {
        var rows = Make.Noise<float>(5, 4);
        Assert.Contains(
            "5 original rows but 4",
            Assert.Throws<InvalidInputException>(() => Distortion.Measure(rows, rows.Slice(0, 4))).Message
        );
        Assert.Contains(
            "end after 4",
            Assert
                .Throws<InvalidInputException>(() =>
                    Distortion.Measure(rows, new BlockSource<float>(rows.Slice(0, 4), 2))
                )
                .Message
        );
        Assert.Contains(
            "no rows",
            Assert.Throws<InvalidInputException>(() => Distortion.Measure(rows.Slice(0, 0), rows.Slice(0, 0))).Message
        );
        var broken = rows.Wide();
        broken[2, 1] = double.NaN;
        Assert.StartsWith(
            "projected rows, row 3, column 2",
            Assert.Throws<InvalidInputException>(() => Distortion.Measure(rows, broken)).Message
        );
    }

    private static void AssertMatches(DenseMatrix<double> rows, DenseMatrix<double> projected, DistortionReport report)
    {
        var pairs = Naive.Ratios(rows, projected);
        double[] sorted = [.. pairs.Select(pair => pair.Ratio).Order()];
        Assert.Equal(
            (sorted.Length, (rows.Rows * (rows.Rows - 1) / 2) - sorted.Length, 0, true),
            (report.Pairs, report.IdenticalPairs, report.UnresolvedPairs, report.AllPairs)
        );
        Assert.Equal(sorted[0], report.MinRatio, 1e-11);
        Assert.Equal(sorted[^1], report.MaxRatio, 1e-11);
        Assert.Equal(report.Worst, Math.Abs(pairs.Single(pair => pair.Pair == report.WorstPair).Ratio - 1), 1e-11);
        foreach (double share in new[] { 0.01, 0.5, 0.99 })
        {
            double expected = sorted[(int)(share * (sorted.Length - 1))];
            Assert.Equal(expected, report.Quantile(share), 0.001 * Math.Max(1, expected));
        }

        double middle = (sorted[0] + sorted[^1]) / 2;
        Assert.Equal(sorted.Length, report.Histogram(2).Sum());
        Assert.InRange(
            report.Histogram(2)[0],
            sorted.Count(ratio => ratio < 0.999 * middle),
            sorted.Count(ratio => ratio < 1.001 * middle)
        );
    }

    [Theory]
    [Trait(VectorWidthTests.Trait, "yes")]
    [InlineData(1e-20)]
    [InlineData(1.0)]
    public void Many_wide_rows_get_exact_extremes_from_16_bit_products(double scale)
    {
        // Beside ordinary rows: a near-copy, a copy, a row at the centre, and one whose length is in a single entry.
        const int Rows = 2100;
        var noise = Make.Noise<double>(Rows, 129);
        double Entry(int i, int j) =>
            i switch
            {
                900 => noise[5, j] + (1e-3 * noise[i, j]),
                901 => noise[6, j],
                902 => 0,
                903 => j == 3 ? 500 : 0,
                _ => noise[i, j],
            };
        var rows = Make.Matrix<double>(Rows, 129, (i, j) => scale * (100 + Entry(i, j)));
        var projected = Make.Map("gaussian", 129, 97).Apply(rows);
        Assert.True(RoundedGramPanel<double>.Suits(rows) && RoundedGramPanel<double>.Suits(projected));

        List<double> ratios = [];
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double before = BruteForce.Distance(Metric.L2, rows.Row(i), rows.Row(j));
                ratios.Add(Math.Pow(BruteForce.Distance(Metric.L2, projected.Row(i), projected.Row(j)) / before, 2));
            }
        }

        double[] sorted = [.. ratios.Where(double.IsFinite).Order()];
        var report = Distortion.Measure(rows, projected);
        Assert.Equal(sorted.Length, report.Pairs);
        Assert.Equal(sorted[0], report.MinRatio, 1e-10);
        Assert.Equal(sorted[^1], report.MaxRatio, 1e-10);
        Assert.Equal(sorted[sorted.Length / 100], report.Quantile(0.01), 1e-3);
    }
}
