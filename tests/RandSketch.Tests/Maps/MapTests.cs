using System.Numerics;
using CsCheck;

namespace RandSketch.Tests;

/// <summary>Exact properties, one harness for every kind.</summary>
public class MapTests
{
    public static TheoryData<string> Kinds => new(Make.MapNames);

    [Theory]
    [MemberData(nameof(Kinds))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Every_way_of_applying_a_map_matches_its_documented_matrix(string kind)
    {
        foreach (var (d, k) in new[] { (1, 1), (3, 2), (65, 65), (129, 17), (256, 70), (600, 9) })
        {
            CheckAgainstReference(d, k, MapOptions.Parse(kind) with { Seed = 0xfedcba9876543210, Draw = d % 3 });
        }
    }

    [Fact]
    public void Random_shapes_match_the_documented_matrix() =>
        Gen.Select(Seeded.Among(Make.MapNames), Gen.Int[1, 400], Gen.Int[1, 40], Gen.ULong)
            .ForAll(40, shape =>
                CheckAgainstReference(
                    shape.Item2,
                    Math.Min(shape.Item2, shape.Item3),
                    MapOptions.Parse(shape.Item1) with
                    {
                        Seed = shape.Item4,
                    }
                )
            );

    [Fact]
    public void Parameters_match_the_documented_matrix()
    {
        CheckAgainstReference(40, 90, new() { Kind = MapKind.Srht, WithReplacement = true });
        CheckAgainstReference(40, 30, new() { Kind = MapKind.Bernoulli, Density = 0.05 });
        CheckAgainstReference(40, 30, new() { Kind = MapKind.Fjlt, Density = 1 });
        CheckAgainstReference(20, 9000, new() { Kind = MapKind.Sparse, Nonzeros = 3 });
        CheckAgainstReference(20, 2206, new() { Kind = MapKind.Sparse });
        CheckAgainstReference(20, 30, new() { Kind = MapKind.Sparse, Nonzeros = 30 });
        CheckAgainstReference(300, 10, MapOptions.Parse("sparse+fast") with { Via = 150 });
        CheckAgainstReference(1536, 3, new() { Kind = MapKind.Fast });
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Threads_and_batches_change_no_bit(string kind)
    {
        var rows = Make.Noise<float>(257, 1000, density: 0.3);
        foreach (var input in new RowMatrix<float>[] { rows, Make.Sparse(rows) })
        {
            byte[] expected = Make.Map(kind, 1000, 37).Apply(input, RunOptions.OneThread).Bits();
            foreach (var (threads, batch) in new[] { (2, 257), (7, 257), (1, 1), (7, 100) })
            {
                var (map, actual) = (Make.Map(kind, 1000, 37), new DenseMatrix<float>(257, 37));
                for (int first = 0; first < 257; first += batch)
                {
                    map.Apply(
                        input.Slice(first, Math.Min(batch, 257 - first)),
                        actual.Slice(first, Math.Min(batch, 257 - first)),
                        new() { Threads = threads }
                    );
                }

                Assert.Equal(expected, actual.Bits());
            }
        }
    }

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void A_map_generated_in_blocks_has_the_bits_of_a_stored_one()
    {
        var stage = new MapStage(MapKind.Gaussian, 1300, 70, new());
        var unstored = new DenseMap<float>(stage, new GaussianColumns(stage), RunOptions.Default, mayStore: false);
        var (map, rows, actual) = (
            Make.Map("gaussian", 1300, 70),
            Make.Noise<float>(20, 1300, density: 0.1),
            new DenseMatrix<float>(20, 70)
        );
        Assert.True(unstored.Regenerates);
        foreach (var input in new RowMatrix<float>[] { rows, Make.Sparse(rows) })
        {
            MapRunner.Apply(unstored, input, actual, transpose: false, RunOptions.Default);
            Assert.Equal(map.Apply(input).Bits(), actual.Bits());
        }

        MapRunner.Apply(unstored, actual, rows, transpose: true, RunOptions.Default);
        Assert.Equal(map.ApplyTranspose(actual).Bits(), rows.Bits());
    }

    [Theory]
    [InlineData("gaussian", 300)]
    [InlineData("orthonormal", 300)]
    [InlineData("sign", 300)]
    [InlineData("achlioptas", 300)]
    [InlineData("bernoulli", 300)]
    [InlineData("fjlt", 300)]
    [InlineData("srht", 300)]
    [InlineData("fast", 300)]
    [InlineData("fast", 128)]
    public void A_smaller_map_is_the_first_rows_of_a_larger_one(string kind, int d)
    {
        var larger = Make.Map(kind, d, 100).ToMatrix<double>();
        Naive.AssertClose(
            Make.Matrix<double>(25, d, (i, j) => 2 * larger[i, j]),
            Make.Map(kind, d, 25).ToMatrix<double>()
        );
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Seeds_0_1_and_two_to_the_32_give_unrelated_maps(string kind)
    {
        double[][] maps =
        [
            .. new[] { 0UL, 1UL, 1UL << 32 }.Select(seed =>
                Make.Map(kind, 1000, 64, seed).ToMatrix<double>().ToArray()
            ),
        ];
        foreach (var (a, b) in new[] { (0, 1), (0, 2), (1, 2) })
        {
            Assert.InRange(Naive.Dot(maps[a], maps[b]) / Naive.SquaredLength(maps[a]), -0.03, 0.03);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void One_vector_allocates_nothing_and_has_its_batch_bits(string kind)
    {
        var (map, rows) = (Make.Map(kind, 700, 50), Make.Noise<float>(20, 700));
        float[] vector = rows.Row(13).ToArray(),
            projected = map.Apply(vector);
        long before = GC.GetAllocatedBytesForCurrentThread();
        map.Apply(vector, projected.AsSpan());
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(map.Apply(rows).Row(13).ToArray(), projected);
        Assert.Equal(projected, map.Apply(new ReadOnlyMemory<float>(vector)));
    }

    [Theory]
    [InlineData("sparse")]
    [InlineData("countsketch")]
    [InlineData("gaussian")]
    [InlineData("sign")]
    public void Memory_follows_the_entries_at_a_billion_columns(string kind)
    {
        var random = new Random(1);
        var rows = Make.Sparse<float>(
            1_000_000_000,
            Enumerable.Range(0, 300).Select(_ => Enumerable.Range(0, 10).Select(_ => (random.Next(1_000_000_000), 1.0)))
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        var result = Projector.Project(
            rows,
            new ProjectionOptions { OutputDimension = 64, Map = MapOptions.Parse(kind) },
            RunOptions.OneThread
        );
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20 << 20);
        Assert.InRange(result.Check.Quantile(0.5), 0.9, 1.1);
    }

    [Fact]
    public void A_lone_corner_entry_gives_one_nonzero_row()
    {
        var corner = new SparseMatrix<float>(70_000, [.. new int[70_000], 1], [69_999], [3]);
        var projected = Make.Map("sparse", 70_000, 16).Apply(corner);
        Assert.Equal([69_999], Enumerable.Range(0, 70_000).Where(row => projected.Row(row).ContainsAnyExcept(0)));
        Assert.Equal(9, projected.Row(69_999).ToArray().Sum(value => value * value), 1e-5);
    }

    [Fact]
    public void The_sparse_map_takes_columns_it_never_saw_and_others_refuse_them()
    {
        var wider = Make.Sparse(Make.Noise<double>(3, 500, density: 0.1));
        Assert.Equal(Make.Map("sparse", 500, 20).Apply(wider).Bits(), Make.Map("sparse", 100, 20).Apply(wider).Bits());
        Assert.Contains(
            "500 columns, but the map takes 100",
            Assert.Throws<InvalidInputException>(() => Make.Map("gaussian", 100, 20).Apply(wider)).Message
        );
        Assert.Throws<InvalidInputException>(() => Make.Map("sparse", 100, 20).Apply(wider.ToDense()));
        Assert.Throws<InvalidInputException>(() => Make.Map("fast", 100, 20).Apply(new float[99]));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_value_that_is_not_finite_is_named_wherever_it_lies(string kind)
    {
        var map = Make.Map(kind, 255, 1);
        for (int column = 0; column < 255; column += 2)
        {
            var rows = Make.Noise<float>(4, 255);
            rows[2, column] = column % 4 == 0 ? float.PositiveInfinity : float.NaN;
            Assert.StartsWith(
                $"row 3, column {column + 1} (index [2, {column}])",
                Assert.Throws<InvalidInputException>(() => map.Apply(rows)).Message
            );
            Assert.StartsWith(
                $"row 3, column {column + 1} ",
                Assert.Throws<InvalidInputException>(() => map.Apply(Make.Sparse(rows))).Message
            );
        }
    }

    [Fact]
    public void Overflow_is_an_error_and_not_an_infinity() =>
        Assert.Contains(
            "overflows float32",
            Assert
                .Throws<InvalidInputException>(() =>
                    Make.Map("fast", 1000, 20).Apply(Make.Matrix<float>(1, 1000, (_, _) => 3e38))
                )
                .Message
        );

    [Fact]
    public void Options_that_do_not_suit_the_kind_are_refused()
    {
        Assert.Throws<ArgumentException>(() => Make.Map("fast", 10, 11));
        Assert.Throws<ArgumentException>(() => Make.Map("srht", 10, 17));
        Assert.Throws<ArgumentException>(() => Make.Map("gaussian", 0, 1));
        Assert.Throws<ArgumentException>(() => Make.Map("gaussian", 1, 0));
        Assert.Throws<ArgumentException>(() => Make.Map("auto+gaussian", 10, 2));
        Assert.Throws<ArgumentException>(() => Make.Map("fourier", 10, 2));
        Assert.Throws<ArgumentException>(() => RandomMap.Create(10, 2, new() { Nonzeros = 1 }));
        Assert.Throws<ArgumentException>(() => RandomMap.Create(10, 2, new() { Kind = MapKind.Sparse, Nonzeros = 3 }));
        Assert.Throws<ArgumentException>(() =>
            RandomMap.Create(10, 2, new() { Kind = MapKind.Bernoulli, Density = double.NaN })
        );
        Assert.Throws<ArgumentException>(() => RandomMap.Create(10, 4, MapOptions.Parse("srht+sign") with { Via = 3 }));
    }

    [Fact]
    public void A_cancelled_call_throws() =>
        Assert.Throws<OperationCanceledException>(() =>
            Make.Map("fast", 200, 5)
                .Apply(Make.Noise<float>(5, 200), new RunOptions { Cancellation = new(canceled: true) })
        );

    private static void CheckAgainstReference(int d, int k, MapOptions options)
    {
        var matrix = ReferenceMaps.Matrix(d, k, options);
        CheckAgainst<float>(matrix, RandomMap.Create(d, k, options));
        CheckAgainst<double>(matrix, RandomMap.Create(d, k, options));
    }

    private static void CheckAgainst<T>(DenseMatrix<double> matrix, RandomMap map)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (rows, shortRows) = (Make.Noise<T>(11, matrix.Columns, density: 0.5), Make.Noise<T>(2, matrix.Rows));
        var expected = rows.Wide().Times(matrix.Flipped());
        Naive.AssertClose(expected, map.Apply(Make.Sparse(rows)));
        Naive.AssertClose(expected, map.Apply(rows));
        Naive.AssertClose(expected.Slice(0, 1), new DenseMatrix<T>(map.Apply<T>(rows.Row(0)), 1, matrix.Rows));
        Naive.AssertClose(shortRows.Wide().Times(matrix), map.ApplyTranspose(shortRows));
        Naive.AssertClose(
            shortRows.Slice(0, 1).Wide().Times(matrix),
            new DenseMatrix<T>(map.ApplyTranspose<T>(shortRows.Row(0)), 1, matrix.Columns)
        );
        if (matrix.Rows < 100)
        {
            Naive.AssertClose(matrix, map.ToMatrix<T>());
        }
    }
}
