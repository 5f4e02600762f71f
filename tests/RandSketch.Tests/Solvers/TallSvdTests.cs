namespace RandSketch.Tests;

/// <summary>Shapes for which the default may iterate on the Gram matrix.</summary>
public class TallSvdTests
{
    private const int Rows = 1700,
        Columns = 203,
        Rank = 12;

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.3)]
    [InlineData(1.4)]
    [InlineData(3.5)]
    public void The_default_is_near_the_best_however_fast_the_values_fall(double power)
    {
        var a = Spectra.WithValues(Rows, Columns, i => Math.Pow(i + 1, -power));
        var result = Svd.Compute(Make.Matrix<float>(Rows, Columns, (i, j) => a[i, j]), Rank);
        double error = Math.Sqrt(
            Naive.SquaredLength(a.Minus(result.Scores().Wide().Times(result.Vt.Wide())).ToArray())
        );
        Assert.InRange(
            error / Math.Sqrt(Enumerable.Range(Rank + 1, Columns - Rank).Sum(i => Math.Pow(i, -2 * power))),
            0.9999,
            1.001
        );
    }

    [Fact]
    public void Repeating_the_rows_many_times_scales_the_values()
    {
        var a = Spectra.WithValues(1000, 96, i => 1 / Math.Sqrt(i + 1));
        var values = Svd.Compute(Make.Matrix<float>(144_000, 96, (i, j) => a[i / 144, j]), Rank).SingularValues;
        Assert.All(values.Index(), found => Assert.Equal(12 / Math.Sqrt(found.Index + 1), found.Item, 1e-3));
    }

    [Fact]
    public void Threads_change_no_bit()
    {
        var a = Make.Noise<float>(Rows, Columns);
        byte[][] bits =
        [
            .. Enumerable.Range(1, 3).Select(threads => Svd.Compute(a, Rank, new() { Threads = threads }).U.Bits()),
        ];
        Assert.All(bits, other => Assert.Equal(bits[0], other));
    }

    [Theory]
    [InlineData(40, 30, 0, 0.9)]
    [InlineData(40, 30, 1, 1)]
    [InlineData(40, 12, 1000, 0.8)]
    [InlineData(420, 25, 0.5, 0.97)]
    public void A_tall_PCA_has_orthonormal_factors_and_the_values_found_by_iterating(
        int width,
        int rank,
        double offset,
        double decay
    )
    {
        var mix = Rotation.Uniform(width, seed: 1).ToMatrix<double>();
        var noise = Make.Noise<double>(9 * width, width);
        var spread = Make.Matrix<double>(noise.Rows, width, (i, j) => noise[i, j] * Math.Pow(decay, j))
            .Times(mix, RunOptions.Default);
        var rows = Make.Matrix<float>(noise.Rows, width, (i, j) => spread[i, j] + (offset / 4));
        var options = new SvdOptions { Rank = rank, Center = true };
        var pca = Svd.Compute(rows, options);
        var iterated = Svd.Compute(rows.Wide(), options with { Method = SvdMethod.Krylov });

        Assert.Equal(iterated.SingularValues, pca.SingularValues, (a, b) => Math.Abs(a - b) < 1e-3 * a);
        Assert.Equal(iterated.Error, pca.Error, 1e-3 * iterated.Error);
        var products = pca.U.Wide().Times(pca.U.Wide(), RunOptions.Default, transposeLeft: true);
        Assert.Equal(DenseMatrix<double>.Identity(rank).ToArray(), products.ToArray(), (a, b) =>
            Math.Abs(a - b) < 1e-5
        );
        Assert.Equal(
            pca.U.ToArray(),
            Svd.Compute(new BlockSource<float>(rows, 77), options, RunOptions.OneThread).U.ToArray()
        );
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(7, true)]
    public void Tall_rows_with_no_variance_get_zeros_and_orthonormal_factors(double value, bool center)
    {
        var result = Svd.Compute(
            Make.Matrix<float>(100, 5, (_, _) => value),
            new SvdOptions { Rank = 2, Center = center }
        );
        Assert.Equal([0, 0], result.SingularValues);
        Assert.Equal(Math.Sqrt(2), result.U.Norm(), 1e-5);
    }

    [Fact]
    public void A_mean_whose_rounding_is_too_much_does_not_lose_the_shortcut()
    {
        var noise = Make.Noise<double>(2400, 300);
        var rows = Make.Matrix<float>(2400, 300, (i, j) => 3.5 + noise[i, j]);
        var source = new BlockSource<float>(rows, 500);
        var pca = Svd.Compute(source, new SvdOptions { Rank = 70, Center = true });
        var exact = Svd.Compute(rows.Wide(), new SvdOptions { Rank = 300, Center = true });
        Assert.Equal(0, pca.Iterations);
        Assert.Equal(exact.SingularValues.Take(70), pca.SingularValues, (a, b) => Math.Abs(a - b) < 1e-5 * a);
    }

    [Fact]
    public void A_narrow_matrix_with_steep_values_is_not_squared()
    {
        var left = Rotation.Uniform(120, seed: 1).ToMatrix<double>();
        var right = Rotation.Uniform(10, seed: 2).ToMatrix<double>();
        var rows = Make.Matrix<double>(120, 10, (i, j) => left[i, j] * Math.Pow(4, -j))
            .Times(right, RunOptions.Default);
        Assert.InRange(Math.Abs(Naive.Dot(Svd.Compute(rows, 9).Vt.Row(8), right.Row(9))), 0, 1e-9);
    }

    [Fact]
    public void Values_hidden_beneath_an_offset_are_not_taken_for_zeros()
    {
        var noise = Make.Noise<double>(300, 3);
        var rows = Make.Matrix<double>(300, 3, (i, j) => (1e7 + noise[i, j]) * (j == 0 ? 1 : 1e-12));
        Assert.Equal(0, Svd.Compute(rows, 3).HidingColumn);
    }
}
