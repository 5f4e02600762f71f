namespace RandSketch.Tests;

public class ProjectorTests
{
    [Fact]
    public void Few_rows_are_certified_without_being_asked()
    {
        var rows = Make.Noise<float>(150, 700);
        var result = Projector.Project(rows, 0.4);
        Assert.Equal(
            (true, Guarantee.Calibrated, result.Plan.OutputDimension),
            (result.Certified, result.Guarantee, result.Projected.Columns)
        );
        Assert.Equal(Naive.Worst(rows, result.Projected), result.Check.Worst, 1e-12);
        Assert.Equal(result.Projected.Bits(), RandomMap.FromJson(result.Map.ToJson()).Apply(rows).Bits());
    }

    [Theory]
    [InlineData(5000, CheckMode.Auto, true)]
    [InlineData(5001, CheckMode.Auto, false)]
    [InlineData(5001, CheckMode.Certify, true)]
    public void Above_5000_rows_a_sample_is_checked_unless_certifying(int rows, CheckMode mode, bool certified)
    {
        var result = Projector.Project(
            new BlockSource<float>(Make.Noise<float>(rows, 160), 700),
            new ProjectionOptions { Epsilon = 0.7, Check = mode }
        );
        Assert.Equal((certified, certified, rows), (result.Certified, result.Check.AllPairs, result.Rows));
        Assert.Equal(result.Map.Apply(Make.Noise<float>(rows, 160)).Bits(), result.Projected.Bits());
    }

    [Fact]
    public void A_failed_draw_is_replaced_and_the_map_records_the_winner()
    {
        // At so large a δ, some of these seeds must fail their first draw.
        var rows = Make.Noise<double>(40, 600);
        var results = Enumerable
            .Range(0, 20)
            .Select(seed =>
                Projector.Project(
                    rows,
                    new ProjectionOptions
                    {
                        Epsilon = 0.4,
                        Delta = 0.3,
                        Map = new() { Seed = (ulong)seed },
                    }
                )
            )
            .ToList();
        Assert.Contains(results, result => result.Draws > 1);
        Assert.All(results, result =>
        {
            Assert.Equal(result.Draws - 1, result.Map.Options.Draw);
            Assert.InRange(Naive.Worst(rows, RandomMap.FromJson(result.Map.ToJson()).Apply(rows)), 0, 0.4);
        });
    }

    [Theory]
    [InlineData(2000, 5)]
    [InlineData(6000, 1)]
    public void A_map_that_cannot_pass_throws_with_its_best_check(int rows, int draws)
    {
        var oneHot = Make.Sparse<float>(rows, Enumerable.Range(0, rows).Select(row => new[] { (row, 1.0) }));
        var error = Assert.Throws<DistortionException>(() =>
            Projector.Project(oneHot, new ProjectionOptions { Epsilon = 0.5, Map = MapOptions.Parse("countsketch") })
        );
        Assert.Equal((draws, false), (error.Result.Draws, error.Result.Certified));
        Assert.Equal(1, error.Result.Check.Worst, 1e-12);
    }

    [Theory]
    [InlineData("fast")]
    [InlineData("gaussian")]
    [InlineData("orthonormal")]
    [InlineData("sign")]
    public void Shrinking_finds_the_very_smallest_dimension(string kind)
    {
        var rows = Make.Noise<float>(30, 300);
        var result = Projector.Project(
            rows,
            new ProjectionOptions
            {
                Epsilon = 0.5,
                Shrink = true,
                Map = MapOptions.Parse(kind),
            }
        );
        int smallest = Enumerable
            .Range(1, 300)
            .First(k => Naive.Worst(rows, RandomMap.Create(300, k, result.Map.Options).Apply(rows)) <= 0.5);
        Assert.Equal((smallest, Guarantee.None, true), (result.Projected.Columns, result.Guarantee, result.Certified));
        Assert.Equal(result.Map.Apply(rows).Bits(), result.Projected.Bits());
    }

    [Theory]
    [InlineData("sparse")]
    [InlineData("srht+gaussian")]
    public void Shrinking_other_kinds_stops_just_above_a_failure(string kind)
    {
        var rows = Make.Sparse(Make.Noise<float>(30, 3000, density: 0.02));
        var result = Projector.Project(
            rows,
            new ProjectionOptions
            {
                Epsilon = 0.5,
                Shrink = true,
                Map = MapOptions.Parse(kind),
            }
        );
        Assert.InRange(result.Projected.Columns, 2, result.Plan.OutputDimension - 1);
        Assert.InRange(Naive.Worst(rows, result.Projected), 0, 0.5);
        Assert.True(Naive.Worst(rows, Make.Map(kind, 3000, result.Projected.Columns - 1).Apply(rows)) > 0.5);
    }

    [Fact]
    public void Eps_and_the_dimension_it_plans_give_the_same_map()
    {
        var rows = Make.Sparse(Make.Noise<float>(50, 9000, density: 0.003));
        var planned = Projector.Project(rows, new ProjectionOptions { Epsilon = 0.4, Check = CheckMode.None });
        var direct = Projector.Project(rows, new ProjectionOptions { OutputDimension = planned.Map.OutputDimension });
        Assert.Equal(("sparse", null), (planned.Map.Options.Name, planned.Check));
        Assert.Equal(planned.Map.ToJson(), direct.Map.ToJson());
        Assert.InRange(direct.Plan.Epsilon, 0.39, 0.4);
    }

    [Fact]
    public void A_stream_is_read_once_and_needs_a_count_to_plan()
    {
        var rows = Make.Noise<double>(400, 300);
        BlockSource<double> Stream() => new(rows, 64, rereadable: false);
        Assert.Throws<ArgumentException>(() => Projector.Project(Stream(), 0.5));
        Assert.Equal(
            Guarantee.Calibrated,
            Projector.Project(Stream(), new ProjectionOptions { Epsilon = 0.5, Points = 1000 }).Guarantee
        );
        Assert.Equal(
            Guarantee.None,
            Projector
                .Project(
                    Stream(),
                    new ProjectionOptions
                    {
                        Epsilon = 0.5,
                        Points = 399,
                        Check = CheckMode.None,
                    }
                )
                .Guarantee
        );
        Assert.Equal(400, Projector.Project(Stream(), new ProjectionOptions { OutputDimension = 50 }).Plan.Points);
        Assert.True(
            Projector.Project(Stream(), new ProjectionOptions { Epsilon = 0.5, Check = CheckMode.Certify }).Certified
        );
    }

    [Fact]
    public void One_row_zero_rows_and_duplicates_are_valid()
    {
        Assert.Equal(0, Projector.Project(Make.Noise<float>(1, 300), 0.5).Check.Pairs);
        var zeros = Projector.Project(
            new DenseMatrix<float>(4, 300),
            new ProjectionOptions { Epsilon = 0.5, Shrink = true }
        );
        Assert.Equal((6L, (int)zeros.Plan.OutputDimension), (zeros.Check.IdenticalPairs, zeros.Projected.Columns));
        Assert.All(zeros.Projected.ToArray(), value => Assert.Equal(0, value));
        Assert.Throws<InvalidInputException>(() => Projector.Project(new DenseMatrix<float>(0, 300), 0.5));
    }

    [Fact]
    public void Rows_that_rounding_cannot_tell_apart_are_not_called_certified()
    {
        var result = Assert
            .Throws<DistortionException>(() =>
                Projector.Project(Make.Matrix<float>(5, 300, (i, j) => i == j ? 1e7 + 1 : 1e7), 0.5)
            )
            .Result;
        Assert.Equal((false, 10), (result.Certified, result.Check.UnresolvedPairs));
    }

    [Fact]
    public void A_plan_wider_than_the_data_is_refused_with_what_would_work() =>
        Assert.Contains(
            "exceeds the 64 columns. The fast map needs 64, and halves the size at eps = 0.795",
            Assert
                .Throws<ArgumentException>(() =>
                    Projector.Project(
                        Make.Noise<float>(1000, 64),
                        new ProjectionOptions { Epsilon = 0.1, Map = MapOptions.Parse("gaussian") }
                    )
                )
                .Message
        );

    [Fact]
    public void Bernoulli_warns_on_spiky_data_only()
    {
        var options = new ProjectionOptions { OutputDimension = 50, Map = MapOptions.Parse("bernoulli") };
        Assert.Contains(
            "spiky",
            Assert.Single(Projector.Project(Make.Matrix<float>(20, 300, (i, j) => i == j ? 6 : 5), options).Warnings)
        );
        Assert.Empty(Projector.Project(Make.Noise<float>(20, 300), options).Warnings);
    }

    [Fact]
    public void An_error_in_a_later_block_has_its_row_number()
    {
        var rows = Make.Noise<float>(300, 200);
        rows[250, 1] = float.NaN;
        var options = new ProjectionOptions { OutputDimension = 5 };
        Assert.StartsWith(
            "row 251, column 2",
            Assert
                .Throws<InvalidInputException>(() => Projector.Project(new BlockSource<float>(rows, 64), options))
                .Message
        );
    }
}
