using System.Collections.Concurrent;
using System.Numerics;
using CsCheck;

namespace RandSketch.Tests;

public class SvdTests
{
    private const int Rank = 12;

    private static readonly ConcurrentDictionary<string, DenseMatrix<double>> Named = new();

    public static TheoryData<string> SpectrumNames =>
        new("fast decay", "slow decay", "step", "flat", "low rank", "one large, then slow", "a little above flat");

    public static TheoryData<SvdMethod> Methods =>
        new(SvdMethod.Krylov, SvdMethod.Power, SvdMethod.Sketch, SvdMethod.Relative, SvdMethod.OnePass);

    [Theory]
    [MemberData(nameof(SpectrumNames))]
    public void The_default_is_near_the_best_in_both_norms(string spectrum)
    {
        foreach (var matrix in new[] { Matrix(spectrum), Matrix(spectrum).Flipped() })
        {
            AssertNearBest<float>(matrix, spectrum, SvdMethod.Auto);
            AssertNearBest<double>(matrix, spectrum, SvdMethod.Auto);
        }
    }

    [Theory]
    [InlineData("fast decay")]
    [InlineData("slow decay")]
    [InlineData("step")]
    public void The_power_method_converges_too(string spectrum) =>
        AssertNearBest<double>(Matrix(spectrum), spectrum, SvdMethod.Power);

    [Theory]
    [MemberData(nameof(SpectrumNames))]
    public void Sketch_and_relative_meet_their_bounds_and_every_method_knows_its_error(string spectrum)
    {
        const int K = 3;
        const double Epsilon = 0.1;
        var matrix = Spectra.WithValues(3500, 140, i => Value(spectrum, i));
        double head = Enumerable.Range(0, K).Sum(i => Math.Pow(Value(spectrum, i), 2)),
            tail = Enumerable.Range(K, 140 - K).Sum(i => Math.Pow(Value(spectrum, i), 2));
        Assert.True(SketchPlan.ForVectors(2 * K, Epsilon, 0.01, null).Rows < matrix.Rows);
        foreach (
            var (method, bound) in new[]
            {
                (SvdMethod.Sketch, tail + (2 * Epsilon * head)),
                (SvdMethod.Relative, (1 + Epsilon) * tail),
                (SvdMethod.OnePass, 3 * tail),
            }
        )
        {
            var result = Svd.Compute(
                matrix,
                new SvdOptions
                {
                    Rank = K,
                    Method = method,
                    Epsilon = Epsilon,
                }
            );
            double error = Residual(matrix, result).Norm();
            Assert.InRange(error * error, tail * (1 - 1e-9), bound);
            Assert.InRange(result.Model.Error * matrix.Norm() / error, 0.8, 1.2);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Small_matrices_of_any_shape_are_factored_exactly(SvdMethod method) =>
        Gen.Select(Gen.Int[1, 30], Gen.Int[1, 30], Gen.Bool, Gen.Bool, Seeded.Among(0.1, 0.7))
            .ForAll(20, given =>
            {
                var (rows, columns, sparse, center, density) = given;
                var matrix = Make.Noise<double>(rows, columns, rows, density);
                var result = Svd.Compute(
                    sparse ? Make.Sparse(matrix) : (RowMatrix<double>)matrix,
                    new SvdOptions
                    {
                        Rank = Math.Min(rows, columns),
                        Center = center,
                        Method = method,
                    }
                );
                AssertWellFormed(result);
                Assert.InRange(Residual(matrix, result).Norm(), 0, 1e-11);
                Assert.Equal(
                    Centred(matrix, center).ToMathNet().Svd(computeVectors: false).S,
                    result.SingularValues,
                    (a, b) => Math.Abs(a - b) < 1e-11
                );
            });

    [Theory]
    [MemberData(nameof(Methods))]
    public void One_sign_rule_holds_on_every_path(SvdMethod method)
    {
        var matrix = new DenseMatrix<double>(new double[] { 3, -4, 6, -8, 6, -8 }, 3, 2);
        for (ulong seed = 0; seed < 5; seed++)
        {
            var options = new SvdOptions
            {
                Rank = 1,
                Method = method,
                Map = new() { Seed = seed },
            };
            var (tall, wide) = (Svd.Compute(matrix, options), Svd.Compute(matrix.Flipped(), options));
            Assert.Equal(
                [15, -0.6, 0.8, -1.0 / 3],
                new[] { tall.SingularValues[0], tall.Vt[0, 0], tall.Vt[0, 1], tall.U[0, 0] },
                (a, b) => Math.Abs(a - b) < 1e-12
            );
            Assert.Equal(
                [15, 1.0 / 3, 2.0 / 3, 0.6],
                new[] { wide.SingularValues[0], wide.Vt[0, 0], wide.Vt[0, 1], wide.U[0, 0] },
                (a, b) => Math.Abs(a - b) < 1e-12
            );
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Missing_rank_gives_trailing_zeros_and_orthonormal_factors(SvdMethod method)
    {
        SvdResult<float> Factor(DenseMatrix<float> matrix, int rank = 3) =>
            AssertWellFormed(Svd.Compute(matrix, new SvdOptions { Rank = rank, Method = method }));
        var counting = Make.Matrix<float>(3, 3, (i, j) => (3 * i) + j + 1);
        Assert.Equal([16.8481, 1.06837, 0], Factor(counting).SingularValues, (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Contains(
            "rank at most 3, but rank 5",
            Assert.Throws<ArgumentException>(() => Factor(counting, 5)).Message
        );
        Assert.InRange(Factor(Make.Matrix<float>(10, 3, (i, j) => j == 0 ? i : 7)).SingularValues[2], 0, 1e-5);
        foreach (int size in new[] { 4, 300 })
        {
            var zero = Factor(new DenseMatrix<float>(size, size));
            Assert.Equal([0, 0, 0, 0, 0], [.. zero.SingularValues, zero.Model.Error, zero.Model.ExplainedVariance[0]]);
            Assert.Equal(
                [2, 0, 0],
                Factor(Make.Matrix<float>(size, size, (i, j) => i == 1 && j == 2 ? 2 : 0)).SingularValues,
                (a, b) => Math.Abs(a - b) < 1e-5
            );
        }
    }

    [Theory]
    [InlineData("fast decay", 1e-9)]
    [InlineData("slow decay", 0.5)]
    [InlineData("slow decay", 0.8)]
    [InlineData("step", 0.2)]
    [InlineData("low rank", 1e-6)]
    [InlineData("flat", 0.1)]
    public void A_tolerance_gets_about_the_smallest_rank(string spectrum, double tolerance)
    {
        var matrix = Matrix(spectrum);
        int smallest = Enumerable
            .Range(1, matrix.Columns)
            .First(rank => Tail(spectrum, rank) <= tolerance * matrix.Norm());
        var result = Svd.Compute(matrix, new SvdOptions { Tolerance = tolerance });
        Assert.True(result.Converged);
        Assert.InRange(result.Model.Rank, smallest, smallest + 1);
        Assert.InRange(Residual(matrix, AssertWellFormed(result)).Norm() / matrix.Norm(), 0, 1.001 * tolerance);
    }

    [Fact]
    public void Unreachable_goals_are_reported()
    {
        Assert.False(
            Svd.Compute(
                Matrix("fast decay").Converted<double, float>(RunOptions.Default),
                new SvdOptions { Tolerance = 1e-12 }
            ).Converged
        );
        Assert.False(Svd.Compute(Matrix("slow decay"), new SvdOptions { Rank = 5, MaxIterations = 1 }).Converged);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Centring_stays_accurate_when_the_mean_dwarfs_the_spread(SvdMethod method)
    {
        // Every third column is full and has a huge mean; the others are sparse.
        var (signal, mask) = (
            Spectra.WithValues(700, 150, i => i < 4 ? 3000 - (500 * i) : 0),
            Make.Noise<double>(700, 150, density: 0.05)
        );
        var matrix = Make.Matrix<float>(700, 150, (i, j) => j % 3 == 0 ? 4e6 + signal[i, j] : mask[i, j]);
        var centred = Centred(matrix.Wide(), true);
        double[] expected =
        [
            .. centred
                .Flipped()
                .Times(centred)
                .ToMathNet()
                .Evd()
                .EigenValues.Select(value => Math.Sqrt(value.Real))
                .OrderDescending()
                .Take(4),
        ];
        foreach (var input in new RowMatrix<float>[] { matrix, Make.Sparse(matrix) })
        {
            var result = AssertWellFormed(
                Svd.Compute(
                    input,
                    new SvdOptions
                    {
                        Rank = 4,
                        Center = true,
                        Method = method,
                    }
                )
            );
            Assert.Equal(expected, result.SingularValues, (a, b) =>
                Math.Abs((a / b) - 1) < (method == SvdMethod.OnePass ? 0.02 : 1e-4)
            );
            Assert.Equal(
                Math.Pow(result.SingularValues[0] / centred.Norm(), 2),
                result.Model.ExplainedVariance[0],
                1e-5
            );
            Naive.AssertClose(centred.Times(result.Vt.Wide().Flipped()), result.Model.Transform(input));
        }
    }

    [Fact]
    public void Sparse_PCA_keeps_the_data_sparse()
    {
        var random = new Random(1);
        var rows = Make.Sparse<float>(
            20_000,
            Enumerable
                .Range(0, 20_000)
                .Select(_ => Enumerable.Range(0, 5).Select(_ => ((int)Math.Pow(20_000, random.NextDouble()) - 1, 1.0)))
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        var result = Svd.Compute(rows, new SvdOptions { Rank = 3, Center = true }, RunOptions.OneThread);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 80 << 20);
        Naive.AssertClose(result.Scores().Wide(), result.Model.Transform(rows));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Very_large_and_very_small_values_neither_overflow_nor_vanish(SvdMethod method)
    {
        var (matrix, options) = (
            Matrix("step"),
            new SvdOptions
            {
                Rank = 5,
                Method = method,
                Center = true,
            }
        );
        var expected = Svd.Compute(matrix, options);
        void Check<T>(double scale)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var result = AssertWellFormed(Svd.Compute(matrix.Converted<double, T>(RunOptions.Default, scale), options));
            Assert.Equal(expected.SingularValues, result.SingularValues.Select(value => value / scale), (a, b) =>
                Math.Abs(a - b) < 1e-3
            );
            Assert.Equal(expected.Model.Error, result.Model.Error, 1e-3);
        }

        Check<float>(1e35);
        Check<float>(1e-32);
        Check<double>(1e300);
        Check<double>(1e-300);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Passes_over_blocks_and_threads_change_no_bit(SvdMethod method)
    {
        var (matrix, options) = (
            Make.Noise<float>(3000, 130, density: 0.6),
            new SvdOptions
            {
                Rank = 2,
                Method = method,
                Center = true,
                MaxIterations = 6,
            }
        );
        foreach (var input in new RowMatrix<float>[] { matrix, Make.Sparse(matrix) })
        {
            var (held, streamed) = (
                Svd.Compute(input, options, RunOptions.OneThread),
                Svd.Compute(
                    new BlockSource<float>(input, 111, rereadable: method != SvdMethod.OnePass),
                    options,
                    new() { Threads = 7 }
                )
            );
            Assert.Equal(held.U.Bits(), streamed.U.Bits());
            Assert.Equal(held.Vt.Bits(), streamed.Vt.Bits());
        }
    }

    [Fact]
    public void Rows_too_many_to_hold_are_read_in_passes()
    {
        var (matrix, options) = (
            Rotation.UnitVectors<double>(30_000, 300),
            new SvdOptions
            {
                Rank = 2,
                Center = true,
                MaxIterations = 2,
            }
        );
        var source = new BlockSource<double>(matrix, 1000);
        Assert.Equal(
            Svd.Compute(matrix, options).U.Bits(),
            new RowSvd<double>(options, SvdMethod.Krylov, RunOptions.Default, partition: null).Compute(source).U.Bits()
        );
        Assert.InRange(source.Passes, 2, 9);
    }

    [Theory]
    [InlineData(SvdMethod.Krylov, false)]
    [InlineData(SvdMethod.Power, true)]
    [InlineData(SvdMethod.Relative, true)]
    [InlineData(SvdMethod.Sketch, false)]
    public void An_operator_that_only_multiplies_gives_the_same_factors(SvdMethod method, bool center)
    {
        var (matrix, options) = (
            Matrix("slow decay"),
            new SvdOptions
            {
                Rank = 3,
                Method = method,
                Center = center,
                Epsilon = method is SvdMethod.Sketch or SvdMethod.Relative ? 0.5 : null,
            }
        );
        var (expected, actual) = (Svd.Compute(matrix, options), Svd.Compute(new Multiplier(matrix), options));
        Naive.AssertClose(expected.Vt, actual.Vt, 1e-3);
        Assert.InRange(actual.Model.Error / expected.Model.Error, 0.95, 1.05);
    }

    [Fact]
    public void Bad_input_is_named()
    {
        var matrix = Make.Noise<float>(20, 5);
        Assert.Throws<ArgumentException>(() => Svd.Compute(matrix, new SvdOptions()));
        Assert.Throws<ArgumentException>(() => Svd.Compute(matrix, 0));
        Assert.Throws<ArgumentException>(() =>
            Svd.Compute(new BlockSource<float>(matrix.Slice(0, 2), 1, rereadable: false), 3)
        );
        Assert.Throws<InvalidInputException>(() => Svd.Compute(matrix.Slice(0, 0), 1));
        matrix[2, 1] = float.NaN;
        foreach (
            var (method, center) in new[] { (SvdMethod.Auto, false), (SvdMethod.Auto, true), (SvdMethod.OnePass, true) }
        )
        {
            Assert.StartsWith(
                "row 3, column 2",
                Assert
                    .Throws<InvalidInputException>(() =>
                        Svd.Compute(
                            matrix,
                            new SvdOptions
                            {
                                Rank = 1,
                                Method = method,
                                Center = center,
                            }
                        )
                    )
                    .Message
            );
        }
    }

    private static double Value(string spectrum, int i) =>
        spectrum switch
        {
            "fast decay" => Math.Pow(0.4, i),
            "slow decay" => 1 / Math.Sqrt(i + 1),
            "step" => i < 20 ? 1 - (0.01 * i) : 0.01,
            "flat" => 1,
            "low rank" => i < 7 ? 7 - i : 0,
            "one large, then slow" => i == 0 ? 1e4 : 1 / Math.Log(i + 1),
            _ => i < Rank ? 1.04 : 1 - (i * 1e-4),
        };

    private static DenseMatrix<double> Matrix(string spectrum) =>
        Named.GetOrAdd(spectrum, _ => Spectra.WithValues(600, 300, i => Value(spectrum, i)));

    private static double Tail(string spectrum, int rank) =>
        Math.Sqrt(Enumerable.Range(rank, 300 - rank).Sum(i => Math.Pow(Value(spectrum, i), 2)));

    private static DenseMatrix<double> Centred(DenseMatrix<double> matrix, bool center)
    {
        var means = Make.Matrix<double>(1, matrix.Rows, (_, _) => center ? 1 : 0).Times(matrix);
        return Make.Matrix<double>(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j] - (means[0, j] / matrix.Rows));
    }

    private static DenseMatrix<double> Residual<T>(DenseMatrix<double> matrix, SvdResult<T> result)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Centred(matrix, result.Model.Mean is not null).Minus(result.Scores().Wide().Times(result.Vt.Wide()));

    private static SvdResult<T> AssertWellFormed<T>(SvdResult<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (u, vt, identity) = (result.U.Wide(), result.Vt.Wide(), DenseMatrix<double>.Identity(result.Model.Rank));
        var tolerance = typeof(T) == typeof(float) ? 100 * ElementType.Roundoff<T>() : 1e-13;
        Naive.AssertClose(identity, u.Flipped().Times(u), tolerance);
        Naive.AssertClose(identity, vt.Times(vt.Flipped()), tolerance);
        Assert.Equal(result.SingularValues.OrderDescending(), result.SingularValues);
        Assert.All(Enumerable.Range(0, vt.Rows), i =>
            Assert.True(vt.Row(i).ToArray().Max() >= -0.999 * vt.Row(i).ToArray().Min())
        );
        return result;
    }

    private static void AssertNearBest<T>(DenseMatrix<double> matrix, string spectrum, SvdMethod method)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = AssertWellFormed(
            Svd.Compute(
                matrix.Converted<double, T>(RunOptions.Default),
                new SvdOptions { Rank = Rank, Method = method }
            )
        );
        var residual = Residual(matrix, result);
        double rounding = 50 * ElementType.Roundoff<T>() * matrix.Norm(),
            frobenius = residual.Norm();

        // Squaring the Gram matrix again and again leaves the power of its largest eigenvalue.
        var (power, logarithm) = (residual.Times(residual, RunOptions.Default, transposeLeft: true), 0.0);
        for (int squaring = 0; squaring < 13; squaring++)
        {
            logarithm += Math.Log(power.Norm()) / (2 << squaring);
            power.Scale(1 / power.Norm(), RunOptions.Default);
            power = power.Times(power, RunOptions.Default);
        }

        Assert.True(result.Converged);
        Assert.InRange(frobenius, 0, (1.001 * Tail(spectrum, Rank)) + rounding);
        Assert.InRange(
            Math.Exp(logarithm),
            Value(spectrum, Rank) - rounding,
            (1.01 * Value(spectrum, Rank)) + rounding
        );
        Assert.Equal(frobenius, result.Model.Error * matrix.Norm(), (0.2 * frobenius) + rounding);
    }

    private sealed class Multiplier(DenseMatrix<double> matrix) : LinearOperator<double>
    {
        public override int Rows => matrix.Rows;

        public override int Columns => matrix.Columns;

        public override void Multiply(DenseMatrix<double> x, DenseMatrix<double> destination, RunOptions run) =>
            matrix.Times(x).CopyTo(destination);

        public override void MultiplyTransposed(
            DenseMatrix<double> y,
            DenseMatrix<double> destination,
            RunOptions run
        ) => matrix.Flipped().Times(y).CopyTo(destination);
    }
}
