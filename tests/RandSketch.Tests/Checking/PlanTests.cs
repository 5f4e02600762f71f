using System.Globalization;
using CsCheck;

namespace RandSketch.Tests;

public class PlanTests
{
    [Theory]
    [InlineData(1000, 1536, 0.1, 1270, 6460, 7895, 5921)]
    [InlineData(1000, 1536, 0.2, 770, 1700, 2126, 1595)]
    [InlineData(10_000, 784, 0.3, 410, 1035, 1280, 1024)]
    [InlineData(1_000_000, 3072, 0.3, 953, 1515, 1791, 1536)]
    [InlineData(10_000, 65536, 0.1, 7362, 8351, 9869, 7895)]
    public void Plans_match_the_values_from_SciPy(
        long n,
        int d,
        double epsilon,
        long beta,
        long chiSquared,
        long subGaussian,
        double dasguptaGupta
    )
    {
        long Plan(string kind) => ProjectionPlan.ForEpsilon(n, epsilon, d, map: MapOptions.Parse(kind)).OutputDimension;
        Assert.Equal(
            [beta, beta, beta, chiSquared, chiSquared, chiSquared, subGaussian, subGaussian],
            new[] { "auto", "fast", "orthonormal", "gaussian", "sparse", "srht", "sign", "achlioptas" }.Select(Plan)
        );
        Assert.Equal(dasguptaGupta, ProjectionPlan.ForEpsilon(n, epsilon, d).Bounds.DasguptaGupta);
    }

    [Fact]
    public void Tails_match_SciPy_at_extreme_sizes()
    {
        double[] expected =
        [
            .. Processes
                .Python(
                    """
                    from scipy.stats import beta, chi2
                    for k, e in ((1, .9), (1e6, .01), (9e8, 2e-4), (2e9, 1e-4)): print(chi2.sf(k * (1 + e), k) + chi2.cdf(k * (1 - e), k))
                    for d, k, e in ((2, 1, .5), (1e9, 1000, .3), (1e7, 5e6, .003), (2e9, 1e8, 8e-4)): print(beta.sf((1 + e) * k / d, k / 2, (d - k) / 2) + beta.cdf((1 - e) * k / d, k / 2, (d - k) / 2))
                    """
                )
                .Split('\n')
                .Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
        ];
        double[] actual =
        [
            Tails.Gaussian(1, 0.9),
            Tails.Gaussian(1e6, 0.01),
            Tails.Gaussian(9e8, 2e-4),
            Tails.Gaussian(2e9, 1e-4),
            Tails.Orthonormal(2, 1, 0.5),
            Tails.Orthonormal(1e9, 1000, 0.3),
            Tails.Orthonormal(1e7, 5e6, 0.003),
            Tails.Orthonormal(2e9, 1e8, 8e-4),
        ];
        Assert.Equal(expected, actual, (a, b) => Math.Abs((a / b) - 1) < 1e-4);
    }

    [Fact]
    public void Eps_from_k_inverts_k_from_eps() =>
        Gen.Select(
                Gen.Long[2, 100_000_000],
                Gen.Int[2, 100_000],
                Gen.Double[0.05, 0.95],
                Seeded.Among("fast", "gaussian", "sign", "fast+gaussian")
            )
            .ForAll(60, given =>
            {
                var plan = ProjectionPlan.ForEpsilon(
                    given.Item1,
                    given.Item3,
                    given.Item2,
                    map: MapOptions.Parse(given.Item4)
                );
                int k = (int)plan.OutputDimension;
                Assert.True(plan.EpsilonAt(k) <= given.Item3 + 1e-9);
                Assert.True(k == 1 || plan.EpsilonAt(k - 1) > given.Item3);
            });

    [Fact]
    public void A_tiny_eps_never_wraps()
    {
        // The χ² law is nearly normal here: k = 2(z/ε)², with z = 4.4609 for 1,225 pairs.
        Assert.InRange(ProjectionPlan.ForEpsilon(50, 5e-5).OutputDimension, 15_915_000_000, 15_925_000_000);
        Assert.Contains(
            "larger eps",
            Assert.Throws<ArgumentException>(() => ProjectionPlan.ForEpsilon(50, 1e-300)).Message
        );
        Assert.Equal(64, ProjectionPlan.ForEpsilon(50, 1e-300, 64).OutputDimension);
    }

    [Fact]
    public void Textbook_figures_follow_their_formulas_within_their_ranges()
    {
        var bounds = ProjectionPlan.ForEpsilon(1000, 0.1).Bounds;
        Assert.Equal((14737, 6908, 6), (bounds.Chernoff, bounds.ChernoffEvenOdds, bounds.PackingFloor));
        Assert.Null(ProjectionPlan.ForEpsilon(1000, 0.6).Bounds.Chernoff);
        Assert.Null(ProjectionPlan.ForEpsilon(16, 0.1).Bounds.ChernoffEvenOdds);
    }

    [Fact]
    public void A_composition_shares_delta_and_multiplies_the_factors()
    {
        double Part(int d, int k, string kind) =>
            ProjectionPlan.ForDimension(1000, k, d, 0.005, MapOptions.Parse(kind)).Epsilon;
        Assert.Equal(
            ((1 + Part(50_000, 8000, "srht")) * (1 + Part(8000, 1000, "gaussian"))) - 1,
            ProjectionPlan.ForDimension(1000, 1000, 50_000, map: MapOptions.Parse("srht+gaussian")).Epsilon,
            1e-12
        );
        Assert.Contains(
            "via",
            Assert
                .Throws<ArgumentException>(() =>
                    ProjectionPlan.ForEpsilon(
                        1000,
                        0.1,
                        50_000,
                        map: MapOptions.Parse("srht+gaussian") with
                        {
                            Via = 500,
                        }
                    )
                )
                .Message
        );
    }

    [Theory]
    [InlineData("gaussian orthonormal sign achlioptas sign+gaussian", Guarantee.Proved)]
    [InlineData("auto fast sparse fast+gaussian", Guarantee.Calibrated)]
    [InlineData("bernoulli fjlt srht countsketch srht+gaussian", Guarantee.None)]
    public void Each_kind_has_its_guarantee(string kinds, Guarantee expected) =>
        Assert.All(kinds.Split(' '), kind =>
            Assert.Equal(expected, ProjectionPlan.ForEpsilon(1000, 0.3, 50_000, map: MapOptions.Parse(kind)).Guarantee)
        );

    [Fact]
    public void Too_few_nonzeros_or_dimensions_void_the_guarantee()
    {
        Assert.Equal(
            Guarantee.None,
            ProjectionPlan.ForEpsilon(1000, 0.3, map: new() { Kind = MapKind.Sparse, Nonzeros = 8 }).Guarantee
        );
        Assert.Equal(Guarantee.None, ProjectionPlan.ForDimension(1000, 8, 500).Guarantee);
    }

    [Theory]
    [InlineData(47_697, true, "sparse")]
    [InlineData(47_697, false, "fast")]
    [InlineData(126, true, "fast")]
    [InlineData(2000, true, "fast")]
    public void Auto_is_sparse_only_for_wide_sparse_rows(int d, bool sparse, string expected) =>
        Assert.Equal(expected, ProjectionPlan.ForEpsilon(1000, 0.3, d, sparseInput: sparse).Map.Name);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(-0.1)]
    [InlineData(double.NaN)]
    public void Eps_and_delta_must_lie_between_0_and_1(double value)
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => ProjectionPlan.ForEpsilon(10, value));
        Assert.Throws<ArgumentOutOfRangeException>(() => ProjectionPlan.ForDimension(10, 5, delta: value));
    }
}
