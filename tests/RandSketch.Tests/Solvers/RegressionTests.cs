using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace RandSketch.Tests;

public class RegressionTests
{
    private static readonly LeastSquaresOptions Judged = new() { Intercept = true, Statistics = StatisticsMode.Always };

    [Fact]
    public void The_example_fits_a_table_and_predicts_by_name()
    {
        using var folder = new TempFolder();
        string path = folder["model"];

        // Table begins
        var numbers = DenseMatrix.FromArray(
            new double[,]
            {
                { 50 },
                { 80 },
                { 65 },
                { 120 },
                { 90 },
            }
        );
        double[] prices = [171, 269, 214, 391, 290];
        var options = new LeastSquaresOptions
        {
            Intercept = true,
            ColumnNames = ["area"],
            Categorical = [new("district", ["east", "west", "east", "west", "east"])],
            Statistics = StatisticsMode.Always,
        };
        var fit = LeastSquares.Solve(numbers, prices, options);
        foreach (var estimate in fit.Statistics![0].Coefficients)
        {
            Console.WriteLine($"{estimate.Name}: {estimate.Value:G4} ± {estimate.StandardError:G2}");
        }

        fit.Model.Save(path);
        var later = new DenseMatrix<double>(new double[] { 100 }, rows: 1, columns: 1);
        double price = RegressionModel.Load(path).Predict(later, ["area"], [new("district", ["west"])])[0, 0];
        // Table ends

        Assert.Equal(["area", "district=west", "intercept"], fit.Model.CoefficientNames);

        // The two western houses have a mean area of 100, and a fitted line passes through each group's mean.
        Assert.Equal(330, price, 1e-9);
        Manual.AssertShows("docs/regression.md", "Table");
    }

    [Fact]
    public void Whole_weights_act_as_repeated_rows_by_every_method_and_shape()
    {
        var methods = Seeded.Among(LeastSquaresMethod.Qr, LeastSquaresMethod.Preconditioned);
        var shapes = Seeded.Among((400, 7), (6, 120));
        Gen.Select(methods, shapes, Gen.Bool, Gen.Bool, Seeded.Among(0, 0.5), Seeded.Among(0, 1e6), Gen.Int[1, 1000])
            .ForAll(120, drawn =>
            {
                var (method, (rows, columns), sparse, intercept, ridge, offset, seed) = drawn;
                var noise = Make.Noise<double>(rows, columns + 1, seed, density: 0.6);
                var a = Make.Matrix<double>(rows, columns, (i, j) =>
                    noise[i, j] + (j == 0 && (intercept || rows > columns) ? offset : 0)
                );
                double[] b = [.. Enumerable.Range(0, rows).Select(i => noise[i, columns] + 1)];
                double[] weights = [.. Enumerable.Range(0, rows).Select(i => (double)(((i * 7) + seed) % 4))];
                int[] repeated = [.. weights.SelectMany((weight, i) => Enumerable.Repeat(i, (int)weight))];
                var options = new LeastSquaresOptions { Intercept = intercept, Ridge = ridge };

                var expected = LeastSquares.Solve(a.Pick(repeated), Array.ConvertAll(repeated, i => b[i]), options);
                var weighted = LeastSquares.Solve<double>(
                    sparse ? Make.Sparse(a) : a,
                    b,
                    options with
                    {
                        Weights = weights,
                        Method = method,
                    }
                );
                Assert.True(weighted.Converged);
                Assert.Equal(expected.Coefficients.ToArray(), weighted.Coefficients.ToArray(), (x, y) =>
                    Math.Abs(x - y) <= 1e-8 * (1 + Math.Abs(x))
                );
                Assert.Equal(expected.RSquared[0].Value, weighted.RSquared[0].Value, 1e-9);
            });
    }

    [Fact]
    public void Standard_errors_are_those_of_the_textbook_formula_by_every_method()
    {
        var methods = Seeded.Among(LeastSquaresMethod.Qr, LeastSquaresMethod.Preconditioned);
        Gen.Select(methods, Gen.Bool, Gen.Bool, Gen.Bool, Seeded.Among(0, 100.0), Gen.Int[1, 1000])
            .ForAll(60, drawn =>
            {
                var (method, sparse, intercept, weighted, offset, seed) = drawn;
                const int Rows = 500;
                var noise = Make.Noise<double>(Rows, 6, seed);
                var a = Make.Matrix<double>(Rows, 5, (i, j) => (noise[i, j] * (j + 1)) + (j == 0 ? offset : 0));
                double[] b = [.. Enumerable.Range(0, Rows).Select(i => noise[i, 5] + noise[i, 1])];
                double[] weights = [.. Enumerable.Range(0, Rows).Select(i => weighted ? i % 5 * 0.3 : 1)];
                var options = Judged with
                {
                    Intercept = intercept,
                    Method = method,
                    Weights = weighted ? weights : null,
                };
                var fit = LeastSquares.Solve<double>(sparse ? Make.Sparse(a) : a, b, options);

                var x = Matrix<double>.Build.Dense(Rows, intercept ? 6 : 5, (i, j) =>
                    Math.Sqrt(weights[i]) * (j < 5 ? a[i, j] : 1)
                );
                var y = Vector<double>.Build.Dense(Rows, i => Math.Sqrt(weights[i]) * b[i]);
                var inverse = x.TransposeThisAndMultiply(x).Inverse();
                int freedom = weights.Count(weight => weight > 0) - x.ColumnCount;
                double deviation = (y - (x * inverse * x.TransposeThisAndMultiply(y))).L2Norm() / Math.Sqrt(freedom);
                Assert.Equal((method, freedom), (fit.Method, (int)fit.Statistics[0].DegreesOfFreedom));
                Assert.All(fit.Statistics[0].Coefficients, (estimate, j) =>
                    Assert.Equal(1, estimate.StandardError.Value / (deviation * Math.Sqrt(inverse[j, j])), 1e-8)
                );
            });
    }

    [Theory]
    [InlineData(LeastSquaresMethod.Qr, 0)]
    [InlineData(LeastSquaresMethod.Qr, 1.7e9)]
    [InlineData(LeastSquaresMethod.Preconditioned, 1.7e9)]
    public void Only_coefficients_that_the_data_determines_have_a_standard_error(
        LeastSquaresMethod method,
        double offset
    )
    {
        var noise = Make.Noise<double>(300, 3);
        double[] b = noise.ColumnSlice(2, 1).ToArray();
        double Time(int i) => offset + Math.Round(100 * noise[i, 1]);
        double?[] Errors(int columns, Func<int, double> third)
        {
            var a = Make.Matrix<double>(300, columns, (i, j) => j switch
                {
                    0 => noise[i, 0],
                    1 => Time(i),
                    _ => third(i),
                });
            return
            [
                .. LeastSquares
                    .Solve(a, b, Judged with { Method = method })
                    .Statistics[0]
                    .Coefficients.Select(estimate => estimate.StandardError),
            ];
        }

        double?[] alone = Errors(2, null);
        static bool Agree(double? x, double? y) => x is null ? y is null : Math.Abs((x / y) - 1 ?? 1) < 1e-9;
        Assert.Equal([alone[0], null, null, alone[2]], Errors(3, Time), Agree);
        Assert.Equal([alone[0], null, null, null], Errors(3, i => Time(i) + 5), Agree);
        Assert.Equal([alone[0], alone[1], null, null], Errors(3, _ => 3), Agree);
    }

    [Theory]
    [InlineData("dense")]
    [InlineData("sparse")]
    [InlineData("stream")]
    public void A_constant_column_is_judged_as_an_intercept_is(string form)
    {
        var noise = Make.Noise<double>(300, 2);
        double[] b = [.. Enumerable.Range(0, 300).Select(i => 5 + noise[i, 0] + noise[i, 1])];
        var options = Judged with { Weights = [.. b.Select((_, i) => (double)(i % 4))] };
        LeastSquaresResult<double> Fit(Func<int, double> constant)
        {
            var a = Make.Matrix<double>(300, 2, (i, j) => j == 0 ? noise[i, 0] : constant(i));
            RowSource<double> rows = form switch
            {
                "dense" => a,
                "sparse" => new BlockSource<double>(Make.Sparse(a), 37),
                _ => new BlockSource<double>(a, 37, rereadable: false),
            };
            return LeastSquares.Solve(rows, b, options with { Intercept = false });
        }

        var expected = LeastSquares.Solve(noise.ColumnSlice(0, 1), b, options);
        var fit = Fit(i => i % 4 == 0 ? -1 : 3);
        Assert.Equal(expected.RSquared[0].Value, fit.RSquared[0].Value, 1e-12);
        Assert.Equal(expected.Statistics[0].F.Value, fit.Statistics[0].F.Value, 1e-8);
        Assert.False(Fit(i => i == 299 ? 0 : 3).HasConstant);
    }

    [Fact]
    public void Indicators_without_an_intercept_are_judged_about_the_mean()
    {
        var options = new LeastSquaresOptions { Categorical = [new("g", ["a", "a", "b", "b"])] };
        var fit = LeastSquares.Solve(new DenseMatrix<double>(4, 0), [101, 103, 102, 104], options);
        Assert.Equal(0.2, fit.RSquared[0].Value, 1e-12);
    }

    [Fact]
    public void Figures_that_do_not_exist_are_null()
    {
        var a = Make.Noise<double>(5000, 3);
        double[] b = Make.Noise<double>(5000, 1, seed: 2).ToArray();
        Assert.Null(LeastSquares.Solve(a, b).Statistics);
        LeastSquaresResult<double>[] fits =
        [
            LeastSquares.Solve(a, b, Judged with { Ridge = 1 }),
            LeastSquares.Solve(a, b, Judged with { Epsilon = 0.5 }),
            LeastSquares.Solve(a.Slice(0, 4), b.AsSpan(0, 4), Judged),
            LeastSquares.Solve(a.Slice(0, 2), b.AsSpan(0, 2), Judged),
        ];
        Assert.All(fits.SelectMany(fit => fit.Statistics[0].Coefficients), estimate =>
            Assert.True(estimate is { StandardError: null, P: null, Lower: null })
        );
        Assert.Null(
            LeastSquares.Solve(a, [.. b.Select(_ => 0.1)], Judged with { Weights = [.. b.Select(Math.Abs)] }).RSquared[
                0
            ]
        );
    }

    [Theory]
    [InlineData(20_000, true)]
    [InlineData(2_000_000, false)]
    public void Standard_errors_after_a_sketch_are_cheap_only_up_to_a_size(long rows, bool areCheap)
    {
        const int Columns = 500;
        var a = new DenseMatrix<double>(1, Columns);
        var problem = new Problem(a, new(1, (int)rows), Judged, RunOptions.Default)
        {
            Responses = new(a, [1], [1], [1]),
            Unweighted = a,
            EntriesInMemory = rows * Columns,
        };
        var fit = new Fit(LeastSquaresMethod.Preconditioned, [], [], Columns, Condition: 1)
        {
            SketchRows = 5000,
            Iterations = 15,
            FactorError = 1,
        };
        Assert.Equal(areCheap, MethodChoice.AreErrorsCheap(problem, fit));
        Assert.True(MethodChoice.AreErrorsCheap(problem, fit with { Method = LeastSquaresMethod.Qr, FactorError = 0 }));
    }

    [Fact]
    public void Many_levels_give_each_groups_mean_and_sort_as_numbers()
    {
        string[] levels = [.. Enumerable.Range(0, 600).Select(i => $"{i % 200}")];
        double[] b = [.. Enumerable.Range(0, 600).Select(i => (double)i)];
        var fit = LeastSquares.Solve(new DenseMatrix<double>(600, 0), b, new() { Categorical = [new("g", levels)] });
        Assert.Equal(Enumerable.Range(0, 200).Select(level => $"g={level}"), fit.Model.CoefficientNames);
        Assert.All(fit.Coefficients.ToArray(), (mean, level) => Assert.Equal(level + 200, mean, 1e-9));
    }

    [Fact]
    public void A_version_1_model_predicts_by_name_and_refuses_what_it_has_not_seen()
    {
        string path = Repository.PathOf("tests/RandSketch.Tests/Stored/v1/regression.model");

        // It was fitted to y = 2u + 3v + 1, with 10 more for the colour r, and to z = −u.
        var model = RegressionModel.Load(path);
        var rows = new DenseMatrix<double>(new[] { 1, double.NaN, 5, 2, 0, 0 }, 2, 3);
        string[] names = ["v", "other", "u"];
        Assert.Equal([24, -5, 7, 0], model.Predict(rows, names, [new("colour", ["r", "b"])]).ToArray(), (x, y) =>
            Math.Abs(x - y) < 1e-12
        );
        Assert.Equal(["y", "z"], model.ResponseNames);
        Assert.Equal(["colour=b"], model.Baselines);

        string Refusal(string[] columns, params CategoricalColumn[] categorical) =>
            Assert.Throws<InvalidInputException>(() => model.Predict(rows, columns, categorical)).Message;
        Assert.Contains(
            "row 2 (index 1), column \"colour\": the model has not seen the level \"R\"",
            Refusal(names, new CategoricalColumn("colour", ["r", "R"]))
        );
        Assert.Contains("needs the column \"colour\"", Refusal(names));
        Assert.Contains("needs the column \"u\"", Refusal(["v", "other", "w"]));
        Assert.Contains("Several columns", Refusal(["v", "u", "u"]));
    }

    [Theory]
    [InlineData("row 2 (index 1): the weight is -1", 1.0, -1.0, 1.0)]
    [InlineData("the weight is NaN", 1.0, 1.0, double.NaN)]
    [InlineData("Every weight is 0", 0.0, 0.0, 0.0)]
    [InlineData("2 weights for 3 rows", 1.0, 1.0)]
    public void Bad_weights_are_refused(string reason, params double[] weights) =>
        Assert.Contains(
            reason,
            Assert
                .Throws<InvalidInputException>(() =>
                    LeastSquares.Solve(Make.Noise<double>(3, 1), [1, 2, 3], new() { Weights = weights })
                )
                .Message
        );

    [Fact]
    public void Rows_of_weight_zero_change_nothing_whatever_they_hold()
    {
        var methods = Seeded.Among(LeastSquaresMethod.Qr, LeastSquaresMethod.Preconditioned);
        Gen.Select(methods, Seeded.Among(1, 64, 130), Seeded.Among(1e9, -1e20), Gen.Bool, Gen.Bool, Gen.Int[1, 1000])
            .ForAll(60, drawn =>
            {
                const int Rows = 200;
                var (method, masked, fill, intercept, sparse, seed) = drawn;
                var noise = Make.Noise<double>(Rows, 3, seed);

                // Without an intercept, the constant column takes the timestamp's offset.
                var real = Make.Matrix<double>(Rows, intercept ? 2 : 3, (i, j) => j == 2 ? 1 : noise[i, j] + (j * 1e9));
                double[] b = [.. Enumerable.Range(0, Rows).Select(i => noise[i, 0] + noise[i, 1] + noise[i, 2])];
                var options = Judged with { Intercept = intercept, Method = method };
                var expected = LeastSquares.Solve(real, b, options);

                var all = Make.Matrix<double>(masked + Rows, real.Columns, (i, j) =>
                    i < masked ? fill : real[i - masked, j]
                );
                double[] responses = [.. Enumerable.Repeat(fill, masked), .. b];
                double[] weights = [.. new double[masked], .. Enumerable.Repeat(1.0, Rows)];
                var fit = LeastSquares.Solve<double>(
                    sparse ? Make.Sparse(all) : all,
                    responses,
                    options with
                    {
                        Weights = weights,
                    }
                );
                Assert.Equal(expected.Coefficients.ToArray(), fit.Coefficients.ToArray(), (x, y) =>
                    Math.Abs((y / x) - 1) < 1e-10
                );
                Assert.Equal(expected.RSquared[0].Value, fit.RSquared[0].Value, 1e-10);
            });
    }
}
