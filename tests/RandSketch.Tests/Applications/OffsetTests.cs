namespace RandSketch.Tests;

/// <summary>Timestamps, shared offsets and sentinels give what exact arithmetic gives.</summary>
public class OffsetTests
{
    [Theory]
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public void A_line_through_timestamps_is_exact(bool intercept, bool sparse)
    {
        // Without an intercept, the table has its own column of ones.
        var a = Make.Matrix<double>(5, intercept ? 1 : 2, (i, j) => j == 0 ? 1_700_000_000_000 + i : 1);
        var fit = LeastSquares.Solve(
            sparse ? Make.Sparse(a) : (RowMatrix<double>)a,
            [5.0, 7, 9, 11, 13],
            new() { Intercept = intercept }
        );
        Assert.Equal([2, -3_399_999_999_995], fit.Coefficients.ToArray());
        Assert.Equal((2, true), (fit.Rank, fit.Converged));
        Assert.InRange(fit.Condition, 1e24, 3e24);
    }

    [Theory]
    [InlineData(LeastSquaresMethod.Qr, false)]
    [InlineData(LeastSquaresMethod.Qr, true)]
    [InlineData(LeastSquaresMethod.Preconditioned, false)]
    public void Timestamps_beside_a_full_set_of_indicators_are_exact(LeastSquaresMethod method, bool sparse)
    {
        var a = Make.Matrix<double>(2000, 3, (i, j) => j == 0 ? 1_700_000_000_000 + i : (i % 2 == j - 1 ? 1 : 0));
        var b = Make.Matrix<double>(2000, 1, (i, _) => (2 * i) + (i % 2 == 0 ? 5 : 8));
        var fit = LeastSquares.Solve(sparse ? Make.Sparse(a) : (RowMatrix<double>)a, b, new() { Method = method });
        Assert.Equal((method, true), (fit.Method, fit.Converged));
        Assert.Equal([2, -3_399_999_999_995, -3_399_999_999_992], fit.Coefficients.ToArray());
    }

    [Fact]
    public void Timestamps_are_exact_below_full_rank_or_the_fit_says_that_they_are_not()
    {
        var a = Make.Matrix<double>(5, 3, (i, j) => j == 1 ? 1_700_000_000_000 + i : 1 - (j / 2));
        var fit = LeastSquares.Solve(a, [5.0, 7, 9, 11, 13]);
        Assert.Equal((2, true), (fit.Rank, fit.Converged));
        Assert.Equal([-3_399_999_999_995, 2, 0], fit.Coefficients.ToArray());
        Assert.False(LeastSquares.Solve(new BlockSource<double>(a, 2, false), [5.0, 7, 9, 11, 13]).Converged);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Columns_that_begin_with_zeros_are_not_lost_beside_nanoseconds(bool sparse)
    {
        var noise = Make.Noise<double>(2000, 6);
        var rows = Make.Matrix<double>(2000, 6, (i, j) => j == 2 ? 1.7e18 + (1.5e13 * i) : (i < 600 ? 0 : noise[i, j]));
        var source = sparse ? Make.Sparse(rows) : (RowMatrix<double>)rows;
        var result = Svd.Compute(source, new SvdOptions { Rank = 3, Center = true });
        Assert.Equal((false, 2), (result.Converged, result.HidingColumn));
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Zeros_are_true_where_peaks_with_tiny_tails_are_mixed(bool center, bool rereadable)
    {
        var peaks = Make.Matrix<double>(3, 200, (i, j) => Math.Exp(-Math.Pow((j / 2.0) - 30 - (15 * i), 2) / 50));
        var rows = new BlockSource<double>(Make.Noise<double>(500, 3).Times(peaks), 100, rereadable);
        var result = Svd.Compute(rows, new SvdOptions { Rank = 5, Center = center });
        Assert.True(result.Converged);
        Assert.InRange(result.SingularValues[3], 0, 1e-12);
    }

    [Theory]
    [InlineData(true, LeastSquaresMethod.Qr)]
    [InlineData(true, LeastSquaresMethod.Preconditioned)]
    [InlineData(false, LeastSquaresMethod.Qr)]
    public void Pressures_in_float32_keep_their_rank(bool intercept, LeastSquaresMethod method)
    {
        var (noise, b) = (Make.Noise<double>(3000, 200), Make.Noise<float>(3000, 1, 2));
        var a = Make.Matrix<float>(3000, 200, (i, j) => 101_325 + (0.3 * noise[i, j]));
        var fit = LeastSquares.Solve(a, b, new() { Intercept = intercept, Method = method });
        Assert.Equal((intercept ? 201 : 200, true), (fit.Rank, fit.Converged));
        var shifted = Make.Matrix<double>(3000, fit.Rank, (i, j) => j == 200 ? 1 : a[i, j] - (intercept ? 101_325 : 0));
        Naive.AssertClose(Spectra.LeastNorm(shifted, b.Wide()).Slice(0, 200), fit.Coefficients.Slice(0, 200), 1e-6);
    }

    [Fact]
    public void A_rounded_total_in_float32_still_counts_as_dependent()
    {
        var noise = Make.Noise<float>(500, 3);
        var a = Make.Matrix<float>(500, 3, (i, j) => j < 2 ? noise[i, j] : (double)noise[i, 0] + noise[i, 1]);
        var fit = LeastSquares.Solve(a, Make.Matrix<float>(500, 1, (i, _) => (3 * a[i, 2]) + (0.001 * noise[i, 2])));
        Assert.Equal(2, fit.Rank);
        Naive.AssertClose(new DenseMatrix<double>(new double[] { 1, 1, 2 }, 3, 1), fit.Coefficients, 1e-3);
    }

    [Theory]
    [InlineData(SvdMethod.Auto, true)]
    [InlineData(SvdMethod.Relative, true)]
    [InlineData(SvdMethod.OnePass, true)]
    [InlineData(SvdMethod.OnePass, false)]
    public void A_column_of_times_hides_no_component_in_float32(SvdMethod method, bool rereadable)
    {
        var (signal, noise) = (
            Make.Noise<double>(3000, 5).Times(Make.Noise<double>(5, 200, 2)),
            Make.Noise<double>(3000, 200, 3)
        );
        var rows = Make.Matrix<float>(3000, 200, (i, j) =>
            j == 7 ? 1.4e9 + (i * 7919 % 3000 * 105_000.0) : signal[i, j] + (0.1 * noise[i, j])
        );
        var result = Svd.Compute(
            new BlockSource<float>(rows, 100, rereadable),
            new SvdOptions
            {
                Rank = 6,
                Center = true,
                Method = method,
            }
        );
        double[] exact = Oracle.SingularValues([.. Oracle.Columns(rows.Wide()).Select(Oracle.Centered)]);
        Assert.True(result.Converged);
        Assert.Equal(exact[..6], result.SingularValues, (first, second) => Math.Abs((first / second) - 1) < 0.01);
    }

    [Fact]
    public void A_column_too_large_even_for_double_is_named()
    {
        var noise = Make.Noise<double>(300, 8);
        var result = Svd.Compute(
            Make.Matrix<double>(300, 8, (i, j) => noise[i, j] * (j == 5 ? 1e17 : 1)),
            new SvdOptions { Rank = 3, Center = true }
        );
        Assert.Equal((false, 5), (result.Converged, result.HidingColumn));
    }

    [Theory]
    [InlineData(1.2)]
    [InlineData(1.05)]
    public void A_value_above_a_wide_flat_spectrum_is_found_beneath_large_ones(double fifth)
    {
        double[] diagonal = [30, 30, 30, 30, fifth, .. Enumerable.Range(0, 50_000).Select(i => 1 - (i / 50_000.0))];
        var result = Svd.Compute(
            Make.Sparse<float>(diagonal.Length, diagonal.Select((value, i) => new[] { (i, value) })),
            5
        );
        Assert.True(result.Converged);
        Assert.Equal(fifth, result.SingularValues[4], 0.005 * fifth);
    }

    [Fact]
    public void One_sentinel_costs_k_means_one_cluster_and_nothing_more()
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var (middles, noise) = (Make.Noise<double>(20, 10, seed), Make.Noise<double>(5000, 10, 9));
            var rows = Make.Matrix<float>(5000, 10, (i, j) =>
                i == 17 && j == 3 ? 999_999_999 : (6 * middles[i % 20, j]) + noise[i, j]
            );
            var result = KMeans.Cluster(seed % 2 == 0 ? rows : (RowMatrix<float>)Make.Sparse(rows), 21);
            Assert.InRange(result.Cost, 0, Math.Pow(noise.Norm(), 2));
        }
    }

    [Fact]
    public void Noise_in_many_dimensions_does_not_stop_k_means_early()
    {
        var (middles, noise) = (Make.Noise<double>(10, 2000, 5), Make.Noise<double>(3000, 2000));
        var rows = Make.Matrix<float>(3000, 2000, (i, j) => (0.15 * middles[i % 10, j]) + noise[i, j]);
        var labels = KMeans.Cluster(rows, 10).Labels;

        // Hubert and Arabie's adjusted Rand index.
        double PairsWithin<TKey>(Func<int, TKey> key) =>
            Enumerable.Range(0, 3000).CountBy(key).Sum(group => group.Value * (group.Value - 1) / 2.0);
        var (both, found, given) = (
            PairsWithin(row => (labels[row], row % 10)),
            PairsWithin(row => labels[row]),
            PairsWithin(row => row % 10)
        );
        double chance = found * given / PairsWithin(_ => 0);
        Assert.InRange((both - chance) / (((found + given) / 2) - chance), 0.7, 1);

        // A tolerance that is given is a share of the cost, and nothing else.
        Assert.Equal(1, KMeans.Cluster(rows, 10, new() { Tolerance = 0.002 }).Iterations);
    }

    [Theory]
    [InlineData(FeatureKind.Structured)]
    [InlineData(FeatureKind.Gaussian)]
    public void Features_give_the_same_kernel_under_an_offset(FeatureKind kind)
    {
        var noise = Make.Noise<double>(30, 40);
        var map = RbfFeatures.Create(40, 4096, 0.002, kind: kind);
        DenseMatrix<float> Rows(double offset) =>
            Make.Matrix<float>(30, 40, (i, j) => Math.Round(3 * noise[i, j]) + offset);
        var (plain, shifted) = (map.Apply(Rows(0)).Wide(), map.Apply(Rows(1e7)));
        Naive.AssertClose(plain.Times(plain.Flipped()), shifted.Wide().Times(shifted.Wide().Flipped()), 1e-5);
        Assert.Equal(shifted.Row(3).ToArray(), map.Apply<float>(Rows(1e7).Row(3)));
        Assert.StartsWith(
            "row 1, column 1:",
            Assert.Throws<InvalidInputException>(() => map.Apply(Rows(1e20))).Message
        );
    }

    [Fact]
    public void Rows_that_agree_to_rounding_are_excused_however_few_the_others_are()
    {
        var (texts, jitter) = (Make.Noise<double>(10, 900), Make.Noise<double>(30, 900, 2));
        var result = Projector.Project(
            Make.Matrix<float>(30, 900, (i, j) => texts[i / 3, j] + (2e-7 * jitter[i, j])),
            0.4
        );
        Assert.Equal((true, 30, null), (result.Certified, result.Check.UnresolvedPairs, result.Check.HidingColumn));
    }

    [Fact]
    public void A_pair_that_only_the_narrower_output_hides_fails()
    {
        var noise = Make.Noise<double>(20, 200);
        var rows = Make.Matrix<double>(20, 200, (i, j) => i == 1 ? noise[0, j] + (1e-9 * noise[1, j]) : noise[i, j]);
        var report = Distortion.Measure(rows, rows.Converted<double, float>(RunOptions.Default));
        Assert.Equal((0, new RowPair(0, 1)), (report.UnresolvedPairs, report.WorstPair));
        Assert.InRange(report.Worst, 0.5, double.MaxValue);
    }

    [Theory]
    [InlineData(3, 2)]
    [InlineData(100, 60)]
    [InlineData(100, 99)]
    public void Ordinary_columns_count_however_many_huge_ones_stand_beside_them(int columns, int huge)
    {
        var noise = Make.Noise<double>(20, columns);
        var rows = Make.Matrix<float>(20, columns, (i, j) => j < huge ? 999_999_999 : noise[i, j]);
        var report = Distortion.Measure(rows, Make.Matrix<float>(20, columns, (i, j) => j < huge ? rows[i, j] : 0));
        Assert.Equal((0, 1, 0), (report.UnresolvedPairs, report.Worst, report.HidingColumn));
    }

    [Fact]
    public void Twins_that_differ_in_the_last_bit_agree_even_with_an_outlying_dimension()
    {
        var noise = Make.Noise<float>(20, 900);
        var texts = Make.Matrix<float>(20, 900, (i, j) => j == 5 ? 1e5 + noise[i, j] * 1e4 : noise[i, j]);
        var rows = Make.Matrix<float>(40, 900, (i, j) => i < 20 ? texts[i, j] : MathF.BitIncrement(texts[i - 20, j]));
        var result = Projector.Project(rows, 0.4);
        Assert.Equal((true, 20), (result.Certified, result.Check.UnresolvedPairs));
    }

    [Fact]
    public void Half_the_pairs_are_too_many_to_excuse()
    {
        var noise = Make.Noise<double>(60, 900);
        var rows = Make.Matrix<float>(60, 900, (i, j) => (i % 2 == 0 ? 1e7 : -1e7) + noise[i, j]);
        var check = Assert.Throws<DistortionException>(() => Projector.Project(rows, 0.4)).Result.Check;
        Assert.Equal((false, 870, 900), (check.IsConclusive, check.UnresolvedPairs, check.Pairs));
    }
}
