namespace RandSketch.Tests;

/// <summary>One column or one row that dwarfs the rest, as a timestamp or a sentinel does.</summary>
public class UnevenScaleTests
{
    [Fact]
    public void Pairs_hidden_by_rounding_give_no_certificate_and_no_shrinking()
    {
        var rows = WithColumn<float>(60, 600, row => row == 0 ? 0 : 1.7e9);
        var result = Assert
            .Throws<DistortionException>(() =>
                Projector.Project(rows, new ProjectionOptions { Epsilon = 0.4, Shrink = true })
            )
            .Result;
        Assert.Equal(
            (false, (int)result.Plan.OutputDimension, 0),
            (result.Certified, result.Map.OutputDimension, result.Check.HidingColumn)
        );
    }

    [Fact]
    public void Identical_rows_that_come_out_apart_fail_the_check() =>
        Assert.InRange(
            Distortion.Measure(new DenseMatrix<float>(5, 8), Make.Noise<float>(5, 3)).Worst,
            1e30,
            double.MaxValue
        );

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_wide_problem_keeps_its_rank_or_says_that_it_failed(double ridge)
    {
        var options = new LeastSquaresOptions { Ridge = ridge };
        var fit = LeastSquares.Solve(
            WithColumn<float>(30, 100, row => 1.7e9 + (1e6 * row)),
            Make.Noise<float>(30, 1, 2),
            options
        );
        Assert.Equal((true, 30), (fit.Converged, fit.Rank));
        Assert.InRange(fit.Residual, 0, ridge == 0 ? 1e-5 : 0.2);
        Assert.False(
            LeastSquares
                .Solve(WithColumn<double>(30, 100, row => 1e18 * (1 + row)), Make.Noise<double>(30, 1, 2), options)
                .Converged
        );
    }

    [Fact]
    public void The_residual_is_that_of_the_rounded_coefficients()
    {
        var a = WithColumn<float>(200, 3, row => 1.7e9 + (128 * (row % 24)));
        var b = Make.Matrix<float>(200, 1, (row, _) => (1000.3 * (row % 24)) + (row % 7));
        var fit = LeastSquares.Solve(a, b, new() { Intercept = true });
        var fitted = Make.Matrix<double>(200, 4, (i, j) => j < 3 ? a[i, j] : 1).Times(fit.Coefficients.Wide());
        Assert.Equal(1, fit.Residual / Math.Sqrt(Naive.SquaredLength(fitted.Minus(b.Wide()).ToArray())), 1e-5);
    }

    [Fact]
    public void The_SVD_finds_the_values_beneath_a_dominant_one()
    {
        var a = Spectra.WithValues(600, 200, i => i == 0 ? 1e7 : 25 / Math.Pow(i, 0.3));
        var single = Make.Matrix<float>(600, 200, (i, j) => a[i, j]);
        Assert.All(Svd.Compute(single, 10).SingularValues.Index().Skip(1), found =>
            Assert.Equal(1, found.Item * Math.Pow(found.Index, 0.3) / 25, 0.01)
        );
    }

    [Fact]
    public void One_pass_explains_no_more_variance_than_the_best_fit()
    {
        var noise = Make.Noise<double>(600, 200);
        Assert.InRange(
            Svd.Compute(noise, new SvdOptions { Rank = 5, Method = SvdMethod.OnePass }).ExplainedVariance.Sum(),
            0,
            Svd.Compute(noise, 5).ExplainedVariance.Sum()
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1500)]
    public void Every_row_gets_its_nearest_centre_when_some_lie_far_away(int farRows)
    {
        var blobs = BruteForce.Blobs(3000, 64, 9, 0.2);
        var rows = Make.Matrix<float>(3000, 64, (i, j) => blobs[i, j] + (i < farRows ? 99_999 : 0));
        var result = KMeans.Cluster(rows, 18);
        var (wide, centres) = (rows.Wide(), result.Centers.Wide());
        Assert.All(Enumerable.Range(0, rows.Rows), row =>
            Assert.InRange(
                result.Distances[row],
                0,
                1.01
                    * Enumerable
                        .Range(0, centres.Rows)
                        .Min(c => BruteForce.Distance(Metric.L2, wide.Row(row), centres.Row(c)))
            )
        );
    }

    private static DenseMatrix<T> WithColumn<T>(int rows, int columns, Func<int, double> first)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        var noise = Make.Noise<double>(rows, columns);
        return Make.Matrix<T>(rows, columns, (i, j) => j == 0 ? first(i) : noise[i, j]);
    }
}
