using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace RandSketch.Tests;

public class PcaTests
{
    [Fact]
    public void The_examples_agree_with_one_another()
    {
        var rows = Table(300, 8, seed: 1);
        var batches = Enumerable.Range(0, 3).Select(batch => rows.Slice(100 * batch, 100));

        // Whole begins
        var options = new PcaOptions { Variance = 0.9, Standardize = true };
        var pca = Pca.Fit(rows, options);
        DenseMatrix<double> scores = pca.Scores();
        // Whole ends

        // Batches begins
        var running = new IncrementalPca(columns: 8);
        foreach (var batch in batches)
        {
            running.Add(batch);
        }

        SvdModel model = running.Fit(options);
        // Batches ends

        AssertClose(scores.ToArray(), model.Transform(rows).ToArray(), 1e-9);
        Manual.AssertShows("docs/pca.md", "Whole");
        Manual.AssertShows("docs/pca.md", "Batches");
    }

    [Fact]
    public void Every_way_in_gives_the_svd_of_the_explicitly_scaled_rows()
    {
        Gen.Select(Seeded.Among((200, 6), (9, 30), (5000, 12)), Gen.Bool, Gen.Bool, Gen.Bool, Gen.Int[1, 1000])
            .ForAll(40, drawn =>
            {
                const int Rank = 4;
                var ((height, width), standardize, whiten, sparse, seed) = drawn;
                var rows = Table(height, width, seed);
                var centered = Matrix<double>.Build.Dense(height, width, (i, j) => rows[i, j] - rows[0, j]);
                foreach (var (j, column) in centered.EnumerateColumnsIndexed())
                {
                    var gaps = column - column.Average();
                    centered.SetColumn(
                        j,
                        standardize && gaps.L2Norm() > 0 ? gaps * Math.Sqrt(height) / gaps.L2Norm() : gaps
                    );
                }

                var svd = (height > width ? centered.QR().R : centered).Svd();
                double[] variances = [.. svd.S.Take(Rank).Select(value => value * value / (height - 1))];
                var unscaled = centered * svd.VT.SubMatrix(0, Rank, 0, width).Transpose();
                double[] expected = unscaled
                    .MapIndexed((_, k, score) => Math.Abs(score) / (whiten ? Math.Sqrt(variances[k]) : 1))
                    .ToRowMajorArray();

                var options = new PcaOptions
                {
                    Rank = Rank,
                    Standardize = standardize,
                    Whiten = whiten,
                };
                RowMatrix<double> input = sparse ? Make.Sparse(rows) : rows;
                var whole = Pca.Fit(input, options);
                var running = new IncrementalPca(width);
                running.Add(input.Slice(0, 3));
                running.Add(input.Slice(3, height - 3));
                AssertClose(expected, [.. whole.Scores().ToArray().Select(Math.Abs)], 1e-7);
                foreach (var model in (SvdModel[])[SvdModel.FromBytes(whole.Model.ToBytes()), running.Fit(options)])
                {
                    AssertClose(variances, [.. model.Variances], 1e-9);
                    AssertClose(whole.Scores().ToArray(), model.Transform(input).ToArray(), 1e-7);
                    AssertClose(
                        whole.Scores().ToArray(),
                        model.Transform(model.Reconstruct(whole.Scores())).ToArray(),
                        1e-5
                    );
                }
            });
    }

    [Theory]
    [InlineData(400, 10)]
    [InlineData(300, 700)]
    public void A_share_of_the_variance_takes_the_fewest_components_that_reach_it(int height, int width)
    {
        var noise = Make.Noise<float>(height, width);
        var rows = Make.Matrix<float>(height, width, (i, j) => 50 + (noise[i, j] / (1.0 + j)));
        var shares = Pca.Fit(rows, new() { Variance = 0.95 }).ExplainedVariance;
        Assert.InRange(0.95, shares.SkipLast(1).Sum(), shares.Sum());
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(3, true)]
    [InlineData(1000, false)]
    public void Wide_tall_rows_need_the_components_that_the_exact_method_needs(double offset, bool standardize)
    {
        const int Width = 520;
        var noise = Make.Noise<float>(8 * Width, Width);
        var rows = Make.Matrix<float>(noise.Rows, Width, (i, j) => offset + (noise[i, j] / Math.Sqrt(1.0 + j)));
        var options = new PcaOptions { Variance = 0.8, Standardize = standardize };
        var exact = new IncrementalPca(Width);
        exact.Add(rows);
        var pca = Pca.Fit(rows, options);
        Assert.True(pca.Converged);
        Assert.Equal(exact.Fit(options).Variances, pca.Model.Variances, (x, y) => Math.Abs((y / x) - 1) < 1e-3);
    }

    [Fact]
    public void Batches_of_any_size_give_the_same_bits_and_a_fit_on_the_way_changes_none()
    {
        var rows = Make.Noise<float>(9000, 100);
        byte[] Fit(int batchRows)
        {
            var pca = new IncrementalPca(100);
            for (int first = 0; first < rows.Rows; first += batchRows)
            {
                pca.Add(rows.Slice(first, batchRows));
                pca.Fit(new() { Rank = 1 });
            }

            Assert.Throws<InvalidInputException>(() =>
                pca.Add(Make.Matrix<float>(2, 100, (i, _) => i == 1 ? double.NaN : 1))
            );
            return pca.Fit(new() { Rank = 3 }).ToBytes();
        }

        Assert.Equal(Fit(9000), Fit(1500));
    }

    [Fact]
    public void Components_without_variance_score_zero_and_only_a_columns_units_dominate()
    {
        var rows = Make.Matrix<double>(10, 3, (i, j) => j == 0 ? i : 0.1);
        var pca = Pca.Fit(
            rows,
            new()
            {
                Rank = 3,
                Standardize = true,
                Whiten = true,
            }
        );
        Assert.True(pca.Converged);
        AssertClose([10.0 / 9, 0, 0], [.. pca.Model.Variances], 1e-12);
        Assert.Equal([0, 0], pca.Model.Transform<double>([1, 2, 3])[1..]);

        var noise = Make.Noise<double>(100, 5);
        int? Dominant(double size, bool standardize) =>
            Pca.Fit(
                Make.Matrix<double>(100, 5, (i, j) => noise[i, j] * (j == 3 ? size : 1)),
                new() { Rank = 1, Standardize = standardize }
            ).DominantColumn;
        Assert.Equal([3, null, null], new[] { Dominant(100, false), Dominant(100, true), Dominant(3, false) });
    }

    [Fact]
    public void Whitening_leaves_out_the_rounding_of_dependent_columns_and_nothing_else()
    {
        var shapes = Seeded.Among((200, 3, 2), (12, 40, 5), (300, 600, 5));
        Gen.Select(shapes, Seeded.Among(0, 5, 1000), Gen.Bool, Gen.Bool, Gen.Int[1, 1000])
            .ForAll(20, drawn =>
            {
                var ((height, width, rank), offset, standardize, single, seed) = drawn;
                var left = Make.Noise<double>(height, rank, seed);
                var right = Make.Noise<double>(rank, width, seed + 1);
                double Entry(int i, int j) => offset + Enumerable.Range(0, rank).Sum(k => left[i, k] * right[k, j]);
                var options = new PcaOptions
                {
                    Rank = rank + 1,
                    Standardize = standardize,
                    Whiten = true,
                };
                var rows = Make.Matrix<double>(height, width, Entry);
                var rounded = Make.Matrix<float>(height, width, Entry);
                var running = new IncrementalPca(width);
                running.Add(rounded);
                var whole = single ? Pca.Fit(rounded, options).Model : Pca.Fit(rows, options).Model;
                foreach (var model in (SvdModel[])[whole, running.Fit(options)])
                {
                    double[] lengths = model.Transform(rows).Transposed(RunOptions.Default).RowLengths();
                    AssertClose([.. Enumerable.Repeat(Math.Sqrt(height - 1), rank), 0], lengths, 0.01);
                }
            });
    }

    [Fact]
    public void A_version_2_model_opens_whole()
    {
        string path = Repository.PathOf("tests/RandSketch.Tests/Stored/v2/pca.rsvd");

        // It was fitted to (0, 100) and (2, 300), standardised and whitened. They score ∓√2 before whitening.
        var model = SvdModel.Load(path);
        Assert.Equal(["a", "b"], model.ColumnNames);
        AssertClose([1, 100, 4], [.. model.Scales, .. model.Variances], 1e-12);
        AssertClose([Math.Sqrt(0.5)], model.Transform<double>([2, 300]), 1e-12);
    }

    /// <summary>Columns in very different units, with a timestamp and a constant among them.</summary>
    private static DenseMatrix<double> Table(int height, int width, int seed)
    {
        var noise = Make.Noise<double>(height, width, seed, density: 0.7);
        return Make.Matrix<double>(height, width, (i, j) => j switch
            {
                0 => 1.7e9 + Math.Round(1000 * noise[i, 0]),
                1 => 0.1,
                _ => (noise[i, j] + (0.5 * noise[i, 2])) * (1 + j),
            });
    }

    private static void AssertClose(double[] expected, double[] actual, double share) =>
        Assert.Equal(expected, actual, (x, y) => Math.Abs(x - y) <= share * (1 + Math.Abs(x)));
}
