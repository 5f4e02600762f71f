namespace RandSketch.Tests;

public class SketchTests
{
    public static TheoryData<string> Kinds => new(Make.MapNames);

    public static TheoryData<string> ColumnwiseKinds =>
        new("gaussian", "sign", "achlioptas", "bernoulli", "countsketch", "sparse");

    [Theory]
    [MemberData(nameof(Kinds))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void A_sketch_is_the_map_times_the_matrix(string kind)
    {
        foreach (var (n, d, m) in new[] { (1, 1, 1), (300, 3, 20), (530, 150, 41) })
        {
            var (map, rows) = (Make.Map(kind, n, m, 3), Make.Noise<float>(n, d, density: 0.4));
            var expected = map.ToMatrix<double>().Times(rows.Wide());
            Naive.AssertClose(expected, Sketch.Apply(rows, map).Sketch);
            Naive.AssertClose(expected, Sketch.Apply(Make.Sparse(rows), map).Sketch);
            Naive.AssertClose(expected, Sketch.Apply(rows.Wide(), map).Sketch);
            Naive.AssertClose(
                expected,
                Sketch.Apply(new BlockSource<double>(Make.Sparse(rows.Wide()), 77), map).Sketch
            );
        }
    }

    [Theory]
    [InlineData("sparse", 40_000)]
    [InlineData("countsketch", 300_000)]
    [InlineData("gaussian", 20_000)]
    [InlineData("fast", 3000)]
    public void Threads_and_batches_change_no_bit(string kind, int height)
    {
        var (rows, plan) = (Make.Noise<float>(height, 5, density: 0.5), SketchPlan.ForRows(30, MapOptions.Parse(kind)));
        foreach (var input in new RowMatrix<float>[] { rows, Make.Sparse(rows) })
        {
            var expected = Sketch.Apply(input, plan, RunOptions.OneThread);
            var actual = Sketch.Apply(new BlockSource<float>(input, 999), plan, new() { Threads = 7 });
            Assert.Equal(expected.Sketch.Bits(), actual.Sketch.Bits());
            Assert.Equal((height, height), (actual.Rows, actual.Map.InputDimension));
            Naive.AssertClose(expected.Map.Apply(rows.Wide().Flipped()).Flipped(), actual.Sketch, 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(ColumnwiseKinds))]
    public void Blocks_in_any_order_and_separate_parts_add_up(string kind)
    {
        var (rows, map) = (Make.Noise<double>(1000, 9), Make.Map(kind, 1000, 25));
        RowSketch<double> one = new(map, 9),
            other = new(Make.Map(kind, 5, 25), 9);
        one.Add(rows.Slice(700, 300), 700);
        other.Add(Make.Sparse(rows.Slice(123, 577)), 123);
        one.Add(rows.Slice(0, 123), 0);
        one.Add(other);
        Naive.AssertClose(Sketch.Apply(rows, map).Sketch, one.ToMatrix());
        Naive.AssertClose(
            other.ToMatrix(),
            Sketch
                .Apply(new BlockSource<double>(rows.Slice(123, 577), 50, rereadable: false), map, firstRow: 123)
                .Sketch
        );
        Assert.Throws<ArgumentException>(() => one.Add(new RowSketch<double>(Make.Map(kind, 1000, 25, seed: 1), 9)));
    }

    [Fact]
    public void Row_numbers_pass_two_to_the_32()
    {
        const long Row = (1L << 32) + 5;
        var (one, reference) = (Make.Matrix<double>(1, 1, (_, _) => 1), new ReferenceMaps(0));
        Assert.Equal(
            reference.Normal(1, Row, 0),
            Sketch.Apply(one, Make.Map("gaussian", 1, 1), Row).Sketch[0, 0],
            1e-14
        );
        Assert.Equal(
            1,
            Math.Abs(
                Sketch.Apply(one, Make.Map("countsketch", 1, 1024), Row).Sketch[
                    (int)(reference.Word(12, Row, 0) >> 22),
                    0
                ]
            )
        );
    }

    [Fact]
    public void Bad_input_is_named()
    {
        var rows = Make.Noise<float>(200, 4);
        Assert.Contains(
            "cannot sketch a stream",
            Assert.Throws<ArgumentException>(() => new RowSketch<float>(Make.Map("fast", 200, 5), 4)).Message
        );
        Assert.Throws<ArgumentException>(() =>
            Sketch.Apply(new BlockSource<float>(rows, 9, rereadable: false), Make.Map("srht", 200, 5))
        );
        Assert.Contains(
            "200 rows, but the map takes 201",
            Assert
                .Throws<InvalidInputException>(() =>
                    Sketch.Apply(new BlockSource<float>(rows, 9), Make.Map("sign", 201, 5))
                )
                .Message
        );
        Assert.Throws<InvalidInputException>(() => Sketch.Apply(rows.Slice(0, 0), SketchPlan.ForRows(5)));
        rows[2, 1] = float.NaN;
        Assert.All(Make.MapNames, kind =>
            Assert.StartsWith(
                "row 3, column 2",
                Assert.Throws<InvalidInputException>(() => Sketch.Apply(rows, Make.Map(kind, 200, 5))).Message
            )
        );
    }

    [Fact]
    public void The_measured_distortion_is_that_of_an_orthonormal_basis()
    {
        // Badly scaled, mixed and repeated columns span the same space as the basis.
        var basis = Spectra.Orthonormal(500, 6, 1);
        var rows = Make.Matrix<double>(500, 7, (i, j) => (basis[i, j % 6] + basis[i, 0]) * Math.Pow(100, j));
        var map = Make.Map("sign", 500, 60);
        var values = Sketch.Apply(basis, map).Sketch.ToMathNet().Svd(computeVectors: false).S;
        var measured = SubspaceDistortion.Measure(rows, Sketch.Apply(rows, map).Sketch);
        Assert.Equal(6, measured.Rank);
        Assert.Equal(values[0] * values[0], measured.MaxRatio, 1e-10);
        Assert.Equal(values[5] * values[5], measured.MinRatio, 1e-10);
        Assert.Equal(
            1,
            SubspaceDistortion.Measure(rows, Sketch.Apply(rows, Make.Map("sign", 500, 3)).Sketch).MinRatio + 1,
            1e-12
        );
    }

    [Theory]
    [InlineData("gaussian", 0.5, 4)]
    [InlineData("sign", 0.5, 4)]
    [InlineData("achlioptas", 0.5, 4)]
    [InlineData("srht", 0.9, 30)]
    [InlineData("fjlt", 0.9, 4)]
    [InlineData("fast", 0.9, 30)]
    [InlineData("countsketch", 0.9, 4)]
    [InlineData("sparse", 0.5, 60)]
    [InlineData("sparse", 0.1, 40)]
    [InlineData("sparse", 0.1, 2)]
    public void A_planned_embedding_fails_no_more_often_than_delta(string kind, double epsilon, int rank)
    {
        const int Seeds = 100;
        Assert.True(
            Statistics.NoMoreOftenThan(0.02, EmbeddingFailures(MapOptions.Parse(kind), epsilon, rank, Seeds), Seeds)
        );
    }

    [Fact]
    public void Eight_nonzeros_would_not_keep_a_small_eps() =>
        Assert.False(
            Statistics.NoMoreOftenThan(
                0.02,
                EmbeddingFailures(new() { Kind = MapKind.Sparse, Nonzeros = 8 }, 0.1, 40, 20),
                20
            )
        );

    [Fact]
    public void The_Gaussian_plan_follows_its_formula() =>
        Assert.Equal(
            (long)Math.Ceiling(Math.Pow((Math.Sqrt(50) + Math.Sqrt(2 * Math.Log(200))) / (Math.Sqrt(1.5) - 1), 2)),
            SketchPlan.ForSubspace(50, 0.5, map: MapOptions.Parse("gaussian")).Rows
        );

    /// <summary>The hardest space: a few rows carry the whole rank, so the sketch is the map's first columns.</summary>
    private static int EmbeddingFailures(MapOptions map, double epsilon, int rank, int seeds) =>
        Enumerable
            .Range(0, seeds)
            .Count(seed =>
            {
                var plan = SketchPlan.ForSubspace(rank, epsilon, 0.02, map with { Seed = (ulong)seed });
                var columns = plan.CreateMap(map.IsColumnwise ? rank : 4096)
                    .Apply(Make.Sparse(DenseMatrix<double>.Identity(rank)));
                double[] squares =
                [
                    .. columns
                        .Times(columns, RunOptions.OneThread, transposeRight: true)
                        .ToMathNet()
                        .Svd(computeVectors: false)
                        .S,
                ];
                return squares[0] > 1 + epsilon || squares[^1] < 1 - epsilon;
            });
}
