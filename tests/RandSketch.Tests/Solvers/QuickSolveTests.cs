using CsCheck;

namespace RandSketch.Tests;

/// <summary>The methods that are tried first, and must give up by themselves where they would be wrong.</summary>
public class QuickSolveTests
{
    private static readonly LeastSquaresOptions ByQr = new() { Method = LeastSquaresMethod.Qr };

    [Theory]
    [InlineData(1, true)]
    [InlineData(1e2, true)]
    [InlineData(1e4, true)]
    [InlineData(1e6, null)]
    [InlineData(1e8, false)]
    [InlineData(1e11, false)]
    public void The_default_keeps_the_backward_error_of_QR_at_every_condition(double condition, bool? isQuick)
    {
        // Large enough for 16 bits.
        const int Rows = 10_000,
            Columns = 96;
        var mix = Spectra.WithCondition(Columns, Columns, condition);
        var a = Make.Noise<double>(Rows, Columns).Times(mix, RunOptions.Default);
        var (fitted, noise) = (a.Times(Make.Noise<double>(Columns, 1, 2)), Make.Noise<double>(Rows, 1, 3));
        var judge = new BackwardErrorJudge(a);
        foreach (double residual in new[] { 0, 1e-8, 1, 1e4 })
        {
            var b = Make.Matrix<double>(Rows, 1, (i, _) => fitted[i, 0] + (residual * noise[i, 0]));
            var (result, byQr) = (LeastSquares.Solve(a, b), LeastSquares.Solve(a, b, ByQr));
            Assert.Equal((true, Columns), (result.Converged, result.Rank));
            Assert.Equal(
                isQuick ?? result.Method == LeastSquaresMethod.Cholesky,
                result.Method == LeastSquaresMethod.Cholesky
            );
            Assert.InRange(
                judge.Of(result.Coefficients, b),
                0,
                result.Method == LeastSquaresMethod.Cholesky ? 4e-16 : 2e-15
            );
            Assert.Equal(byQr.Residual, result.Residual, 1e-11 * b.Norm());
            Assert.InRange(result.Condition / condition, 0.3, 3);
        }
    }

    [Theory]
    [InlineData("a copy")]
    [InlineData("a sum")]
    [InlineData("zeros")]
    [InlineData("a constant")]
    [InlineData("beneath float32")]
    [InlineData("beyond float32")]
    public void An_awkward_column_gives_what_QR_gives(string kind)
    {
        var noise = Make.Noise<double>(9000, 100);
        double Last(int i) =>
            kind switch
            {
                "a copy" => noise[i, 0],
                "a sum" => noise[i, 0] + (3 * noise[i, 1]) - noise[i, 2],
                "zeros" => 0,
                "a constant" => 5,
                _ => noise[i, 99] * (kind == "beneath float32" ? 1e-60 : 1e60),
            };
        var a = Make.Matrix<double>(9000, 100, (i, j) => j < 99 ? noise[i, j] : Last(i));
        var b = Make.Matrix<double>(9000, 1, (i, _) => noise[i, 0] + noise[i, 99] + Math.Sin(i));
        foreach (var mode in new[] { StatisticsMode.None, StatisticsMode.Always })
        {
            var options = new LeastSquaresOptions { Intercept = true, Statistics = mode };
            AssertSame(
                LeastSquares.Solve(a, b, options with { Method = LeastSquaresMethod.Qr }),
                LeastSquares.Solve(a, b, options)
            );
        }
    }

    [Fact]
    public void Each_method_agrees_with_QR_under_any_options() =>
        Gen.Select(Gen.Int[1, 10_000], Gen.Bool, Gen.Bool, Gen.Bool, Gen.Bool, Gen.Int[1, 7], Gen.Bool)
            .ForAll(60, given =>
            {
                var (seed, intercept, weighted, ridge, sparse, sides, iterates) = given;
                var noise = Make.Noise<double>(900, 30, seed, density: 0.3);
                var dense = Make.Matrix<double>(900, 30, (i, j) => j == 4 && intercept ? 2000 + (i % 11)
                    : j == 7 ? 0
                    : noise[i, j] * (j + 1));
                RowMatrix<double> a = sparse ? Make.Sparse(dense) : dense;
                var b = Make.Noise<double>(900, sides, seed + 1);
                var options = new LeastSquaresOptions
                {
                    Intercept = intercept,
                    Ridge = ridge ? 3 : 0,
                    Weights = weighted ? [.. Enumerable.Range(0, 900).Select(i => i % 4 / 2.0)] : null,
                    Method = iterates ? LeastSquaresMethod.Iterative : LeastSquaresMethod.Cholesky,
                };
                var result = LeastSquares.Solve(a, b, options);
                Assert.Equal(options.Method, result.Method);
                AssertSame(LeastSquares.Solve(a, b, options with { Method = LeastSquaresMethod.Qr }), result);
                Assert.Equal(
                    result.Coefficients.Bits(),
                    LeastSquares.Solve(a, b, options, RunOptions.OneThread).Coefficients.Bits()
                );
            });

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void Wide_rows_go_through_their_own_Gram_matrix(double ridge)
    {
        var (a, b) = (Make.Noise<double>(100, 9000), Make.Noise<double>(100, 2, seed: 2));
        var options = new LeastSquaresOptions { Intercept = true, Ridge = ridge };
        var result = LeastSquares.Solve(a, b, options);
        Assert.Equal(LeastSquaresMethod.Cholesky, result.Method);
        Naive.AssertClose(
            LeastSquares.Solve(a, b, options with { Method = LeastSquaresMethod.Qr }).Coefficients,
            result.Coefficients,
            1e-14
        );
    }

    [Fact]
    public void A_ridge_on_a_million_sparse_columns_needs_no_factor()
    {
        var random = new Random(1);
        const int Rows = 60_000,
            Columns = 1_000_000;
        var a = Make.Sparse<double>(
            Columns,
            Enumerable
                .Range(0, Rows)
                .Select(_ => Enumerable.Range(0, 5).Select(_ => ((int)Math.Pow(Columns, random.NextDouble()), 0.3)))
        );
        double[] b = Make.Noise<double>(Rows, 1).ToArray();
        var fit = LeastSquares.Solve(a, b, new() { Ridge = 1, Intercept = true });
        Assert.Equal((LeastSquaresMethod.Iterative, true), (fit.Method, fit.Converged));

        // At the optimum, Aᵀr = L·x and the residuals add up to 0.
        double[] x = fit.Coefficients.ToArray();
        double[] gradient = [.. x[..^1].Select(value => -value), 0];
        for (int i = 0; i < Rows; i++)
        {
            var entries = a.RowIndices(i).ToArray().Zip(a.RowValues(i).ToArray()).Append((Columns, 1)).ToList();
            double residual = b[i] - entries.Sum(entry => entry.Item2 * x[entry.Item1]);
            entries.ForEach(entry => gradient[entry.Item1] += entry.Item2 * residual);
        }

        Assert.InRange(gradient.Max(Math.Abs), 0, 1e-10);
        Assert.Contains(
            "With a ridge",
            Assert.Throws<InsufficientMemoryException>(() => LeastSquares.Solve(a.WithWidth(Columns), b)).Message
        );
    }

    [Fact]
    public void Tens_of_thousands_of_levels_give_each_groups_mean_without_a_factor()
    {
        const int Levels = 40_000;
        string[] levels = [.. Enumerable.Range(0, 3 * Levels).Select(i => $"{i % Levels}")];
        double[] b = [.. Enumerable.Range(0, 3 * Levels).Select(i => (double)i)];
        var options = new LeastSquaresOptions
        {
            Intercept = true,
            Categorical = [new("group", levels)],
            Statistics = StatisticsMode.IfCheap,
        };
        var fit = LeastSquares.Solve(new DenseMatrix<double>(b.Length, 0), b, options);
        Assert.Equal((LeastSquaresMethod.Iterative, Levels, true), (fit.Method, fit.Rank, fit.Converged));
        Assert.Equal([.. Enumerable.Range(1, Levels).Select(i => (double)i)], fit.Coefficients.ToArray(), (x, y) =>
            Math.Abs(x - y) < 1e-5
        );
    }

    [Fact]
    public void Iterating_finds_the_dependences_that_QR_finds()
    {
        var a = Make.Sparse<double>(
            560,
            Enumerable
                .Range(0, 3000)
                .Select(i =>
                    new[] { (i % 540, 1.0), (540 + (i % 540 % 9), 1.0), (550, Math.Sin(i)), (551, 3 * Math.Sin(i)) }
                )
        );
        var b = Make.Noise<double>(3000, 2);
        var (result, byQr) = (
            LeastSquares.Solve(a, b, new() { Intercept = true }),
            LeastSquares.Solve(a, b, ByQr with { Intercept = true })
        );
        Assert.Equal((LeastSquaresMethod.Iterative, 541), (result.Method, result.Rank));
        AssertSame(byQr, result);

        // The second row has a level in the wrong group, and the third breaks the multiple.
        var later = Make.Sparse<double>(
            560,
            [
                [(3, 1), (543, 1)],
                [(3, 1), (544, 1)],
                [(3, 1), (543, 1), (550, 1)],
            ]
        );
        Assert.Equal([1, 2], result.Model.PredictWhereDetermined(later).Undetermined.Select(gap => gap.Row));
    }

    [Fact]
    public void Iterating_gives_way_where_columns_are_nearly_dependent()
    {
        var noise = Make.Noise<double>(600, 20, density: 0.3);
        var a = Make.Sparse(
            Make.Matrix<double>(600, 20, (i, j) => j == 0 ? noise[i, 1] + (1e-9 * noise[i, 0]) : noise[i, j])
        );
        var result = LeastSquares.Solve(
            a,
            Make.Noise<double>(600, 1, seed: 2),
            new() { Method = LeastSquaresMethod.Iterative }
        );
        Assert.Equal((LeastSquaresMethod.Qr, 20), (result.Method, result.Rank));
    }

    private static void AssertSame(LeastSquaresResult<double> expected, LeastSquaresResult<double> actual)
    {
        static bool AreClose(double? x, double? y) =>
            x == y || Math.Abs((x - y) ?? 1) <= 1e-8 * Math.Abs(x ?? 0) + 1e-12;
        Assert.Equal((true, expected.Rank), (actual.Converged, actual.Rank));
        Assert.Equal(expected.UndeterminedCoefficients, actual.UndeterminedCoefficients);
        Assert.Equal(expected.Coefficients.ToArray(), actual.Coefficients.ToArray(), (x, y) => AreClose(x, y));
        Assert.Equal(expected.RSquared, actual.RSquared, AreClose);
        Assert.Equal(
            expected.Statistics?[0].Coefficients.Select(estimate => estimate.StandardError) ?? [],
            actual.Statistics?[0].Coefficients.Select(estimate => estimate.StandardError) ?? [],
            AreClose
        );
    }
}
