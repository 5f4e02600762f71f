using CsCheck;

namespace RandSketch.Tests;

public class DuplicateTests
{
    [Fact]
    public void Small_inputs_keep_just_the_rows_that_brute_force_keeps() =>
        Gen.Select(Gen.Int[1, 300], Gen.Int[0, 40], Gen.Int[1, 6], Gen.Double[0, 1.3], Gen.Bool, Gen.Bool)
            .ForAll(60, given =>
            {
                // Few columns and whole numbers make copies, zero rows, chains and clumps.
                var (count, otherCount, width, distance, cosine, sparse) = given;
                var noise = Make.Noise<double>(count + otherCount, width, count, density: 0.7);
                var all = Make.Matrix<double>(noise.Rows, width, (i, j) => Math.Round(3 * noise[i, j]) / 3);
                var (metric, rows, others) = (
                    cosine ? Metric.Cosine : Metric.L2,
                    all.Slice(otherCount, count),
                    all.Slice(0, otherCount)
                );
                distance = 1e-7 + (cosine ? distance * distance * 0.7 : distance);
                List<int> kept = [.. Enumerable.Range(0, otherCount)];
                for (int row = otherCount; row < all.Rows; row++)
                {
                    if (!kept.Any(earlier => BruteForce.Distance(metric, all.Row(earlier), all.Row(row)) <= distance))
                    {
                        kept.Add(row);
                    }
                }

                RowMatrix<double> Stored(DenseMatrix<double> matrix) => sparse ? Make.Sparse(matrix) : matrix;
                var result = Duplicates.Find(
                    Stored(rows),
                    otherCount == 0 ? null : Stored(others),
                    distance,
                    new() { Metric = metric }
                );
                Assert.Equal(kept.Skip(otherCount).Select(row => row - otherCount), result.Kept);
                Assert.True(result.IsExact);
                AssertNoneIsFalse(result, rows, others, metric, distance);
            });

    [Theory]
    [InlineData(Metric.L2, 0.99, 0, false)]
    [InlineData(Metric.L2, 0.9, 1e4, true)]
    [InlineData(Metric.Cosine, 0.99, 0, true)]
    [InlineData(Metric.L2, 1, 0, false)]
    public void Large_inputs_reach_the_recall_for_pairs_at_nearly_the_full_distance(
        Metric metric,
        double recall,
        double offset,
        bool alongOneAxis
    )
    {
        const int Originals = 50_000;
        const int Copies = 3000;
        var blobs = BruteForce.Blobs(Originals, 48, 200, 1);
        var steps = Rotation.UnitVectors<float>(Copies, 48);
        double[] lengths = blobs.RowLengths();
        double Step(int copy, int j) =>
            0.99 * (alongOneAxis ? (j == 0 ? 1 : 0) : steps[copy, j]) * (metric == Metric.L2 ? 1 : lengths[copy] / 10);
        var rows = Make.Matrix<float>(Originals + Copies, 48, (i, j) =>
            offset + blobs[i % Originals, j] + (i < Originals ? 0 : Step(i - Originals, j))
        );
        double distance = metric == Metric.L2 ? 1 : 0.005;

        var result = Duplicates.Find(rows, distance, new() { Metric = metric, Recall = recall });
        Assert.InRange(result.Removed.Count(duplicate => duplicate.Row >= Originals) / (double)Copies, recall, 1);
        Assert.Equal(recall == 1, result.IsExact);
        Assert.InRange(result.SampledRecall ?? 1, recall, 1);
        AssertNoneIsFalse(result, rows.Wide(), null, metric, distance);
        Assert.Equal(
            result.Removed,
            Duplicates.Find(rows, distance, new() { Metric = metric, Recall = recall }, RunOptions.OneThread).Removed
        );
    }

    /// <summary>So few rows have a copy that no sample could show a miss.</summary>
    [Fact]
    public void Rare_copies_along_the_leading_axis_are_found()
    {
        const int Originals = 60_000;
        const int Copies = 300;
        var noise = Make.Noise<float>(Originals, 200);
        double Entry(int i, int j) => noise[i % Originals, j] * (j == 0 ? 2 : 1);
        var rows = Make.Matrix<float>(Originals + Copies, 200, (i, j) =>
            Entry(i, j) + (i >= Originals && j == 0 ? 0.99 : 0)
        );
        var result = Duplicates.Find(rows, 1, new() { Recall = 0.97 });
        Assert.False(result.IsExact);
        Assert.InRange(result.Removed.Count, 0.97 * Copies, Copies);
    }

    /// <summary>All pairs of the block would be 5 billion, which no test could wait for.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1e-3)]
    public void A_huge_block_of_copies_leaves_one_row(double noise)
    {
        var jitter = Make.Noise<float>(101_000, 16);
        var rows = Make.Matrix<float>(101_000, 16, (i, j) =>
            i % 101 == 0 ? 10 * jitter[i, j] : 1 + (noise * jitter[i, j])
        );
        var result = Duplicates.Find(rows, 0.05);
        Assert.Equal((1001, 1), (result.Kept.Count, result.Groups));
    }

    [Fact]
    public void A_distance_of_zero_takes_signed_zeros_for_equal_and_last_digits_for_different()
    {
        var rows = Make.Matrix<double>(100_000, 9, (i, j) =>
            j == 0 ? (i == 1 ? -0.0 : 0) : 1 + (Math.Max(1, i) * 1e-15)
        );
        Assert.Equal([new(1, 0, false, 0)], Duplicates.Find(rows, 0).Removed);
    }

    [Fact]
    public void A_sentinel_hides_no_pair()
    {
        var rows = Make.Noise<float>(6000, 40);
        rows.Row(10).CopyTo(rows.Row(5000));
        rows[5000, 3] += 0.001f;
        rows[7, 0] = 3e38f;
        Assert.Equal(
            [(5000, 10)],
            Duplicates.Find(rows, 0.01).Removed.Select(duplicate => (duplicate.Row, duplicate.Match))
        );
    }

    [Theory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    public void Pairs_against_other_rows_are_those_of_brute_force(Metric metric)
    {
        var (rows, others) = (
            BruteForce.Blobs(400, 200, 9, 0.3).Wide(),
            BruteForce.Blobs(300, 200, 9, 0.3, seed: 2).Wide()
        );
        ClosePair[] all =
        [
            .. Enumerable
                .Range(0, 400 * 300)
                .Select(i => new ClosePair(
                    i / 300,
                    i % 300,
                    BruteForce.Distance(metric, rows.Row(i / 300), others.Row(i % 300))
                ))
                .OrderBy(pair => pair.Distance),
        ];
        var expected = all[..50].Select(pair => (pair.First, pair.Second));
        double within = (all[49].Distance + all[50].Distance) / 2;
        Assert.Equal(
            expected,
            ClosePairs.Top(rows, others, 50, new() { Metric = metric }).Pairs.Select(pair => (pair.First, pair.Second))
        );
        Assert.Equal(
            expected,
            ClosePairs
                .Within(rows, Make.Sparse(others), within, new() { Metric = metric })
                .Pairs.Select(pair => (pair.First, pair.Second))
        );
    }

    [Fact]
    public void Bad_input_gets_a_clear_error()
    {
        var rows = Make.Noise<float>(5, 3);
        Assert.Contains(
            "3 columns, but the other rows have 4",
            Assert.Throws<InvalidInputException>(() => Duplicates.Find(rows, Make.Noise<float>(5, 4), 1)).Message
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => Duplicates.Find(rows, -1));
        Assert.Throws<ArgumentException>(() => Duplicates.Find(rows, 1, new() { Metric = Metric.Dot }));
        Assert.Throws<ArgumentException>(() => Duplicates.Find(rows, 1, new() { Recall = 0 }));
    }

    private static void AssertNoneIsFalse(
        DuplicatesResult result,
        DenseMatrix<double> rows,
        DenseMatrix<double> others,
        Metric metric,
        double distance
    )
    {
        var kept = result.Kept.ToHashSet();
        Assert.Equal(
            Enumerable.Range(0, rows.Rows),
            kept.Concat(result.Removed.Select(duplicate => duplicate.Row)).Order()
        );
        foreach (var (row, match, isOther, reported) in result.Removed)
        {
            Assert.True(isOther || (kept.Contains(match) && match < row));
            Assert.Equal(
                BruteForce.Distance(metric, (isOther ? others : rows).Row(match), rows.Row(row)),
                reported,
                1e-9
            );
            Assert.InRange(reported, 0, distance);
        }
    }
}
