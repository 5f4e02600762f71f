using MathNet.Numerics.Distributions;

namespace RandSketch.Tests;

/// <summary>
/// Each map against the law of ‖Πx‖², over many seeds. Each test also rejects a map broken on purpose.
/// </summary>
public class LawTests
{
    public static TheoryData<string> Kinds => new(Make.MapNames);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_flat_unit_vector_keeps_its_length_on_average(string kind)
    {
        double[] lengths = Lengths(kind, Flat(300), 256, 200);
        Assert.InRange(lengths.Average(), 0.97, 1.03);
    }

    [Theory]
    [InlineData("gaussian", 40, true)]
    [InlineData("gaussian", 40, false)]
    [InlineData("sign", 300, false)]
    [InlineData("achlioptas", 300, false)]
    [InlineData("bernoulli", 600, false)]
    [InlineData("countsketch", 3000, false)]
    [InlineData("sparse", 1000, false)]
    [InlineData("fjlt", 256, true)]
    public void Lengths_follow_chi_squared(string kind, int d, bool oneHot)
    {
        const int K = 16;
        double[] lengths = Lengths(kind, oneHot ? OneHot(d) : Flat(d), K, 4000);
        AssertLaw(lengths, x => ChiSquared.CDF(K, K * x));
    }

    [Theory]
    [InlineData("orthonormal", 24, 12)]
    [InlineData("fast", 24, 12)]
    [InlineData("fast", 129, 64)]
    [InlineData("fast", 255, 100)]
    [InlineData("fast", 256, 100)]
    [InlineData("fast", 784, 40)]
    public void Lengths_follow_beta(string kind, int d, int k) =>
        AssertLaw(Lengths(kind, OneHot(d), k, 4000), x => Beta.CDF(k / 2.0, (d - k) / 2.0, Math.Min(1, x * k / d)));

    [Fact]
    public void Srht_follows_beta_on_a_flat_vector_and_chi_squared_with_replacement()
    {
        double[] flat = Flat(1024);
        AssertLaw(Lengths("srht", flat, 16, 4000), x => Beta.CDF(8, 504, x * 16 / 1024));
        AssertLaw(Statistics.OverSeeds(4000, seed => Naive.SquaredLength(
                    RandomMap
                        .Create(
                            1024,
                            16,
                            new()
                            {
                                Kind = MapKind.Srht,
                                WithReplacement = true,
                                Seed = seed,
                            }
                        )
                        .Apply(flat)
                )), x => ChiSquared.CDF(16, 16 * x));
    }

    [Fact]
    public void A_composition_follows_the_product_of_its_laws()
    {
        // Two uniform projections in a row are one, but only if their bits are independent.
        double[] x = OneHot(30);
        var options = MapOptions.Parse("orthonormal+orthonormal") with { Via = 15 };
        AssertLaw(
            Statistics.OverSeeds(4000, seed =>
                Naive.SquaredLength(RandomMap.Create(30, 8, options with { Seed = seed }).Apply(x))
            ),
            length => Beta.CDF(4, 11, Math.Min(1, length * 8 / 30))
        );
    }

    [Theory]
    [InlineData("sign")]
    [InlineData("achlioptas")]
    public void Sub_gaussian_maps_keep_their_bound_on_spiky_vectors(string kind)
    {
        int failures = Lengths(kind, [Math.Sqrt(0.5), -Math.Sqrt(0.5)], 128, 4000)
            .Count(length => Math.Abs(length - 1) > 0.5);
        Assert.True(Statistics.NoMoreOftenThan(Tails.SubGaussian(128, 0.5), failures, 4000));
        Assert.False(
            Statistics.NoMoreOftenThan(
                Tails.SubGaussian(128, 0.5),
                Lengths(kind, [1, 0.6], 128, 4000).Count(length => Math.Abs(length - 1) > 0.5),
                4000
            )
        );
    }

    [Fact]
    public void Bernoulli_has_the_variance_of_a_one_hot_vector()
    {
        double[] lengths = Statistics.OverSeeds(8000, seed => Naive.SquaredLength(
                RandomMap
                    .Create(
                        1,
                        200,
                        new()
                        {
                            Kind = MapKind.Bernoulli,
                            Density = 0.1,
                            Seed = seed,
                        }
                    )
                    .Apply<double>([1])
            ));
        Assert.InRange(lengths.Average(length => (length - 1) * (length - 1)) / (((3 / 0.1) - 1) / 200), 0.88, 1.12);
    }

    [Fact]
    public void Sparse_columns_meet_a_binomial_number_of_times_with_fair_signs()
    {
        const int K = 96,
            S = 12,
            Pairs = 20_000;
        var columns = RandomMap
            .Create(2 * Pairs, K, new() { Kind = MapKind.Sparse, Nonzeros = S })
            .ToMatrix<double>()
            .Flipped();
        double[][] products =
        [
            .. Enumerable
                .Range(0, Pairs)
                .Select(i =>
                    columns
                        .Row(2 * i)
                        .ToArray()
                        .Zip(columns.Row((2 * i) + 1).ToArray(), (a, b) => a * b)
                        .Where(product => product != 0)
                        .ToArray()
                ),
        ];
        for (int meetings = 0; meetings <= 8; meetings++)
        {
            Assert.True(
                Statistics.NoMoreOftenThan(
                    Binomial.PMF((double)S / K, S, meetings),
                    products.Count(pair => pair.Length == meetings),
                    Pairs
                )
            );
        }

        double[] all = [.. products.SelectMany(pair => pair)];
        Assert.True(
            Statistics.NoMoreOftenThan(
                0.5,
                Math.Max(all.Count(product => product > 0), all.Count(product => product < 0)),
                all.Length
            )
        );
    }

    [Fact]
    public void HD_flattens_and_H_alone_does_not()
    {
        const int P = 1024,
            Seeds = 1000;
        const double Delta = 0.02;
        double bound = 2 * Math.Log(4 * P / Delta) / P;
        foreach (
            double[] x in new[]
            {
                Flat(P),
                OneHot(P),
                [.. Enumerable.Range(0, P).Select(j => Naive.HadamardSign(77, j) / 32)],
                [.. Enumerable.Range(0, P).Select(j => j < 64 ? 0.125 : 0)],
            }
        )
        {
            int failures = Statistics
                .OverSeeds(Seeds, seed => Make.Map("srht", P, P, seed).Apply(x).Max(entry => entry * entry))
                .Count(largest => largest > bound);
            Assert.True(Statistics.NoMoreOftenThan(Delta / 2, failures, Seeds));
        }

        double[] unsigned = Flat(P);
        Hadamard.Transform(unsigned.AsSpan());
        Assert.True(unsigned.Max(entry => entry * entry) > bound);
    }

    private static double[] Flat(int d) => [.. Enumerable.Repeat(1 / Math.Sqrt(d), d)];

    private static double[] OneHot(int d) => [.. new double[d - 1], 1];

    private static double[] Lengths(string kind, double[] x, int k, int seeds) =>
        Statistics.OverSeeds(seeds, seed => Naive.SquaredLength(Make.Map(kind, x.Length, k, seed).Apply(x)));

    private static void AssertLaw(double[] lengths, Func<double, double> law)
    {
        Assert.True(Statistics.Follows(lengths, law));
        Assert.True(
            Statistics.NoMoreOftenThan(
                0.004,
                lengths.Count(length => law(length) is < 0.002 or > 0.998),
                lengths.Length
            )
        );
        Assert.False(Statistics.Follows(lengths.Select(length => 1.1 * length), law));
    }
}
