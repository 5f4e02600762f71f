namespace RandSketch.Tests;

public class HashAndFeatureTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(50)]
    [InlineData(256)]
    [InlineData(300)]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void The_codes_of_opposite_vectors_differ_in_every_bit(int d)
    {
        // Simple vectors give exact zeros after a rotation.
        var rows = Make.Matrix<float>(40, d, (i, j) => i < 20 ? (j == i % d ? 1 : 0) : (j % (i - 19) == 0 ? -1 : 0));
        var hash = SimHash.Create(d, 130);
        byte[] codes = hash.Apply(rows),
            opposite = hash.Apply(Make.Matrix<float>(40, d, (i, j) => -rows[i, j]));
        Assert.All(codes.Chunk(17).Zip(opposite.Chunk(17)), pair =>
            Assert.Equal(
                (130, Math.PI),
                (SimHash.Hamming(pair.First, pair.Second), hash.Angle(pair.First, pair.Second))
            )
        );
        Assert.Equal(codes, hash.Apply(Make.Sparse(rows)));
        Assert.Equal(codes[17..34], hash.Apply<float>(rows.Row(1)));
        Assert.Equal(new byte[17], hash.Apply<float>(new float[d]));
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(64, false)]
    [InlineData(784, false)]
    [InlineData(1_000_000, true)]
    public void Bits_differ_with_chance_angle_over_pi(int d, bool sparse)
    {
        const int Bits = 8000;
        var hash = SimHash.Create(d, Bits, sparseInput: sparse);
        foreach (double angle in new[] { 0.1, 1, 2.5 })
        {
            byte[] codes = hash.Apply(
                Make.Sparse<double>(
                    d,
                    [
                        [(0, 1)],
                        [(0, Math.Cos(angle)), (d - 1, Math.Sin(angle))],
                    ]
                )
            );
            int differing = SimHash.Hamming(codes.AsSpan(0, Bits / 8), codes.AsSpan(Bits / 8));
            Assert.True(
                Statistics.NoMoreOftenThan(angle / Math.PI, differing, Bits)
                    && Statistics.NoMoreOftenThan(1 - (angle / Math.PI), Bits - differing, Bits)
            );
        }
    }

    [Theory]
    [InlineData(FeatureKind.Structured)]
    [InlineData(FeatureKind.Gaussian)]
    public void The_points_0_and_1_have_the_kernel_one_over_e(FeatureKind kind)
    {
        var map = RbfFeatures.Create(1, 65_536, 1, kind: kind);
        Assert.Equal(0.368, Naive.Dot(map.Apply<double>([0]), map.Apply<double>([1])), 0.02);
    }

    [Theory]
    [InlineData(FeatureKind.Structured, 5, 2001)]
    [InlineData(FeatureKind.Structured, 100, 2000)]
    [InlineData(FeatureKind.Structured, 300, 2000)]
    [InlineData(FeatureKind.Gaussian, 100, 2001)]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Inner_products_approximate_the_kernel(FeatureKind kind, int d, int k)
    {
        var (rows, map) = (Make.Noise<float>(40, d, density: 0.7), RbfFeatures.Create(d, k, 0.7 / d, kind: kind));
        var features = map.Apply(rows.Wide());
        var kernel = Make.Matrix<double>(40, 40, (i, j) =>
            Math.Exp(
                -0.7
                    / d
                    * Math.Pow(
                        BruteForce.Distance(Metric.L2, rows.Slice(i, 1).Wide().Row(0), rows.Slice(j, 1).Wide().Row(0)),
                        2
                    )
            )
        );
        Assert.InRange(
            features.Times(features.Flipped()).Minus(kernel).Norm() / 40,
            0,
            (kind == FeatureKind.Structured && d > 32 ? 0.7 : 1.2) / Math.Sqrt(k)
        );
        Naive.AssertClose(features, map.Apply(Make.Sparse(rows)), 1e-6);
    }

    [Fact]
    public void An_odd_feature_is_unbiased() =>
        Assert.Equal(
            Math.Exp(-0.5),
            Statistics
                .OverSeeds(4000, seed =>
                    RbfFeatures.Create(1, 1, 0.5, seed) is var map
                        ? map.Apply<double>([2])[0] * map.Apply<double>([3])[0]
                        : 0
                )
                .Average(),
            4.5 / Math.Sqrt(4000)
        );

    [Fact]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Sinusoids_match_the_platform_at_every_length()
    {
        for (int length = 0; length <= 70; length++)
        {
            double[] turns = [.. Enumerable.Range(0, length).Select(i => (i - 30) * 0.125 * (1 + (length % 3 * 0.37)))],
                cosines = new double[length],
                sines = new double[length];
            Sinusoids.Evaluate<double>(turns, [.. turns.Select(_ => 1.0)], 2, cosines, sines);
            Assert.Equal(
                turns.SelectMany(t => new[] { 2 * double.CosPi(2 * t), 2 * double.SinPi(2 * t) }),
                cosines.Zip(sines).SelectMany(pair => new[] { pair.First, pair.Second }),
                (a, b) => Math.Abs(a - b) < 4e-15
            );
        }
    }

    [Fact]
    public void Both_come_back_from_their_files_and_refuse_changed_ones()
    {
        using var folder = new TempFolder();
        var rows = Make.Sparse<float>(
            20_000,
            [
                [(3, 1), (19_999, -2)],
            ]
        );
        var (hash, features) = (
            SimHash.Create(10_000, 70, 5, sparseInput: true, indexBase: 1),
            RbfFeatures.Create(10_000, 31, 1e-3, 5, sparseInput: true)
        );
        hash.Save(folder["hash"]);
        features.Save(folder["features"]);
        Assert.Equal(hash.Apply(rows), SimHash.Load(folder["hash"]).Apply(rows));
        Assert.Equal(features.Apply(rows).Bits(), RbfFeatures.Load(folder["features"]).Apply(rows).Bits());
        Assert.Contains(
            "randsketch-hash, not randsketch-map",
            Assert.Throws<InvalidInputException>(() => RandomMap.Load(folder["hash"])).Message
        );
        foreach (
            var (before, after) in new[]
            {
                ("\"seed\": 5", "\"seed\": 6"),
                ("0.001", "0.002"),
                ("31,", "32,"),
                ("structured", "gaussian"),
            }
        )
        {
            Assert.Contains(
                "fingerprint",
                Assert
                    .Throws<InvalidInputException>(() =>
                        RbfFeatures.FromJson(features.ToJson().Replace(before, after, StringComparison.Ordinal))
                    )
                    .Message
            );
        }

        Assert.Throws<InvalidInputException>(() =>
            SimHash.FromJson(hash.ToJson().Replace("\"seed\": 5", "\"seed\": 6", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void Bad_input_is_named()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => SimHash.Create(5, 0));
        Assert.Throws<ArgumentException>(() => RbfFeatures.Create(5, 10, 0));
        Assert.Throws<InvalidInputException>(() => SimHash.Create(5, 8).Apply<float>(new float[4]));
        Assert.StartsWith(
            "row 1, column 2",
            Assert.Throws<InvalidInputException>(() => SimHash.Create(2, 8).Apply<float>([1, float.NaN])).Message
        );
        Assert.StartsWith(
            "row 1, column 2",
            Assert.Throws<InvalidInputException>(() => RbfFeatures.Create(2, 8, 1).Apply<float>([1, float.NaN])).Message
        );
    }
}
