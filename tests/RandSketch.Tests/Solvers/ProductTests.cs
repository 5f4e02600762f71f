namespace RandSketch.Tests;

public class ProductTests
{
    public static TheoryData<string> Kinds => new(Make.MapNames);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_product_is_that_of_the_two_sketches_and_its_error_is_estimated(string kind)
    {
        var (a, b) = (Make.Noise<double>(700, 9, 1, density: 0.5), Make.Noise<double>(700, 70, 2, density: 0.5));
        var plan = SketchPlan.ForRows(60, MapOptions.Parse(kind));
        var expected = Sketch.Apply(a, plan).Sketch.Flipped().Times(Sketch.Apply(b, plan).Sketch);
        double error = expected.Minus(a.Flipped().Times(b)).Norm();
        foreach (
            var (left, right) in new (RowMatrix<double>, RowMatrix<double>)[]
            {
                (a, Make.Sparse(b)),
                (Make.Sparse(a), b),
            }
        )
        {
            var result = MatrixProduct.Approximate(
                new BlockSource<double>(left, 99),
                right,
                new() { SketchRows = 60, Map = MapOptions.Parse(kind) }
            );
            Naive.AssertClose(expected, result.Product);
            Assert.InRange(result.Error / error, 0.8, 1.2);
            Assert.Equal(result.Error / (a.Norm() * b.Norm()), result.ErrorOverFactors, 1e-12);
            Assert.True(result.ErrorOverResult > 1 && (result.ExactIsCheaper || kind == "countsketch"));
        }
    }

    [Theory]
    [InlineData("gaussian")]
    [InlineData("sparse")]
    public void Products_are_unbiased_and_follow_their_error_law(string kind)
    {
        const int Seeds = 1500,
            Rows = 20;
        var a = Make.Noise<double>(300, 2);
        var b = Make.Matrix<double>(300, 3, (i, j) => a[i, j % 2] + (0.3 * Math.Sin(i * (j + 1))));
        var exact = a.Flipped().Times(b);
        var errors = Enumerable
            .Range(0, Seeds)
            .Select(seed =>
                MatrixProduct
                    .Approximate(
                        a,
                        b,
                        new() { SketchRows = Rows, Map = MapOptions.Parse(kind) with { Seed = (ulong)seed } }
                    )
                    .Product.Minus(exact)
            )
            .ToList();
        double[] squares = [.. errors.Select(error => Math.Pow(error.Norm(), 2))];
        double law = (Math.Pow(a.Norm() * b.Norm(), 2) + Math.Pow(exact.Norm(), 2)) / Rows,
            mean = squares.Average();
        double allowed = 4.5 * Math.Sqrt(squares.Average(square => Math.Pow(square - mean, 2)) / Seeds);
        Assert.Equal(law, mean, allowed);
        Assert.NotEqual(Math.Pow(a.Norm() * b.Norm(), 2) / Rows, mean, allowed);
        Assert.InRange(
            Make.Matrix<double>(2, 3, (i, j) => errors.Average(error => error[i, j])).Norm(),
            0,
            4.5 * Math.Sqrt(law / Seeds)
        );
    }

    [Theory]
    [InlineData("gaussian")]
    [InlineData("sparse")]
    [InlineData("srht")]
    [InlineData("fast")]
    public void Eps_is_missed_no_more_often_than_delta(string kind)
    {
        const int Seeds = 400;
        DenseMatrix<double> OneHot(int row) => Make.Matrix<double>(2048, 1, (i, _) => i == row ? 1 : 0);
        foreach (
            var (a, b) in new[] { (Make.Noise<double>(2048, 1), Make.Noise<double>(2048, 1)), (OneHot(0), OneHot(1)) }
        )
        {
            double exact = a.Flipped().Times(b)[0, 0];
            int misses = Enumerable
                .Range(0, Seeds)
                .Count(seed =>
                    Math.Abs(
                        MatrixProduct
                            .Approximate(
                                a,
                                b,
                                new()
                                {
                                    Epsilon = 0.25,
                                    Delta = 0.02,
                                    Map = MapOptions.Parse(kind) with { Seed = (ulong)seed },
                                }
                            )
                            .Product[0, 0] - exact
                    )
                    > 0.25 * a.Norm() * b.Norm()
                );
            Assert.True(Statistics.NoMoreOftenThan(0.02, misses, Seeds));
        }
    }

    [Fact]
    public void A_short_matrix_gets_the_exact_product_and_a_large_one_a_cheaper_sketch()
    {
        var a = Make.Noise<float>(100, 40);
        var exact = MatrixProduct.Approximate(a, a, new() { Epsilon = 0.1 });
        Assert.Equal((true, 0), (exact.IsExact, exact.Error));
        Naive.AssertClose(a.Wide().Flipped().Times(a.Wide()), exact.Product);
        var large = Rotation.UnitVectors<float>(4000, 600);
        Assert.False(MatrixProduct.Approximate(large, large, new() { SketchRows = 100 }).ExactIsCheaper);
    }

    [Fact]
    public void The_default_keeps_a_CountSketch_only_if_the_probes_show_that_it_meets_eps()
    {
        // Two rows carry everything, so a CountSketch is exact unless they collide, and far off if they do.
        var a = Make.Matrix<float>(1500, 120, (i, _) => i < 2 ? 1 : 0);
        var exact = a.Wide().Flipped().Times(a.Wide());
        var results = Enumerable
            .Range(0, 400)
            .Select(seed =>
                MatrixProduct.Approximate(
                    a,
                    a,
                    new()
                    {
                        Epsilon = 0.5,
                        Map = new() { Seed = (ulong)seed },
                    }
                )
            )
            .ToLookup(result => result.Plan.Guarantee);
        Assert.InRange(results[Guarantee.Calibrated].Count(), 1, 20);
        Assert.All(results[Guarantee.Checked], result => Naive.AssertClose(exact, result.Product));
        Assert.True(MatrixProduct.Approximate(a.ColumnSlice(0, 20), a, new() { Epsilon = 0.5 }).IsExact);
    }

    [Fact]
    public void Bad_input_is_named()
    {
        var (a, b) = (Make.Noise<double>(50, 2), Make.Noise<double>(51, 2));
        Assert.StartsWith(
            "A has 50 rows, but B has 51",
            Assert
                .Throws<InvalidInputException>(() =>
                    MatrixProduct.Approximate(new BlockSource<double>(a, 7), b, new() { SketchRows = 5 })
                )
                .Message
        );
        b[2, 1] = double.NaN;
        Assert.StartsWith(
            "B, row 3, column 2",
            Assert
                .Throws<InvalidInputException>(() =>
                    MatrixProduct.Approximate(a, b.Slice(0, 50), new() { SketchRows = 5 })
                )
                .Message
        );
        Assert.Throws<ArgumentException>(() => MatrixProduct.Approximate(a, a, new()));
    }
}
