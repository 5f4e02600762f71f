namespace RandSketch.Tests;

public class RidgeTests
{
    [Theory]
    [InlineData(60, 12, 1, true)]
    [InlineData(60, 12, 10, true)]
    [InlineData(25, 70, 1, true)]
    [InlineData(25, 70, 1, false)]
    public void The_curve_is_generalised_cross_validation_by_its_definition(
        int rows,
        int columns,
        double units,
        bool intercept
    )
    {
        var noise = Make.Noise<double>(rows, columns);
        var a = Make.Matrix<double>(rows, columns, (i, j) => (noise[i, j] + 1) * Math.Pow(units, j));
        var b = Make.Matrix<double>(rows, 1, (i, _) => noise[i, 0] + noise[i, 1] + Math.Sin(i * i));
        double[] weights = [.. Enumerable.Range(0, rows).Select(i => 1.0 + (i % 3))];
        var options = new LeastSquaresOptions { Intercept = intercept, Weights = weights };
        var chosen = LeastSquares.Solve(a, b, options with { AutoRidge = true });
        Assert.Equal(chosen.RidgeCurve.MinBy(point => point.Error).Ridge, chosen.Ridge);
        Naive.AssertClose(
            LeastSquares.Solve(a, b, options with { Ridge = chosen.Ridge }).Coefficients,
            chosen.Coefficients
        );
        foreach (var (ridge, error) in chosen.RidgeCurve.Where((_, i) => i % 9 == 4))
        {
            // The hat matrix's diagonal comes from fitting each unit vector.
            var fixedRidge = options with { Ridge = ridge, Method = LeastSquaresMethod.Qr };
            var hat = LeastSquares.Solve(a, DenseMatrix<double>.Identity(rows), fixedRidge);
            double freedom = rows - Enumerable.Range(0, rows).Sum(i => hat.Predict(a.Row(i), i));
            double expected = LeastSquares.Solve(a, b, fixedRidge).Residual / Math.Sqrt(weights.Sum()) * rows / freedom;
            Assert.Equal(1, error / expected, 1e-6);
        }
    }

    [Fact]
    public void A_timestamp_in_wide_rows_does_not_hide_the_other_columns_from_the_choice()
    {
        // Each column is a noisy copy of the response.
        var (noise, b) = (Make.Noise<double>(100, 301), Make.Noise<double>(100, 1, seed: 2));
        var a = Make.Matrix<double>(100, 301, (i, j) => j == 0 ? 1.7e12 + (1e10 * noise[i, 0]) : b[i, 0] + noise[i, j]);
        var fit = LeastSquares.Solve(a, b, new() { AutoRidge = true, Intercept = true });
        Assert.InRange(fit.RidgeCurve.Min(point => point.Error), 0.04, 0.1);
        Assert.InRange(fit.Ridge, 0, 1e4);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e4)]
    [InlineData(1e10)]
    public void A_large_sparse_problem_holds_rows_out_and_finds_the_ridge_of_its_prior(double unitsOfAnother)
    {
        // Coefficients and errors of variance 1 and 4 make 4 the best ridge.
        var random = new Random(1);
        double[] truth = Make.Noise<double>(3000, 1).ToArray();
        int[][] words =
        [
            .. Enumerable.Range(0, 12_000).Select(_ => Enumerable.Range(0, 6).Select(_ => random.Next(3000)).ToArray()),
        ];
        var a = Make.Sparse<double>(
            3001,
            words.Select(row => row.Select(j => (j, 1.0)).Append((3000, unitsOfAnother * (3 + Make.Normal(random)))))
        );
        double[] b = [.. words.Select(row => 50 + row.Sum(j => truth[j]) + (2 * Make.Normal(random)))];
        var fit = LeastSquares.Solve(a, b, new() { AutoRidge = true, Intercept = true });
        Assert.InRange(fit.Ridge, 2, 8);
        Assert.InRange(fit.RidgeCurve.Min(point => point.Error), 2.1, 2.45);
        Assert.Equal(Math.Sqrt(4 + 6), fit.RidgeCurve[^1].Error, 0.1);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public void A_standardised_ridge_is_the_ridge_of_columns_scaled_by_hand(bool sparse, bool weighted)
    {
        var noise = Make.Noise<double>(80, 5, density: 0.6);
        var a = Make.Matrix<double>(80, 6, (i, j) =>
            j == 5 ? 7 : (noise[i, j] * Math.Pow(100, j)) + (j == 0 ? 1e6 : 0)
        );
        var b = Make.Noise<double>(80, 1, seed: 2);
        double[] weights = [.. Enumerable.Range(0, 80).Select(i => weighted ? i % 3 : 1.0)];
        double Mean(Func<int, double> value) => Enumerable.Range(0, 80).Sum(i => weights[i] * value(i)) / weights.Sum();
        double[] deviations =
        [
            .. Enumerable
                .Range(0, 6)
                .Select(j => j == 5 ? 1 : Math.Sqrt(Mean(i => Math.Pow(a[i, j] - Mean(k => a[k, j]), 2)))),
            1,
        ];
        var options = new LeastSquaresOptions
        {
            Intercept = true,
            Ridge = 30,
            Weights = weighted ? weights : null,
        };
        var byHand = LeastSquares.Solve(Make.Matrix<double>(80, 6, (i, j) => a[i, j] / deviations[j]), b, options);
        var fit = LeastSquares.Solve<double>(sparse ? Make.Sparse(a) : a, b, options with { Standardize = true });
        Naive.AssertClose(
            byHand.Coefficients,
            Make.Matrix<double>(7, 1, (j, _) => fit.Coefficients[j, 0] * deviations[j]),
            1e-8
        );
        Assert.Equal(byHand.Residual, fit.Residual, 1e-8);
    }

    [Fact]
    public void A_score_leaves_out_the_rows_that_lack_either_value()
    {
        var score = PredictionScore.Of([1, 2, double.NaN, 5, 9], [2, 2, 7, 8, double.NaN]);
        Assert.Equal(3, score.Rows);
        Assert.Equal(Math.Sqrt(10.0 / 3), score.RootMeanSquareError, 1e-12);
        Assert.Equal(1 - (10.0 / 24), score.RSquared.Value, 1e-12);
        Assert.Null(PredictionScore.Of([1, 2], [0.1, 0.1]).RSquared);
    }
}
