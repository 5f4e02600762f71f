namespace RandSketch.Tests;

public class SketchAndSolveTests
{
    private const double Delta = 0.02;

    [Theory]
    [InlineData(10, 249)]
    [InlineData(500, 6303)]
    public void The_Gaussian_plan_is_the_F_quantile(int unknowns, int rows) =>
        Assert.Equal(rows, SketchPlan.ForLeastSquares(unknowns, 0.1, 0.01, MapOptions.Parse("gaussian")).Rows);

    [Theory]
    [InlineData("gaussian", 0.2, 8)]
    [InlineData("orthonormal", 0.5, 3)]
    [InlineData("sign", 0.2, 8)]
    [InlineData("achlioptas", 0.2, 8)]
    [InlineData("fjlt", 0.5, 8)]
    [InlineData("srht", 0.2, 8)]
    [InlineData("srht", 0.9, 30)]
    [InlineData("fast", 0.2, 8)]
    [InlineData("srht+gaussian", 0.5, 4)]
    [InlineData("sparse", 0.2, 1)]
    [InlineData("sparse", 0.1, 24)]
    [InlineData("sparse", 0.02, 3)]
    public void The_bound_is_missed_no_more_often_than_delta(string kind, double epsilon, int unknowns)
    {
        const int Seeds = 250;
        foreach (bool coherent in new[] { false, true })
        {
            int misses = Excesses(MapOptions.Parse(kind), epsilon, unknowns, coherent, Seeds)
                .Count(run => run.True > epsilon);
            Assert.True(Statistics.NoMoreOftenThan(Delta, misses, Seeds), $"{misses} of {Seeds} missed.");
        }
    }

    [Fact]
    public void A_map_that_promises_nothing_misses_and_the_second_pass_says_so()
    {
        var runs = Excesses(MapOptions.Parse("countsketch"), 0.2, 24, coherent: true, 250);
        Assert.False(Statistics.NoMoreOftenThan(Delta, runs.Count(run => run.True > 0.2), 250));
        Assert.All(runs, run =>
            Assert.Equal(
                (Guarantee.None, run.True > 0.2),
                (run.Result.Guarantee, !run.Result.Converged && run.True > 0.2)
            )
        );
    }

    [Fact]
    public void The_reported_excess_is_near_the_true_one() =>
        Assert.All(Excesses(new(), 0.2, 30, coherent: false, 30), run =>
            Assert.InRange(run.Result.Excess.Value / run.True, 0.7, 1.4)
        );

    [Fact]
    public void A_stream_is_read_once_and_an_exact_fit_passes()
    {
        var (a, b) = (Make.Noise<double>(5000, 10), Make.Noise<double>(5000, 1, 2));
        var options = new LeastSquaresOptions { Epsilon = 0.1 };
        var (streamed, held) = (
            LeastSquares.Solve(new BlockSource<double>(a, 300, rereadable: false), b, options),
            LeastSquares.Solve(a, b, options with { Map = new() { Kind = MapKind.Sparse } })
        );
        Assert.Equal(Guarantee.Checked, LeastSquares.Solve(a, b, options).Guarantee);
        Assert.Equal(held.Coefficients.Bits(), streamed.Coefficients.Bits());
        Assert.Null(streamed.Excess);
        Assert.InRange(streamed.Residual / held.Residual, 0.85, 1.15);
        Assert.True(LeastSquares.Solve(a, a.Times(Make.Noise<double>(10, 1)), options).Converged);
        Assert.Equal(LeastSquaresMethod.Qr, LeastSquares.Solve(a.Slice(0, 100), b.Slice(0, 100), options).Method);
    }

    /// <summary>In the coherent problem, a few rows carry the rank and one carries the whole residual.</summary>
    private static List<(double True, LeastSquaresResult<double> Result)> Excesses(
        MapOptions map,
        double epsilon,
        int unknowns,
        bool coherent,
        int seeds
    )
    {
        const int Height = 2048;
        var a = coherent
            ? Make.Matrix<double>(Height, unknowns, (i, j) => i == j ? 1 : 0)
            : Make.Noise<double>(Height, unknowns);
        var b = coherent
            ? Make.Matrix<double>(Height, 1, (i, _) => i <= unknowns ? 1 : 0)
            : Make.Noise<double>(Height, 1, 2);
        double best = a.Times(Spectra.LeastNorm(a, b)).Minus(b).Norm();
        return
        [
            .. Enumerable
                .Range(0, seeds)
                .Select(seed =>
                {
                    var result = LeastSquares.Solve(
                        a,
                        b,
                        new()
                        {
                            Epsilon = epsilon,
                            Delta = Delta,
                            Map = map with { Seed = (ulong)seed },
                        },
                        RunOptions.OneThread
                    );
                    double residual = a.Times(result.Coefficients).Minus(b).Norm();
                    Assert.Equal(LeastSquaresMethod.SketchAndSolve, result.Method);
                    Assert.Equal(residual, result.Residual, 1e-9 * residual);
                    return (Math.Pow(residual / best, 2) - 1, result);
                }),
        ];
    }
}
