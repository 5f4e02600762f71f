using System.Numerics;

namespace RandSketch.Tests;

/// <summary>Sizes at which the default iterates on the shorter side, or sums a Gram matrix in few bits.</summary>
public class SquaredSvdTests
{
    public static TheoryData<string, int, bool> Cases =>
        new(
            from spectrum in new[] { "falling", "flat", "a spike above a band", "forty copies", "steps", "low rank" }
            from rank in new[] { 5, 60 }
            select (spectrum, rank, rank == 5)
        );

    [Theory]
    [MemberData(nameof(Cases))]
    public void Sparse_rows_keep_the_promise_on_hard_spectra(string spectrum, int rank, bool isWide)
    {
        double Value(int i) =>
            spectrum switch
            {
                "falling" => 1 / Math.Sqrt(i + 1),
                "flat" => 1 - (i / 6000.0),
                "a spike above a band" => i == 0 ? 1.03 : 1 - (i / 1e6),
                "forty copies" => i < 40 ? 2 : 1 / Math.Sqrt(i - 39),
                "steps" => Math.Pow(0.7, Math.Min(i / 25, 9)),
                _ => i < 3 ? 3 - i : 0,
            };
        var a = WithValues<float>(6000, Value);
        var result = Svd.Compute(isWide ? a.Transposed() : a, rank);
        Assert.True(result.Converged);
        Assert.All(result.SingularValues.Index(), found =>
            Assert.Equal(Value(found.Index), found.Item, (0.01 * Value(found.Index)) + 1e-5)
        );
        double SquaresFrom(int first) => Enumerable.Range(first, 6000 - first).Sum(i => Value(i) * Value(i));
        double best = Math.Sqrt(SquaresFrom(rank) / SquaresFrom(0));
        Assert.Equal(best, result.Error, (0.001 * best) + 1e-5);
        AssertConsistent(isWide ? a.Transposed() : a, result, 2e-5);
    }

    [Fact]
    public void A_share_of_the_variance_gets_the_fewest_components_at_a_high_rank()
    {
        var a = WithValues<double>(3000, i => 1 / Math.Pow(i + 1, 0.4));
        double[] squares = [.. Enumerable.Range(1, 3000).Select(i => Math.Pow(i, -0.8))];
        var result = Svd.Compute(a, new SvdOptions { Tolerance = Math.Sqrt(0.5) });
        int fewest = Enumerable.Range(1, 3000).First(k => squares[..k].Sum() >= squares.Sum() / 2);
        Assert.InRange(result.Model.Rank, fewest, fewest + 1);
        AssertConsistent(a, result, 1e-12);
    }

    [Theory]
    [InlineData(9000, 120, 0.5, false, false)]
    [InlineData(9000, 120, 1.5, false, false)]
    [InlineData(9000, 120, 0.5, true, true)]
    [InlineData(120, 9000, 0.5, false, false)]
    [InlineData(120, 9000, 0.5, true, true)]
    [InlineData(120, 9000, 0.5, true, false)]
    public void A_PCA_of_float32_has_the_variances_of_an_exact_one(
        int rows,
        int columns,
        double power,
        bool sparse,
        bool standardize
    )
    {
        var noise = Make.Noise<double>(rows, columns, density: sparse ? 0.05 : 1);
        var dense = Make.Matrix<float>(rows, columns, (i, j) =>
            (noise[i, j] * Math.Pow(j + 1, -power)) + (sparse ? 0 : j % 3)
        );
        RowMatrix<float> a = sparse ? Make.Sparse(dense) : dense;
        var pca = Pca.Fit(a, new() { Rank = 30, Standardize = standardize });

        var wide = dense.Wide().Flipped();
        for (int j = 0; j < columns; j++)
        {
            double mean = wide.Row(j).ToArray().Average();
            double[] gaps = [.. wide.Row(j).ToArray().Select(x => x - mean)];
            double scale = standardize && gaps.Any(gap => gap != 0) ? Math.Sqrt(Naive.SquaredLength(gaps) / rows) : 1;
            gaps.Select(gap => gap / scale).ToArray().CopyTo(wide.Row(j));
        }

        var exact = (rows > columns ? wide.Flipped() : wide).ToMathNet().QR().R.Svd(computeVectors: false).S;
        Assert.All(pca.SingularValues.Index(), found => Assert.Equal(1, found.Item / exact[found.Index], 3e-6));
        AssertConsistent(a, pca, 2e-5);
        Assert.Equal(
            pca.U.Bits(),
            Pca.Fit(new BlockSource<float>(a, 77), new() { Rank = 30, Standardize = standardize }, RunOptions.OneThread)
                .U.Bits()
        );
    }

    [Theory]
    [InlineData(8)]
    [InlineData(100)]
    public void The_components_of_few_valued_float32_columns_keep_the_digits_of_float32(int rank)
    {
        var mixed = Make.Noise<double>(9000, 200).Times(Spectra.WithCondition(200, 200, 5), RunOptions.Default);
        var a = Make.Matrix<float>(9000, 200, (i, j) => Math.Max(0, Math.Round(6 * mixed[i, j])));
        var (exact, found) = (Pca.Fit(a.Wide(), new() { Rank = rank }), Pca.Fit(a, new() { Rank = rank }));
        Assert.InRange(exact.Vt.Minus(found.Vt.Wide()).RowLengths().Max(), 0, rank == 8 ? 2e-5 : 1e-4);
    }

    [Fact]
    public void A_wide_float32_PCA_parts_the_components_that_sixteen_bits_have_mixed()
    {
        // The first two components differ by 0.02% in variance.
        var basis = Spectra.Orthonormal(8200, 12, 1);
        var a = Make.Matrix<float>(8200, 1010, (i, j) =>
            basis[i, j % 12] * (j % 12 == 1 ? 1.0001 : 1.0 / Math.Max(1, j % 12)) * (j < 1008 ? 1 : 0)
        );
        var noise = Make.Noise<float>(8200, 1010);
        a.AddScaled(1e-4f, noise);
        var (exact, found) = (Pca.Fit(a.Wide(), new() { Rank = 3 }), Pca.Fit(a, new() { Rank = 3 }));
        Assert.InRange(exact.Vt.Minus(found.Vt.Wide()).RowLengths().Max(), 0, 1e-3);
        AssertConsistent(a, found, 2e-5);
    }

    [Fact]
    public void Columns_in_very_different_units_keep_their_small_components()
    {
        var noise = Make.Noise<double>(5000, 8);
        var a = Make.Matrix<double>(5000, 8, (i, j) => (noise[i, j] + noise[i, 0]) * Math.Pow(10, j));
        var exact = new IncrementalPca(8);
        exact.Add(a);
        var pca = Pca.Fit(a, new() { Rank = 8 });
        Assert.Equal(exact.Fit(new() { Rank = 8 }).SingularValues, pca.SingularValues, (x, y) =>
            Math.Abs(x / y - 1) < 1e-11
        );
        AssertConsistent(a, pca, 1e-12);
    }

    [Fact]
    public void Rows_that_are_not_in_memory_are_read_once_for_each_product()
    {
        var a = WithValues<double>(2000, i => 1 / Math.Sqrt(i + 1));
        var source = new BlockSource<double>(a, 500);
        var options = new SvdOptions { Rank = 10, Center = true };
        var streamed = new RowSvd<double>(options, SvdMethod.Krylov, RunOptions.Default, partition: null).Compute(
            source
        );
        Assert.Equal(Svd.Compute(a, options).U.Bits(), streamed.U.Bits());
        Assert.InRange(source.Passes, 6, 12);
    }

    /// <summary>Two rows for each value, and pairs of columns turned by one angle.</summary>
    private static SparseMatrix<T> WithValues<T>(int size, Func<int, double> value)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        IEnumerable<(int, double)> Row(int row)
        {
            int i = row / 2;
            double length = value(i) * (row % 2 == 0 ? 0.6 : -0.8);
            int first = i % (size / 2);
            return i == first
                ? [(first, 0.28 * length), (size - 1 - first, 0.96 * length)]
                : [(first, -0.96 * length), (size - 1 - first, 0.28 * length)];
        }

        return Make.Sparse<T>(size, Enumerable.Range(0, 2 * size).Select(Row));
    }

    /// <summary>Both factors are orthonormal, and the scores are those that the model gives.</summary>
    private static void AssertConsistent<T>(RowMatrix<T> a, SvdResult<T> result, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var identity = DenseMatrix<double>.Identity(result.Model.Rank);
        Naive.AssertClose(identity, result.U.Wide().Flipped().Times(result.U.Wide()), tolerance);
        Naive.AssertClose(identity, result.Vt.Wide().Times(result.Vt.Wide().Flipped()), tolerance);
        Naive.AssertClose(result.Model.Transform(a).Wide(), result.Scores(), tolerance);
    }
}
