using System.Numerics;
using CsCheck;

namespace RandSketch.Tests;

public class EstimabilityTests
{
    private const int LaterRows = 40;

    private static readonly LeastSquaresOptions WithIntercept = new() { Intercept = true };

    [Fact]
    public void Exactly_the_rows_in_the_row_space_have_a_prediction_by_every_method()
    {
        var methods = Seeded.Among(
            LeastSquaresMethod.Qr,
            LeastSquaresMethod.Preconditioned,
            LeastSquaresMethod.SketchAndSolve
        );
        var storage = Seeded.Among("dense", "sparse", "stream", "float32");
        int refused = 0;
        Gen.Select(methods, storage, Seeded.Among(9, 14, 60, 1500), Gen.Bool, Gen.Bool, Gen.Bool, Gen.Int[1, 100_000])
            .ForAll(200, drawn =>
            {
                var (method, form, rows, intercept, weighted, hasOffsets, seed) = drawn;
                var options = new LeastSquaresOptions
                {
                    Intercept = intercept,
                    Method = method,
                    Epsilon = method == LeastSquaresMethod.SketchAndSolve ? 0.5 : null,
                    Weights = weighted ? [.. Enumerable.Range(0, rows).Select(i => Math.Pow(10, (i % 7) - 5))] : null,
                };
                refused +=
                    form == "float32"
                        ? Check<float>(options, form, rows, offset: hasOffsets ? 1000 : 0, seed)
                        : Check<double>(
                            options,
                            form,
                            rows,
                            hasOffsets ? (intercept ? 1_700_000_000_000 : 100_000) : 0,
                            seed
                        );
            });
        Assert.InRange(refused, 70 * LaterRows, 130 * LaterRows);
    }

    [Theory]
    [InlineData(LeastSquaresMethod.Qr, 1)]
    [InlineData(LeastSquaresMethod.Qr, 1e-6)]
    [InlineData(LeastSquaresMethod.Preconditioned, 1)]
    public void A_rounded_total_beside_its_parts_is_never_refused(LeastSquaresMethod method, double smallerPart)
    {
        DenseMatrix<float> Table(int seed, double size)
        {
            var noise = Make.Noise<double>(20_000, 3, seed);
            double Part(int i, int j) => size * noise[i, j] * (j == 2 ? smallerPart : 1);
            return Make.Matrix<float>(20_000, 4, (i, j) => j < 3 ? Part(i, j) : Part(i, 0) + Part(i, 1) + Part(i, 2));
        }

        var fitted = Table(seed: 1, size: 1);
        var fit = LeastSquares.Solve(fitted, Make.Noise<float>(20_000, 1, 9), WithIntercept with { Method = method });
        Assert.Equal(4, fit.Rank);
        Assert.All([fitted, Table(2, 1), Table(3, 1e-4), Table(4, 1e4)], rows =>
            Assert.Empty(fit.Model.PredictWhereDetermined(rows).Undetermined)
        );
        Assert.Contains(
            "\"x1\", \"x2\"",
            Assert.Throws<InvalidInputException>(() => fit.Predict([1, 1, 0, 2.01f])).Message
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Hundreds_of_levels_that_outnumber_the_rows_predict_only_for_pairs_that_occur(bool intercept)
    {
        const int Sites = 300;
        const int Regions = 250;
        const int Rows = 400;
        var noise = Make.Noise<double>(Rows + Sites, 1);
        var numbers = Make.Matrix<double>(Rows + Sites, 1, (i, _) => 100 * noise[i, 0]);
        CategoricalColumn[] Levels(int rows, Func<int, int> shift) =>
            [
                new("site", [.. Enumerable.Range(0, rows).Select(i => $"{i % Sites}")]),
                new("region", [.. Enumerable.Range(0, rows).Select(i => $"{((i % Sites) + shift(i)) % Regions}")]),
            ];

        var fit = LeastSquares.Solve(
            new BlockSource<double>(numbers.Slice(0, Rows), 37, rereadable: false),
            Make.Noise<double>(Rows, 1, 2),
            new() { Intercept = intercept, Categorical = Levels(Rows, _ => 0) }
        );
        int Shift(int row) => row < Rows ? 0 : row % 2;
        var partial = fit.Model.PredictWhereDetermined(numbers, categorical: Levels(numbers.Rows, Shift));
        Assert.Equal(
            Enumerable.Range(0, numbers.Rows).Where(row => Shift(row) > 0),
            partial.Undetermined.Select(gap => gap.Row)
        );
        Assert.DoesNotContain(0, fit.UndeterminedCoefficients);
    }

    [Fact]
    public void A_version_2_model_remembers_what_its_data_determines()
    {
        // It was fitted to y = 2x, plus 10, 20, 30 or 40 for the sites a to d. The year was always 2020. Sites a and b
        // lie in the north, and the others in the south. Site e had weight 0, and similar levels were merged.
        string path = Repository.PathOf("tests/RandSketch.Tests/Stored/v2/regression.model");
        var model = RegressionModel.Load(path);
        var rows = new DenseMatrix<double>(new double[] { 2, 2020, 1, 2020, 1, 2020, 1, 2021 }, 4, 2);
        CategoricalColumn[] levels =
        [
            new("region", ["NORTH", "south", "south", "south"]),
            new("site", ["b", "a", "e", "d"]),
        ];
        var partial = model.PredictWhereDetermined(rows, ["x", "year"], levels);
        Assert.Equal([24, double.NaN, double.NaN, double.NaN], partial.Values.ToArray().Select(y => Math.Round(y, 9)));
        Assert.Equal([1, 2, 3], partial.Undetermined.Select(gap => gap.Row));
        Assert.Contains("among \"region\", \"site\" that", partial.Undetermined[0].Reason);
        Assert.Contains("site=e was only in rows of weight 0", partial.Undetermined[1].Reason);
        Assert.Contains("\"year\" was 2020", partial.Undetermined[2].Reason);
        Assert.StartsWith(
            "row 2 (index 1) has no prediction",
            Assert.Throws<InvalidInputException>(() => model.Predict(rows, ["x", "year"], levels)).Message
        );

        using var folder = new TempFolder();
        model.Save(folder["copy"]);
        Assert.Equal(File.ReadAllBytes(path), File.ReadAllBytes(folder["copy"]));
    }

    [Fact]
    public void A_ridge_and_the_least_norm_of_wide_data_predict_for_every_row()
    {
        var twins = Make.Matrix<double>(4, 2, (i, _) => i + 1);
        var ridge = LeastSquares.Solve(twins, [2, 4, 6, 8], new() { Ridge = 1e-20 });
        Assert.Equal(1, ridge.Predict([1, 0]), 1e-4);
        Assert.Empty(ridge.UndeterminedCoefficients);

        var wide = LeastSquares.Solve(twins.Slice(0, 1), [2]);
        Assert.Equal(1, wide.Predict([1, 0]), 1e-12);
        Assert.Null(wide.UndeterminedCoefficients);

        var masked = LeastSquares.Solve(twins, [2, 0, 0, 0], new() { Weights = [1, 0, 0, 0] });
        Assert.Equal(1, masked.Predict([1, 0]), 1e-12);
    }

    [Fact]
    public void A_column_that_was_always_zero_counts_for_nothing_only_in_sparse_rows()
    {
        var a = Make.Matrix<double>(5, 2, (i, j) => j == 0 ? i + 1 : 0);
        var later = new DenseMatrix<double>(new double[] { 1, 0, 1, 1e-30 }, 2, 2);
        var sparse = LeastSquares.Solve<double>(Make.Sparse(a), [3, 6, 9, 12, 15]);
        var partial = sparse.Model.PredictWhereDetermined(Make.Sparse(later));
        Assert.Equal([3, 3], partial.Values.ToArray().Select(y => Math.Round(y, 9)));
        Assert.Equal(1, partial.RowsWithUnusedColumns);
        Assert.Equal(3, sparse.Predict([1, 5]), 1e-9);

        var dense = LeastSquares.Solve(a, [3, 6, 9, 12, 15]);
        Assert.Equal(1, Assert.Single(dense.Model.PredictWhereDetermined(later).Undetermined).Row);
        Assert.Equal([1], dense.UndeterminedCoefficients);
    }

    /// <summary>Holds one random table to exact arithmetic, and returns how many later rows had no prediction. A wide fit may refuse columns of such unlike sizes, and then counts none.</summary>
    private static int Check<T>(LeastSquaresOptions options, string form, int rows, long offset, int seed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(seed);
        var table = RandomTable(random, rows, offset);

        // Units that are no power of two round the numbers, which can change the rank of awkward tables.
        double[] choices = offset == 0 && form != "float32" && rows > 14 ? [1, 0.1, 1e-7, 3e8] : [1, 1 / 1024.0];
        double[] units = random.GetItems(choices, table[0].Numbers.Length);
        RowMatrix<T> Numbers(Row[] some)
        {
            var dense = Make.Matrix<T>(some.Length, units.Length, (i, j) => some[i].Numbers[j] * units[j]);
            return form == "sparse" ? Make.Sparse(dense) : dense;
        }

        CategoricalColumn[] Levels(Row[] some) =>
            [
                new("site", [.. some.Select(row => $"s{row.Site}")]),
                new("region", [.. some.Select(row => $"r{row.Region}")]),
            ];

        var fitted = table[..rows];
        RowSource<T> a =
            form == "stream" ? new BlockSource<T>(Numbers(fitted), 37, rereadable: false) : Numbers(fitted);
        var fit = LeastSquares.Solve(a, Make.Noise<T>(rows, 1, seed), options with { Categorical = Levels(fitted) });

        if (!fit.Converged)
        {
            return 0;
        }

        List<BigInteger[]> basis = [];
        foreach (var row in fitted)
        {
            if (Reduced(row.Design(), basis) is { } left)
            {
                basis.Add(left);
            }
        }

        Assert.Equal(basis.Count, fit.Rank);
        var partial = fit.Model.PredictWhereDetermined(Numbers(table), categorical: Levels(table));
        int[] outside =
        [
            .. Enumerable.Range(0, table.Length).Where(i => Reduced(table[i].Design(), basis) is not null),
        ];
        Assert.Equal(outside, partial.Undetermined.Select(gap => gap.Row));
        Assert.Equal(outside, Enumerable.Range(0, table.Length).Where(i => double.IsNaN(partial.Values[i, 0])));

        // A column of numbers has a determined coefficient if its unit vector is in the row space.
        bool IsFree(int column) =>
            Reduced([.. basis[0].Select((_, j) => new BigInteger(j == column ? 1 : 0))], basis) is not null;
        Assert.Equal(
            Enumerable.Range(0, units.Length).Where(IsFree),
            fit.UndeterminedCoefficients.Where(j => j < units.Length)
        );
        return outside.Length;
    }

    /// <summary>
    /// The numbers are a start, a duration, their sum, a constant, a property of the site, and a free column. Sites
    /// nest in regions. Half of the later rows have one value changed, and some lie far beyond the fitted ones.
    /// </summary>
    private static Row[] RandomTable(Random random, int rows, long offset)
    {
        int sites = random.Next(3, 10);
        long[] heights = [.. Enumerable.Range(0, sites).Select(site => (long)(site + 1) * (site + 2))];
        var table = new Row[rows + LaterRows];
        for (int i = 0; i < table.Length; i++)
        {
            int reach = i >= rows && i % 8 == 0 ? 1000 : 1;
            int site = i < sites ? i : random.Next(sites);
            long start = offset + (reach * random.Next(50));
            long duration = reach * random.Next(1, 20);
            long[] numbers = [start, duration, start + duration, 7, heights[site], reach * random.Next(-9, 10)];
            int region = site % 3;
            if (i >= rows && i % 2 == 1)
            {
                int changed = random.Next(numbers.Length + 1);
                region = changed == numbers.Length ? (region + 1) % 3 : region;
                numbers = [.. numbers.Select((value, j) => value + (j == changed ? 1 : 0))];
            }

            table[i] = new(numbers, site, region);
        }

        return table;
    }

    /// <summary>What Gaussian elimination in integers leaves of a row, or null if it leaves nothing.</summary>
    private static BigInteger[] Reduced(BigInteger[] row, List<BigInteger[]> basis)
    {
        foreach (var vector in basis)
        {
            int pivot = Array.FindIndex(vector, entry => !entry.IsZero);
            var factor = row[pivot];
            row = factor.IsZero ? row : [.. row.Zip(vector, (own, other) => (own * vector[pivot]) - (other * factor))];
        }

        var divisor = row.Aggregate(BigInteger.GreatestCommonDivisor);
        return divisor.IsZero ? null : Array.ConvertAll(row, entry => entry / divisor);
    }

    private sealed record Row(long[] Numbers, int Site, int Region)
    {
        /// <summary>With an indicator for every level, which spans the same as any choice of baselines.</summary>
        public BigInteger[] Design() =>
            [
                .. Numbers.Select(number => new BigInteger(number)),
                .. Enumerable.Range(0, 9).Select(site => new BigInteger(site == Site ? 1 : 0)),
                .. Enumerable.Range(0, 3).Select(region => new BigInteger(region == Region ? 1 : 0)),
            ];
    }
}
