using CsCheck;

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public class GramTests
{
    [Fact]
    public void Every_shape_and_precision_is_within_its_stated_error_whatever_the_threads() =>
        Gen.Select(Gen.Int[1, 700], Gen.Int[1, 110], Gen.Int[0, 2])
            .ForAll(40, given =>
            {
                var (rows, columns, precision) = given;
                AssertWithinError(Make.Noise<float>(rows, columns, rows), (GramPrecision)precision, roundings: 30);
            });

    [Theory]
    [InlineData("normal")]
    [InlineData("heavy tails")]
    [InlineData("a sentinel")]
    [InlineData("three values in a pattern")]
    [InlineData("units")]
    public void Sixteen_bits_over_many_rows_are_about_as_good_as_float32(string kind)
    {
        var noise = Make.Noise<double>(9000, 21);
        double Entry(int i, int j) =>
            kind switch
            {
                "heavy tails" => noise[i, j] / noise[(i + 1) % 9000, j],
                "a sentinel" => i == 77 && j < 3 ? -9999 : noise[i, j],
                "three values in a pattern" => (((i >> (j % 4)) + j) % 4) switch
                {
                    0 => 0.1,
                    1 => 0.7,
                    _ => -0.23,
                },
                "units" => noise[i, j] * Math.Pow(10, j - 10),
                _ => noise[i, j],
            };
        double worst = AssertWithinError(Make.Matrix<float>(9000, 21, Entry), GramPrecision.Whole, roundings: 20);
        Assert.InRange(worst, 1e-8, kind is "normal" or "units" ? 6e-6 : 6e-5);
    }

    [Fact]
    public void Sparse_rows_with_columns_beside_them_give_the_dense_sums()
    {
        var (a, b) = (Make.Noise<double>(9000, 12, density: 0.2), Make.Noise<double>(1, 9000, seed: 2));
        var joined = Make.Matrix<double>(9000, 14, (i, j) => j < 12 ? a[i, j]
            : j == 12 ? 1
            : b[0, i]);
        foreach (var rows in new RowMatrix<double>[] { a, Make.Sparse(a) })
        {
            var sums = new GramSums(14, GramPrecision.Double, RunOptions.Default);
            sums.Add(rows.Slice(0, GramSums.GroupRows), new([null, b], 0));
            sums.Add(rows.Slice(GramSums.GroupRows, 9000 - GramSums.GroupRows), new([null, b], GramSums.GroupRows));
            Naive.AssertClose(joined.Flipped().Times(joined), sums.Finish().Entries);
        }
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(1e30)]
    [InlineData(1e-30)]
    public void A_column_whose_squares_leave_float32_is_noticed(double value)
    {
        var sums = new GramSums(3, GramPrecision.Whole, RunOptions.Default);
        sums.Add(Make.Matrix<float>(600, 3, (i, j) => j < 2 ? 1
                : i == 300 ? value
                : 0));
        Assert.False(sums.IsInRange(partition: null));
        Assert.Equal(value == 1e-30, sums.IsInRange(partition: null, excusesNegligible: true));
    }

    [Fact]
    public void Moments_keep_their_digits_when_the_first_rows_are_far_from_the_rest()
    {
        var noise = Make.Noise<double>(40_000, 2);
        var rows = Make.Matrix<float>(40_000, 2, (i, j) => 1e4 + noise[i, j] + (i < 256 ? 300 : 0));
        double[] column = rows.Wide().Flipped().Row(0).ToArray();
        double mean = column.Average();
        var moments = Moments.Of(rows, GramPrecision.Single, partition: null, RunOptions.Default);
        Assert.Equal(mean, moments.Mean[0], 1e-5);
        Assert.Equal(1, moments.Deviations[0] / Math.Sqrt(column.Average(x => (x - mean) * (x - mean))), 1e-6);
    }

    /// <summary>Returns the worst error, as a share of the columns' lengths.</summary>
    private static double AssertWithinError(DenseMatrix<float> rows, GramPrecision precision, double roundings)
    {
        GramMatrix With(int threads)
        {
            var sums = new GramSums(rows.Columns, precision, new() { Threads = threads });
            sums.Add(rows);
            return sums.Finish();
        }

        var (gram, exact) = (With(1), rows.Wide().Flipped().Times(rows.Wide()));
        Assert.Equal(gram.Entries.Bits(), With(3).Entries.Bits());
        var errors = Make.Matrix<double>(rows.Columns, rows.Columns, (i, j) =>
            Math.Abs(gram.Entries[i, j] - exact[i, j])
        );
        var overStated = Make.Matrix<double>(rows.Columns, rows.Columns, (i, j) =>
            errors[i, j] / Math.Sqrt(gram.Errors[i] * gram.Errors[j])
        );
        Assert.InRange(overStated.ToArray().Max(), 0, roundings);
        return Make.Matrix<double>(rows.Columns, rows.Columns, (i, j) =>
                errors[i, j] / Math.Sqrt(exact[i, i] * exact[j, j])
            )
            .ToArray()
            .Max();
    }
}
