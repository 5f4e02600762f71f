using CsCheck;

namespace RandSketch.Tests;

public class QuantizerTests
{
    private static readonly Gen<Metric> AnyMetric = Seeded.Among(Metric.L2, Metric.Cosine, Metric.Dot);

    private static readonly Gen<QuantizerOptions> AnySize = Gen.OneOf(
        Gen.Int[1, 8].Select(bits => new QuantizerOptions { Bits = bits }),
        Gen.Int[5, 90].Select(bytes => new QuantizerOptions { Bytes = bytes })
    );

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void A_code_depends_on_its_row_alone() =>
        Gen.Select(Gen.Int[1, 70], AnySize, AnyMetric)
            .ForAll(40, given =>
            {
                var (width, size, metric) = given;
                var rows = Make.Noise<float>(450, width, density: 0.7);
                var quantizer = Quantizer.Fit(rows, size with { Metric = metric });
                byte[] codes = quantizer.Encode(rows);
                int bytes = quantizer.BytesPerRow;
                Assert.InRange(bytes, 5, size.Bytes ?? 4 + (((width * size.Bits.Value) + 7) / 8));

                Assert.Equal(
                    codes,
                    Quantizer
                        .Fit(new BlockSource<float>(rows, 37), size with { Metric = metric }, RunOptions.OneThread)
                        .Encode(rows, RunOptions.OneThread)
                );
                Assert.Equal(codes, quantizer.Encode(rows.Wide()));
                Assert.Equal(codes, quantizer.Encode(Make.Sparse(rows)));
                Assert.Equal(codes[(7 * bytes)..(30 * bytes)], quantizer.Encode(rows.Slice(7, 23)));
                Assert.Equal(codes[^bytes..], quantizer.Encode<float>(rows.Row(449)));

                float[] one = new float[width];
                quantizer.Decode<float>(codes.AsSpan(^bytes..), one);
                Assert.Equal(quantizer.Decode<float>(codes).Row(449).ToArray(), one);
            });

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void A_search_gives_the_least_scores() =>
        Gen.Select(Gen.Int[1, 50], Gen.Int[1, 2500], AnySize, AnyMetric)
            .ForAll(30, given =>
            {
                var (width, count, size, metric) = given;
                var rows = Make.Noise<double>(count, width, density: 0.6);
                var queries = Make.Noise<double>(7, width, seed: 2, density: 0.6);
                var quantizer = Quantizer.Fit(rows, size with { Metric = metric });
                byte[] codes = quantizer.Encode(rows);
                var found = quantizer.Search(queries, codes, 12);
                for (int query = 0; query < queries.Rows; query++)
                {
                    double[] scores = quantizer.Score<double>(queries.Row(query), codes);
                    Assert.Equal(scores.Order().Take(12), found.Distances(query).ToArray());
                    Assert.Equal(
                        found.Rows(query).ToArray().Distinct().Select(row => scores[row]),
                        found.Distances(query).ToArray()
                    );
                }
            });

    [Theory]
    [InlineData(Metric.L2, 1e-20)]
    [InlineData(Metric.L2, 1e140)]
    [InlineData(Metric.Cosine, 1e20)]
    [InlineData(Metric.Dot, 1e-20)]
    public void Precise_codes_score_the_true_distances_at_any_scale(Metric metric, double scale)
    {
        var unit = BruteForce.Blobs(320, 48, 5, 1).Wide();
        var rows = Make.Matrix<double>(320, 48, (i, j) => unit[i, j] * scale);
        double factor = metric switch
        {
            Metric.L2 => scale,
            Metric.Dot => scale * scale,
            _ => 1,
        };
        double[] truth =
        [
            .. Enumerable.Range(0, 300).Select(row => BruteForce.Distance(metric, unit.Row(row), unit.Row(310))),
        ];
        foreach (
            var size in new QuantizerOptions[]
            {
                new() { Bits = 8 },
                new() { Bytes = 60 },
            }
        )
        {
            var quantizer = Quantizer.Fit(rows.Slice(0, 300), size with { Metric = metric });
            double[] scores = new double[300];
            quantizer.Score<double>(rows.Row(310), quantizer.Encode(rows.Slice(0, 300)), scores);
            Assert.Equal(truth, scores, (distance, score) =>
                Math.Abs(distance - (score / factor)) < 0.01 * truth.Max(Math.Abs)
            );
        }
    }

    [Theory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Dot)]
    public void Fitted_codes_keep_more_than_plain_ones_of_the_same_size(Metric metric)
    {
        var all = BruteForce.Blobs(3200, 96, 7, 2);
        var (rows, queries) = (all.Slice(0, 3000), all.Slice(3000, 200));
        double Recall(QuantizerOptions size)
        {
            var quantizer = Quantizer.Fit(rows, size with { Metric = metric });
            Assert.Equal(28, quantizer.BytesPerRow);
            return Codes.Recall(
                quantizer.Search(queries, quantizer.Encode(rows), 10),
                rows.Wide(),
                queries.Wide(),
                metric
            );
        }

        Assert.InRange(Recall(new() { Bytes = 28 }), Recall(new() { Bits = 2 }) + 0.05, 1);
    }

    [Fact]
    public void A_recall_gets_about_the_fewest_bytes_that_keep_it()
    {
        var rows = BruteForce.Blobs(900, 64, 7, 2);
        double RecallOf(Quantizer quantizer) =>
            Codes.RecallAmong(quantizer.Search(rows, quantizer.Encode(rows), 11), rows.Wide(), Metric.L2);
        var found = Quantizer.Fit(rows, new() { Recall = 0.9 });
        Assert.InRange(RecallOf(found), 0.9, 0.92);
        Assert.InRange(RecallOf(Quantizer.Fit(rows, new() { Bytes = found.BytesPerRow - 3 })), 0, 0.9);
    }

    [Fact]
    public void A_recall_that_no_codes_can_keep_is_an_error()
    {
        var noise = Make.Noise<double>(600, 16);
        var rows = Make.Matrix<double>(600, 16, (i, j) => noise[i % 20, j] + (1e-9 * noise[i, j]));
        Assert.InRange(
            Assert.Throws<RecallException>(() => Quantizer.Fit(rows, new() { Recall = 0.9 })).Recall,
            0.1,
            0.6
        );
    }

    [Fact]
    public void Copies_of_a_query_do_not_make_its_recall()
    {
        var distinct = BruteForce.Blobs(400, 32, 5, 2);
        var rows = Make.Matrix<float>(2400, 32, (i, j) => distinct[i / 12, j]);
        var unseen = distinct.Slice(200, 200);
        var quantizer = Quantizer.Fit(rows, new() { Recall = 0.95 });
        Assert.InRange(
            Codes.Recall(quantizer.Search(unseen, quantizer.Encode(rows), 10), rows.Wide(), unseen.Wide(), Metric.L2),
            0.9,
            1
        );
        Assert.InRange(Comparison.Measure(rows).BestVectors.BytesPerRow, 64, 128);

        var noise = Make.Noise<float>(2400, 32, seed: 3);
        var nearCopies = Make.Matrix<float>(2400, 32, (i, j) => rows[i, j] + (1e-3 * noise[i, j]));
        Assert.Contains("near-copies", Assert.Single(Comparison.Measure(nearCopies).Warnings));
    }

    [Theory]
    [InlineData(4, null)]
    [InlineData(null, 20)]
    [InlineData(null, 100)]
    public void One_sentinel_does_not_spoil_the_other_rows(int? bits, int? bytes)
    {
        var all = BruteForce.Blobs(3200, 32, 5, 2);
        var (rows, queries) = (all.Slice(0, 3000), all.Slice(3000, 200));
        double Recall()
        {
            var quantizer = Quantizer.Fit(rows, new() { Bits = bits, Bytes = bytes });
            return Codes.Recall(
                quantizer.Search(queries, quantizer.Encode(rows), 10),
                rows.Wide(),
                queries.Wide(),
                Metric.L2
            );
        }

        double clean = Recall();
        rows[17, 3] = 999_999;
        Assert.Equal(clean, Recall(), 0.03);
    }

    [Fact]
    public void Rows_along_few_directions_keep_their_neighbours_at_every_size()
    {
        var random = new Random(1);
        var rows = Make.Matrix<float>(3200, 64, (_, j) =>
            j == 0 ? 1000 * random.NextDouble() : 0.05 * Make.Normal(random)
        );
        var (kept, queries) = (rows.Slice(0, 3000), rows.Slice(3000, 200));
        foreach (int bytes in new[] { 20, 64, 100 })
        {
            var quantizer = Quantizer.FromBytes(Quantizer.Fit(kept, new() { Bytes = bytes }).ToBytes());
            Assert.InRange(
                Codes.Recall(
                    quantizer.Search(queries, quantizer.Encode(kept), 10),
                    kept.Wide(),
                    queries.Wide(),
                    Metric.L2
                ),
                0.92,
                1
            );
        }
    }

    [Fact]
    public void A_recall_that_cannot_be_measured_does_not_choose_a_small_size()
    {
        var rows = Make.Noise<float>(11, 40);
        Assert.Equal(44, Quantizer.Fit(rows, new() { Recall = 0.9 }).BytesPerRow);
        Assert.Equal(5, Quantizer.Fit(Make.Noise<float>(12, 40), new() { Recall = 0.5 }).BytesPerRow);
        var comparison = Comparison.Measure(rows);
        Assert.InRange(comparison.Best.WorstDistortion, 0, 0.05);
        Assert.Contains("too few different rows", comparison.Warnings[0]);
    }

    [Fact]
    public void Too_few_rows_get_plain_codes_and_a_warning()
    {
        var quantizer = Quantizer.Fit(Make.Noise<float>(100, 64), new() { Bytes = 25 });
        Assert.Equal((false, 25), (quantizer.IsFitted, quantizer.BytesPerRow));
        Assert.Contains("too few rows", Assert.Single(quantizer.Warnings));
    }

    [Fact]
    public void Wide_sparse_rows_go_through_the_sparse_map()
    {
        var random = new Random(1);
        IEnumerable<(int, double)> Row(int row) =>
            Enumerable
                .Range(0, 30)
                .Select(entry => ((30_000 * entry) + (entry < 20 ? row / 11 : 1000 + random.Next(9000)), 1.0));
        var rows = Make.Sparse<float>(1 << 20, [.. Enumerable.Range(0, 440).Select(row => Row(row).ToArray())]);
        var quantizer = Quantizer.Fit(rows, new() { Bits = 2 });
        Assert.Equal((1 << 20, 1024, 260), (quantizer.Dimension, quantizer.DecodedDimension, quantizer.BytesPerRow));

        var found = quantizer.Search(rows, quantizer.Encode(rows), 11);
        Assert.All(Enumerable.Range(0, 440), query =>
            Assert.All(found.Rows(query).ToArray(), row => Assert.Equal(query / 11, row / 11))
        );
    }

    [Fact]
    public void A_row_of_zeros_has_no_direction_under_cosine()
    {
        var rows = Make.Noise<float>(100, 8);
        rows.Row(3).Clear();
        var quantizer = Quantizer.Fit(rows, new() { Bits = 4, Metric = Metric.Cosine });
        byte[] codes = quantizer.Encode(rows);
        Assert.Equal(new float[8], quantizer.Decode<float>(codes).Row(3).ToArray());
        Assert.Equal(1, quantizer.Score<float>(rows.Row(0), codes)[3]);
        Assert.All(quantizer.Score<float>(rows.Row(3), codes), distance => Assert.Equal(1, distance));
    }

    [Fact]
    public void Bad_input_is_refused_with_its_place()
    {
        var rows = Make.Noise<float>(3000, 8);
        var quantizer = Quantizer.Fit(rows, new() { Bits = 4 });
        rows[2500, 5] = float.NaN;
        Assert.Contains("row 2501", Assert.Throws<InvalidInputException>(() => quantizer.Encode(rows)).Message);
        Assert.Contains(
            "row 2501",
            Assert.Throws<InvalidInputException>(() => Quantizer.Fit(rows, new() { Bytes = 8 })).Message
        );
        Assert.Contains(
            "takes 8",
            Assert.Throws<InvalidInputException>(() => quantizer.Encode<float>(new float[7])).Message
        );
        Assert.Throws<InvalidInputException>(() => Quantizer.Fit(rows.Slice(0, 0), new() { Bits = 4 }));
        Assert.Throws<ArgumentException>(() => quantizer.Encode<float>(new float[8], new byte[9]));
        Assert.Throws<ArgumentException>(() => quantizer.Score<float>(new float[8], new byte[9]));
        QuantizerOptions[] bad =
        [
            new(),
            new() { Bits = 9 },
            new() { Bytes = 4 },
            new() { Recall = double.NaN },
            new() { Bits = 1, Bytes = 9 },
        ];
        Assert.All(bad, options => Assert.Throws<ArgumentException>(() => Quantizer.Fit(rows, options)));
    }
}
