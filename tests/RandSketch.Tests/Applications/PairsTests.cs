using CsCheck;

namespace RandSketch.Tests;

public class PairsTests
{
    [Theory]
    [InlineData(Metric.L2, false)]
    [InlineData(Metric.Cosine, false)]
    [InlineData(Metric.L2, true)]
    [InlineData(Metric.Cosine, true)]
    public void Near_duplicates_are_found_through_the_filter(Metric metric, bool sparse)
    {
        var noise = Make.Noise<double>(600, 1200, density: sparse ? 0.05 : 1);
        var rows = Make.Matrix<float>(600, 1200, (i, j) =>
            i < 560 ? noise[i, j] : noise[(i - 560) * 14, j] + ((i - 560) * 0.004 * noise[i, j])
        );
        var expected = BruteForce.Pairs(rows.Wide(), metric);
        RowMatrix<float> input = sparse ? Make.Sparse(rows) : rows;
        var within = ClosePairs.Within(
            input,
            (expected[29].Distance + expected[30].Distance) / 2,
            new() { Metric = metric }
        );
        Assert.Equal((true, 0.01), (within.FilterDimension is not null, within.MissChance));
        AssertSame(expected[..30], within);
        AssertSame(expected[..55], ClosePairs.Top(input, 55, new() { Metric = metric }, new() { Threads = 7 }));
        AssertSame(expected[..1], ClosePairs.Within(input, 0, new() { Metric = metric }));
    }

    [Fact]
    public void Any_shape_matches_brute_force() =>
        Gen.Select(Gen.Int[1, 330], Gen.Int[2, 90], Gen.Int[1, 500], Seeded.Among(Metric.L2, Metric.Cosine))
            .ForAll(16, given =>
            {
                var rows = Make.Noise<double>(given.Item1, given.Item2, given.Item1);
                AssertSame(
                    [.. BruteForce.Pairs(rows, given.Item4).Take(given.Item3)],
                    ClosePairs.Top(rows, given.Item3, new() { Metric = given.Item4 })
                );
            });

    [Fact]
    public void Pairs_right_at_the_distance_are_missed_no_more_often_than_stated()
    {
        const int Seeds = 40;
        var (far, step) = (Rotation.UnitVectors<double>(150, 400), Rotation.UnitVectors<double>(150, 400, seed: 1));
        var rows = Make.Matrix<double>(300, 400, (i, j) => far[i / 2, j] + (i % 2 * 0.01 * step[i / 2, j]));
        var results = Enumerable
            .Range(0, Seeds)
            .Select(seed => ClosePairs.Within(rows, 0.0100001, new() { Seed = (ulong)seed }))
            .ToList();
        Assert.All(results, result => Assert.NotNull(result.FilterDimension));
        Assert.True(Statistics.NoMoreOftenThan(0.01, results.Count(result => result.Pairs.Count != 150), Seeds));
    }

    [Fact]
    public void Ties_go_to_the_earlier_rows_and_bad_input_is_refused()
    {
        var same = Make.Matrix<float>(400, 3, (_, j) => j);
        Assert.Equal([new(0, 1, 0), new(0, 2, 0)], ClosePairs.Top(same, 2).Pairs);
        Assert.Equal(
            1,
            ClosePairs.Top(new DenseMatrix<float>(2, 3), 1, new() { Metric = Metric.Cosine }).Pairs[0].Distance
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => ClosePairs.Within(same, -1));
        Assert.Throws<ArgumentException>(() => ClosePairs.Top(same, 1, new() { Metric = Metric.Dot }));
    }

    private static void AssertSame(List<ClosePair> expected, PairsResult actual) =>
        Assert.Equal(expected, actual.Pairs, (a, b) =>
            a.First == b.First && a.Second == b.Second && Math.Abs(a.Distance - b.Distance) < 1e-12
        );
}
