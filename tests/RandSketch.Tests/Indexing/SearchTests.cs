using CsCheck;

namespace RandSketch.Tests;

public sealed class SearchTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public static TheoryData<Metric> Metrics => new(Metric.L2, Metric.Cosine, Metric.Dot);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Metrics))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void The_recall_asked_for_is_reached_on_new_queries(Metric metric)
    {
        var (rows, queries) = (BruteForce.Blobs(3000, 70, 12, 2), BruteForce.Blobs(150, 70, 12, 2, seed: 2));
        using var index = NeighborIndex.Build(rows, new() { Metric = metric });
        foreach (var (k, recall) in new[] { (1, 0.9), (10, 0.95), (7, 0.99), (150, 0.9) })
        {
            Assert.InRange(
                BruteForce.Recall(index.Search(queries, k, recall), rows.Wide(), queries.Wide(), metric),
                recall,
                1
            );
        }

        // A low target gives lower recall, so the search is not simply exact.
        var rough = index.Search(queries, 10, 0.5);
        Assert.InRange(BruteForce.Recall(rough, rows.Wide(), queries.Wide(), metric), 0.5, 0.99);
        Assert.Equal(
            BruteForce.Recall(rough, rows.Wide(), queries.Wide(), metric),
            rough.RecallAgainst(index.Search(queries, 10, 1)),
            1e-12
        );
    }

    [Fact]
    public void Any_shape_is_searched_exactly_and_approximately() =>
        Gen.Select(Gen.Int[1, 450], Gen.Int[1, 40], Gen.Int[1, 70], Gen.Enum<Metric>(), Gen.Bool, Gen.Bool)
            .ForAll(40, given =>
            {
                var (count, width, asked, metric, sparseRows, sparseQueries) = given;
                var (rows, queries) = (
                    Make.Noise<double>(count, width, count, density: 0.5),
                    Make.Noise<double>(asked, width, 2, density: 0.5)
                );
                using var index = NeighborIndex.Build(
                    sparseRows ? Make.Sparse(rows) : (RowMatrix<double>)rows,
                    new() { Metric = metric }
                );
                RowMatrix<double> input = sparseQueries ? Make.Sparse(queries) : queries;
                Assert.Equal(1, BruteForce.Recall(index.Search(input, 5, 1), rows, queries, metric));
                Assert.InRange(BruteForce.Recall(index.Search(input, 5), rows, queries, metric), 0.8, 1);
            });

    [Theory]
    [MemberData(nameof(Metrics))]
    public void Wide_sparse_rows_go_through_the_sparse_map_and_queries_may_be_wider(Metric metric)
    {
        var random = new Random(1);
        SparseMatrix<float> Documents(int count, int width) =>
            Make.Sparse<float>(
                width,
                Enumerable
                    .Range(0, count)
                    .Select(row =>
                        Enumerable
                            .Range(0, 30)
                            .Select(word =>
                                (
                                    word < 20 ? (row % 25 * 50) + random.Next(50) : random.Next(width),
                                    1 + random.NextDouble()
                                )
                            )
                    )
            );
        var (rows, queries) = (Documents(1200, 1500), Documents(60, 1600));
        using var built = NeighborIndex.Build(rows, new() { Metric = metric });
        built.Save(_folder["index"]);
        using var index = NeighborIndex.Open<float>(_folder["index"]);
        Assert.InRange(
            BruteForce.Recall(index.Search(queries, 10), rows.WithWidth(1600).Wide(), queries.Wide(), metric),
            0.95,
            1
        );
        Assert.Equal(
            1,
            BruteForce.Recall(index.Search(queries, 10, 1), rows.WithWidth(1600).Wide(), queries.Wide(), metric)
        );
    }

    [Theory]
    [InlineData(1e-30, 0)]
    [InlineData(1e30, 0)]
    [InlineData(1, 1e4)]
    public void Scale_and_offset_do_not_hurt(double scale, double offset)
    {
        var blobs = BruteForce.Blobs(1100, 40, 5, 1);
        var all = Make.Matrix<float>(1100, 40, (i, j) => (blobs[i, j] * scale) + offset);
        using var index = NeighborIndex.Build(all.Slice(0, 1000));
        var exact = index.Search(all.Slice(1000, 100), 10, 1);
        Assert.Equal(1, BruteForce.Recall(exact, all.Slice(0, 1000).Wide(), all.Slice(1000, 100).Wide(), Metric.L2));
        Assert.InRange(index.Search(all.Slice(1000, 100), 10).RecallAgainst(exact), 0.95, 1);
    }

    [Theory]
    [MemberData(nameof(Metrics))]
    public void Zero_queries_stored_rows_and_identical_rows_get_finite_distances(Metric metric)
    {
        foreach (
            var rows in new[]
            {
                Make.Noise<float>(500, 33),
                Make.Matrix<float>(500, 33, (_, j) => j + 0.1),
                new DenseMatrix<float>(500, 33),
            }
        )
        {
            rows.Row(1).Clear();
            using var index = NeighborIndex.Build(rows, new() { Metric = metric });
            foreach (float[] query in new[] { new float[33], rows.Row(7).ToArray() })
            {
                var found = index.Search(query, 3);
                Assert.All(found.Distances().ToArray(), distance =>
                    Assert.True(double.IsFinite(distance) && (distance >= 0 || metric == Metric.Dot))
                );
                Assert.Equal(index.Search(query, 3, 1).Distances()[0], found.Distances()[0]);
            }
        }
    }

    [Fact]
    public void A_saved_index_gives_the_same_results_to_many_threads_and_takes_more_rows()
    {
        var (rows, queries) = (BruteForce.Blobs(1500, 50, 6, 1), BruteForce.Blobs(64, 50, 6, 1, seed: 2));
        using var built = NeighborIndex.Build(
            rows.Slice(0, 1000),
            new() { Metric = Metric.Cosine, Ids = [.. Enumerable.Range(0, 1000).Select(row => $"é{row}")] },
            RunOptions.OneThread
        );
        built.Save(_folder["index"]);
        using (
            var again = NeighborIndex.Build(
                rows.Slice(0, 1000),
                new() { Metric = Metric.Cosine, Ids = built.Ids },
                new() { Threads = 7 }
            )
        )
        {
            again.Save(_folder["again"]);
            Assert.Equal(File.ReadAllBytes(_folder["index"]), File.ReadAllBytes(_folder["again"]));
        }

        var opened = NeighborIndex.Open<float>(_folder["index"]);
        var expected = built.Search(queries, 10);
        Parallel.For(0, 64, query =>
            Assert.Equal(expected.Rows(query).ToArray(), opened.Search(queries.Row(query), 10).Rows().ToArray())
        );
        opened.Append(rows.Slice(1000, 500));
        Assert.Equal((1500, "é999", "(row 1000)"), (opened.Count, opened.Ids[999], opened.Ids[1000]));
        Assert.InRange(
            BruteForce.Recall(opened.Search(queries, 10), rows.Wide(), queries.Wide(), Metric.Cosine),
            0.95,
            1
        );
        opened.Dispose();
        Assert.Throws<ObjectDisposedException>(() => opened.Search(queries, 1));
    }

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void The_codes_take_about_a_thirtieth_and_their_estimates_are_unbiased()
    {
        var rows = Rotation.UnitVectors<float>(640, 4800);
        using var index = NeighborIndex.Build(rows);
        Assert.InRange((double)index.VectorBytes / index.CodeBytes, 29, 32);
        var state = index.State;
        var query = MeasuredRows<float>.Of(
            Rotation.UnitVectors<float>(1, 4800, seed: 1),
            Metric.L2,
            null,
            RunOptions.OneThread
        );
        var point = new DenseMatrix<float>(1, 4800);
        state.Cells.Space.Embed(query, asQueries: true, point);
        using var tables = new Scratch<float>(4800);
        List<double> scores = [];
        foreach (var (number, cell) in state.Cells.Cells.Index())
        {
            float reach = (float)Distances.Between<float>(point.Row(0), state.Cells.Centers.Points.Row(number));
            var visit = new SignVisit
            {
                Table = new(point.Row(0), tables.Span),
                Square = reach * reach,
                Reach = reach,
                Limit = float.PositiveInfinity,
                Hits = new SignHit[704],
            };
            SignVisit[] visits = [visit, visit with { Hits = new SignHit[704] }];
            SignScan.Scan(cell.Signs, cell.Count, visits);
            SignScan.Scan(cell.Signs, cell.Count, visits.AsSpan(1));
            Assert.Equal(visits[0].Hits, visits[1].Hits);
            Assert.Equal(visits[0].Hits[..cell.Count].Min(hit => hit.Estimate), visits[0].Best);
            foreach (var hit in visits[0].Hits[..visits[0].Found])
            {
                double distance = Distances.Between<float>(rows.Row(cell.Slots[hit.Place]), query.Rows.StoredValues(0));
                scores.Add((hit.Estimate - Math.Pow(distance * state.Cells.Space.Scale, 2)) / hit.Error);
            }
        }

        Assert.Equal(640, scores.Count);
        Assert.InRange(scores.Average(), -0.2, 0.2);
        Assert.InRange(Math.Sqrt(scores.Average(score => score * score)), 0.8, 1.1);
    }

    [Fact]
    public void Bad_input_gets_a_sensible_answer_or_a_clear_error()
    {
        using var index = NeighborIndex.Build(Make.Noise<float>(6, 4));
        Assert.Equal([0, 1, 2, 3, 4, 5], index.Search(new float[4], 100).Rows().ToArray().Order());
        Assert.Contains(
            "5 columns, but the index has 4",
            Assert.Throws<InvalidInputException>(() => index.Search(new float[5], 1)).Message
        );
        Assert.StartsWith(
            "queries, row 1, column 2",
            Assert.Throws<InvalidInputException>(() => index.Search([0, float.NaN, 0, 0], 1)).Message
        );
        Assert.Throws<ArgumentException>(() => index.Search(new float[4], 0));
        Assert.Throws<ArgumentException>(() => index.Search(new float[4], 1, recall: 1.5));
        Assert.Throws<InvalidInputException>(() =>
            NeighborIndex.Build(Make.Noise<float>(6, 4), new() { Ids = ["one"] })
        );
        index.Save(_folder["index"]);
        Assert.Contains(
            "element type",
            Assert.Throws<InvalidInputException>(() => NeighborIndex.Open<double>(_folder["index"])).Message
        );
        byte[] whole = File.ReadAllBytes(_folder["index"]);
        for (int i = 0; i < whole.Length; i += 7)
        {
            foreach (
                byte[] damaged in new[] { whole[..i], [.. whole[..i], (byte)(whole[i] ^ 16), .. whole[(i + 1)..]] }
            )
            {
                File.WriteAllBytes(_folder["damaged"], damaged);
                Assert.StartsWith(
                    _folder["damaged"],
                    Assert.Throws<InvalidInputException>(() => NeighborIndex.Open<float>(_folder["damaged"])).Message
                );
            }
        }
    }
}
