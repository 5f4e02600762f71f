using CsCheck;

namespace RandSketch.Tests;

public class LeastSquaresTests
{
    private static readonly LeastSquaresOptions Forced = new() { Method = LeastSquaresMethod.Preconditioned };

    public static TheoryData<LeastSquaresMethod> Methods =>
        new(LeastSquaresMethod.Qr, LeastSquaresMethod.Preconditioned);

    [Theory]
    [InlineData(1)]
    [InlineData(1e4)]
    [InlineData(1e8)]
    [InlineData(1e10)]
    [InlineData(1e12)]
    public void The_backward_error_is_within_ten_times_that_of_Householder_QR(double condition)
    {
        var basis = Spectra.Orthonormal(4000, 51, 1);
        var (a, x) = (Spectra.WithCondition(4000, 50, condition), Spectra.Orthonormal(50, 1, 3));
        var judge = new BackwardErrorJudge(a);
        foreach (double residual in new[] { 0, 1e-12, 1e-6, 1e-3, 1, 1e3 })
        {
            var fitted = a.Times(x);
            var b = Make.Matrix<double>(4000, 1, (i, _) => fitted[i, 0] + (residual * basis[i, 50]));
            double allowed = 10 * judge.Of(judge.SolveByHouseholder(b), b);
            for (ulong seed = 0; seed < 3; seed++)
            {
                var result = LeastSquares.Solve(a, b, Forced with { Map = new() { Seed = seed } });
                Assert.Equal(
                    (LeastSquaresMethod.Preconditioned, true, 50),
                    (result.Method, result.Converged, result.Rank)
                );
                Assert.InRange(result.Condition / condition, 0.3, 3);
                Assert.True(
                    judge.Of(result.Coefficients, b) <= allowed,
                    $"Residual {residual}: {judge.Of(result.Coefficients, b)} is above {allowed}."
                );
            }

            if (residual == 1e-6 && condition <= 1e8)
            {
                Assert.True(
                    judge.Of(LeastSquares.Solve(a, b, Forced with { MaxIterations = 2 }).Coefficients, b) > allowed
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    [Trait(VectorWidthTests.Trait, "yes")]
    public void Every_shape_and_option_matches_the_pseudoinverse(LeastSquaresMethod method) =>
        Gen.Select(
                Gen.Int[1, 12],
                Gen.Int[150, 400],
                Gen.Bool,
                Gen.Bool,
                Gen.Bool,
                Gen.Bool,
                Seeded.Among(0, 0, 0.5),
                Gen.Int[1, 3]
            )
            .ForAll(48, given =>
            {
                var (shorter, longer, wide, sparse, repeats, intercept, ridge, sides) = given;
                var noise = Make.Noise<double>(longer, shorter, longer, density: 0.6);
                var tall = repeats
                    ? Make.Matrix<double>(longer, shorter, (i, j) => noise[i, j / 2] * (1 + (j % 2)))
                    : noise;
                var a = wide ? tall.Flipped() : tall;
                var b = Make.Noise<double>(a.Rows, sides, 5);
                var result = LeastSquares.Solve(
                    new BlockSource<double>(sparse ? Make.Sparse(a) : a, 37),
                    b,
                    new()
                    {
                        Method = method,
                        Intercept = intercept,
                        Ridge = ridge,
                    }
                );
                var expected = Reference(a, b, intercept, ridge);
                Assert.Equal((method, true), (result.Method, result.Converged));
                Naive.AssertClose(expected, result.Coefficients, 1e-10);
                Assert.Equal(
                    b.Minus(
                            Make.Matrix<double>(a.Rows, expected.Rows, (i, j) => j < a.Columns ? a[i, j] : 1)
                                .Times(expected)
                        )
                        .Norm(),
                    result.Residual,
                    1e-9
                );
            });

    [Theory]
    [MemberData(nameof(Methods))]
    public void Repeated_and_zero_columns_share_the_least_norm_answer(LeastSquaresMethod method)
    {
        var a = Make.Matrix<double>(200, 3, (i, j) => j < 2 ? i + 1 : 0);
        var result = LeastSquares.Solve(
            a,
            Make.Matrix<double>(200, 2, (i, j) => j == 0 ? 2 * (i + 1) : 0),
            new() { Method = method }
        );
        Assert.Equal((1, method, true), (result.Rank, result.Method, result.Converged));
        Naive.AssertClose(new DenseMatrix<double>(new double[] { 1, 0, 1, 0, 0, 0 }, 3, 2), result.Coefficients);
        var nothing = LeastSquares.Solve(
            new DenseMatrix<double>(200, 3),
            Make.Matrix<double>(200, 1, (_, _) => 1),
            new() { Method = method }
        );
        Assert.Equal((0, true, 0), (nothing.Rank, nothing.Converged, nothing.Coefficients.Norm()));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Column_scales_spanning_1e12_keep_the_rank_and_the_least_norm(LeastSquaresMethod method)
    {
        // Columns 0 and 10 repeat at the small end, and 9 and 11 at the large end.
        var (noise, b) = (Make.Noise<double>(3000, 10), Make.Noise<double>(3000, 1, 2));
        static int Source(int j) => j < 10 ? j : 9 * (j - 10);
        static double Scale(int j) => Math.Pow(10, (Source(j) * 12.0 / 9) - 6);
        var result = LeastSquares.Solve(
            Make.Matrix<double>(3000, 12, (i, j) => noise[i, Source(j)] * Scale(j)),
            b,
            new() { Method = method }
        );
        var plain = Spectra.LeastNorm(noise, b);
        Assert.Equal((10, method, true), (result.Rank, result.Method, result.Converged));
        Naive.AssertClose(
            Make.Matrix<double>(12, 1, (j, _) => plain[Source(j), 0] / (Source(j) % 9 == 0 ? 2 : 1)),
            Make.Matrix<double>(12, 1, (j, _) => result.Coefficients[j, 0] * Scale(j))
        );
    }

    [Theory]
    [InlineData("sparse")]
    [InlineData("gaussian")]
    [InlineData("srht")]
    [InlineData("fast")]
    [InlineData("countsketch")]
    public void A_few_rows_may_carry_the_rank(string kind)
    {
        foreach (double rest in new[] { 0, 1e-7 })
        {
            var (noise, b) = (Make.Noise<double>(4000, 60), Make.Noise<double>(4000, 1, 2));
            var a = Make.Matrix<double>(4000, 60, (i, j) => i == j ? 1 : rest * noise[i, j]);
            var result = LeastSquares.Solve(a, b, Forced with { Map = MapOptions.Parse(kind) });

            // CountSketch loses the rank here, which must be noticed.
            Assert.Equal(
                (
                    60,
                    true,
                    kind == "countsketch" && rest == 0 ? LeastSquaresMethod.Qr : LeastSquaresMethod.Preconditioned
                ),
                (result.Rank, result.Converged, result.Method)
            );
            Naive.AssertClose(Spectra.LeastNorm(a, b), result.Coefficients, 1e-11);
        }
    }

    [Theory]
    [InlineData(-900, -880, false)]
    [InlineData(900, 880, false)]
    [InlineData(400, -400, false)]
    [InlineData(-300, -280, true)]
    [InlineData(300, 280, true)]
    public void Huge_and_tiny_values_neither_overflow_nor_vanish(int scaleOfA, int scaleOfB, bool wide)
    {
        var a = wide ? Make.Noise<double>(8, 600) : Make.Noise<double>(600, 8);
        var b = Make.Noise<double>(a.Rows, 1, 2);
        static DenseMatrix<double> Scaled(DenseMatrix<double> matrix, int exponent) =>
            Make.Matrix<double>(matrix.Rows, matrix.Columns, (i, j) => Math.ScaleB(matrix[i, j], exponent));
        foreach (var method in new[] { LeastSquaresMethod.Qr, LeastSquaresMethod.Preconditioned })
        {
            var result = LeastSquares.Solve(Scaled(a, scaleOfA), Scaled(b, scaleOfB), new() { Method = method });
            Assert.True(result.Converged);
            Naive.AssertClose(Spectra.LeastNorm(a, b), Scaled(result.Coefficients, scaleOfA - scaleOfB));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void An_ill_conditioned_wide_system_is_solved_to_rounding(LeastSquaresMethod method)
    {
        var a = Spectra.WithCondition(30, 2000, 1e8);
        var x = a.Flipped().Times(Make.Noise<double>(30, 1));
        var result = LeastSquares.Solve(a, a.Times(x), new() { Method = method });
        Assert.Equal((true, 30), (result.Converged, result.Rank));
        Assert.InRange(result.Residual, 0, 1e-14);
        Assert.InRange(result.Coefficients.Minus(x).Norm(), 0, 1e-6);
    }

    [Fact]
    public void Floats_are_solved_in_double_and_threads_change_no_bit()
    {
        var (a, b) = (Make.Noise<float>(30_000, 20), Make.Noise<float>(30_000, 1, 2));
        var result = LeastSquares.Solve(a, b.ToArray(), Forced, RunOptions.OneThread);
        Naive.AssertClose(Spectra.LeastNorm(a.Wide(), b.Wide()), result.Coefficients, 1e-9);
        Assert.Equal(
            LeastSquares.Solve(a.Wide(), b.Wide(), Forced, RunOptions.OneThread).Coefficients.Bits(),
            LeastSquares.Solve(a.Wide(), b.Wide(), Forced, new() { Threads = 7 }).Coefficients.Bits()
        );
    }

    [Fact]
    public void Small_problems_go_to_QR_and_large_ones_are_never_copied()
    {
        Assert.Equal(LeastSquaresMethod.Qr, LeastSquares.Solve(Make.Noise<double>(400, 20), new double[400]).Method);
        var (a, b) = (Rotation.UnitVectors<double>(60_000, 300), Make.Noise<double>(60_000, 1));
        long before = GC.GetAllocatedBytesForCurrentThread();
        var result = LeastSquares.Solve(a, b, run: RunOptions.OneThread);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, a.Bytes / 2);
        Assert.Equal(LeastSquaresMethod.Cholesky, result.Method);
    }

    [Fact]
    public void Running_out_of_iterations_is_reported()
    {
        var result = LeastSquares.Solve(
            Make.Noise<double>(2000, 30),
            Make.Noise<double>(2000, 1, 2),
            Forced with
            {
                MaxIterations = 3,
            }
        );
        Assert.Equal((false, 3), (result.Converged, result.Iterations));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Bad_input_is_named(LeastSquaresMethod method)
    {
        var (a, b, options) = (
            Make.Noise<double>(300, 4),
            Make.Noise<double>(301, 1),
            new LeastSquaresOptions { Method = method }
        );
        string Error(RowSource<double> left, RowSource<double> right) =>
            Assert.Throws<InvalidInputException>(() => LeastSquares.Solve(left, right, options)).Message;
        Assert.StartsWith("A has 300 rows, but B has 301", Error(a, b));
        Assert.StartsWith("A has 300 rows, but B has 301", Error(new BlockSource<double>(a, 7), b));
        Assert.Contains("but B has 299", Error(new BlockSource<double>(a, 7), b.Slice(0, 299)));
        a[2, 1] = double.NaN;
        Assert.StartsWith("A, row 3, column 2", Error(a, b.Slice(0, 300)));
        (a[2, 1], b[4, 0]) = (0, double.PositiveInfinity);
        Assert.StartsWith("B, row 5, column 1", Error(a, b.Slice(0, 300)));
        Assert.Throws<ArgumentException>(() => LeastSquares.Solve(a, b, new() { Ridge = -1 }));
    }

    /// <summary>An intercept is the same as centring, and a ridge the same as extra rows.</summary>
    private static DenseMatrix<double> Reference(
        DenseMatrix<double> a,
        DenseMatrix<double> b,
        bool intercept,
        double ridge
    )
    {
        DenseMatrix<double> Means(DenseMatrix<double> matrix) =>
            Make.Matrix<double>(1, a.Rows, (_, _) => intercept ? 1.0 / a.Rows : 0).Times(matrix);
        var (meansOfA, meansOfB) = (Means(a), Means(b));
        var (left, right) = (
            Make.Matrix<double>(a.Rows, a.Columns, (i, j) => a[i, j] - meansOfA[0, j]),
            Make.Matrix<double>(b.Rows, b.Columns, (i, j) => b[i, j] - meansOfB[0, j])
        );
        var x =
            ridge == 0
                ? Spectra.LeastNorm(left, right)
                : Spectra.FromMathNet(
                    (
                        left.Flipped().Times(left).ToMathNet()
                        + (ridge * DenseMatrix<double>.Identity(a.Columns).ToMathNet())
                    ).Solve(left.Flipped().Times(right).ToMathNet())
                );
        var constants = meansOfB.Minus(meansOfA.Times(x));
        return Make.Matrix<double>(x.Rows + (intercept ? 1 : 0), x.Columns, (i, j) =>
            i < x.Rows ? x[i, j] : constants[0, j]
        );
    }
}
