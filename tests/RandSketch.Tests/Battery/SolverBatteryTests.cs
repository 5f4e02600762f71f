using System.Numerics;
using static RandSketch.Tests.Battery;

namespace RandSketch.Tests;

public class SolverBatteryTests
{
    private static readonly RunOptions Alone = RunOptions.OneThread;

    [Fact]
    public void Least_squares() => Run([1, 3, 12, 200, 700], [1, 2, 6, 25], 0.85, Regress<float>, Regress<double>);

    [Fact]
    public void Singular_values() =>
        Run([1, 2, 5, 60, 300, 800], [1, 3, 10, 30, 100], 0.75, Decompose<float>, Decompose<double>);

    [Fact]
    public void Sketches() => Run([3, 100, 900], [1, 4, 12], 0.9, SketchRows<float>, SketchRows<double>);

    [Fact]
    public void Products() => Run([3, 100, 900], [1, 4, 40], 0.6, Multiply<float>, Multiply<double>);

    private static bool Regress<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool intercept = data.Pick(true, true, false);
        var method = data.Pick(LeastSquaresMethod.Auto, LeastSquaresMethod.Preconditioned);
        double[][] columns = Oracle.Columns(data.Values);
        double[] b = Response(data, columns);
        bool isStream = method == LeastSquaresMethod.Auto && data.Pick(true, false, false);
        data.Note($"intercept {intercept}, {method}, stream {isStream}");
        RowSource<T> a = isStream
            ? new BlockSource<T>(data.As<T>(data.Values), 37, rereadable: false)
            : data.As<T>(data.Values);
        var fit = LeastSquares.Solve(
            a,
            Array.ConvertAll(b, T.CreateTruncating),
            new() { Intercept = intercept, Method = method },
            Alone
        );
        if (!fit.Converged)
        {
            return false;
        }

        // The coefficients are rounded to their type. A wide solve is held to eleven digits, and a tall one to
        // rounding.
        double accuracy = (4 * data.Roundoff) + (data.Height <= data.Width ? 1e-11 : 300 * Oracle.Roundoff);

        // The slopes are judged without the intercept, whose own rounding would hide their errors.
        double[] x = fit.Coefficients.Wide().ToArray();
        double[][] used = intercept ? [.. columns.Select(Oracle.Centered)] : columns;
        double[] target = intercept ? Oracle.Centered(b) : b;
        var basis = Oracle.Basis(used);
        double best = Oracle.Length(Oracle.Without(basis, target));

        // Float32 columns that differ only by rounding may count as dependent, and the rank then says so.
        int dropped = basis.Count + (intercept ? 1 : 0) - fit.Rank;
        best *= data.IsFloat && dropped > 0 ? Math.Sqrt(2) : 1;
        double rounding = accuracy * SizeOfTerms(used, x, target);
        AssertAtMost(Oracle.Length(Residual(used, x, target)), (best * (1 + 1e-6)) + rounding, "The residual");

        double[][] whole = intercept ? [.. columns, [.. b.Select(_ => 1.0)]] : columns;
        double residual = Oracle.Length(Residual(whole, x, b));
        double wholeRounding = accuracy * SizeOfTerms(whole, x, b);
        AssertAtMost(residual, (best * (1 + 1e-6)) + wholeRounding, "The residual with the intercept");
        AssertAtMost(
            Math.Abs(fit.Residual - residual),
            (1e-6 * residual) + wholeRounding,
            "The reported residual's error"
        );
        return true;
    }

    /// <summary>Every column matters about equally, whatever its units and its sentinels.</summary>
    private static double[] Response(AwkwardData data, double[][] columns)
    {
        double offset = data.Pick(0, 0, 5, data.IsFloat ? 1e5 : 1.7e12);
        double noise = data.Pick(0, 0.1);
        double[] b = [.. Enumerable.Range(0, data.Height).Select(_ => noise * Make.Normal(data.Random))];
        foreach (double[] column in columns)
        {
            double median = column.Order().ElementAt(column.Length / 2);
            double[] steps = [.. column.Select(value => Math.Abs(value - median)).Where(step => step > 0).Order()];
            double weight = steps is [] ? 0 : Make.Normal(data.Random) / steps[steps.Length / 2];
            b.AsSpan().AddScaled(1, [.. column.Select(value => Math.Clamp((value - median) * weight, -1e3, 1e3))]);
        }

        return [.. b.Select(value => data.Rounded((value + offset) * data.Scale))];
    }

    private static double[] Residual(double[][] columns, double[] x, double[] b)
    {
        double[] residual = [.. b];
        for (int j = 0; j < columns.Length; j++)
        {
            residual.AsSpan().AddScaled(-x[j], columns[j]);
        }

        return residual;
    }

    private static double SizeOfTerms(double[][] columns, double[] x, double[] b) =>
        Oracle.Length(b) + columns.Select((column, j) => Oracle.Length(column) * Math.Abs(x[j])).Sum();

    private static bool Decompose<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool center = data.Pick(true, false);
        int rank = Math.Min(data.Pick(1, 3, 6, 10), Math.Min(data.Height, data.Width));
        var method = data.Pick(SvdMethod.Auto, SvdMethod.Auto, SvdMethod.Power);
        data.Note($"center {center}, rank {rank}, {method}");
        var rows = data.As<T>(data.Values);
        var result = Svd.Compute(
            rows,
            new SvdOptions
            {
                Rank = rank,
                Center = center,
                Method = method,
            },
            Alone
        );
        if (!result.Converged)
        {
            return false;
        }

        double[][] columns = Oracle.Columns(data.Values);
        double[][] centered = [.. columns.Select(Oracle.Centered)];
        double[] exact = Oracle.SingularValues(center ? centered : columns);

        // A value may pass for zero only if it is small beside every column's spread, or within the entries' own
        // rounding.
        var spreads = centered
            .Zip(columns)
            .Where(column => Oracle.Length(column.First) > 1e-12 * Oracle.Length(column.Second));
        double smallestSpread = spreads
            .Select(column => Oracle.Length(column.First))
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();
        double ofMean = center ? 4 * Oracle.Roundoff * data.Values.Norm() : 0;
        double zero = Math.Min(200 * Oracle.Roundoff * exact[0], 0.1 * smallestSpread) + ofMean;
        var scores = result.Scores(Alone).Wide();
        double[][] scoreErrors = Oracle.Columns(scores.Minus(result.Model.Transform(rows, Alone).Wide()));
        for (int i = 0; i < rank; i++)
        {
            AssertAtMost(
                Math.Abs(result.SingularValues[i] - exact[i]),
                (0.01 * exact[i]) + zero,
                $"The error of value {i}, {exact[i]:G4},"
            );
            AssertAtMost(
                Oracle.Length(scoreErrors[i]),
                (0.02 * exact[i]) + (2 * zero) + 1e-43,
                $"The gap between the two scores {i}"
            );
        }

        var u = result.U.Wide();
        Naive.AssertClose(DenseMatrix<double>.Identity(rank), u.Flipped().Times(u), (200 * data.Roundoff) + 1e-13);
        return true;
    }

    private static bool SketchRows<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = data.As<T>(data.Values);
        var sketch = Sketch.Apply(rows, SketchPlan.ForRows(80), Alone).Sketch;
        var measured = SubspaceDistortion.Measure(rows, sketch, Alone);

        // The difference of two columns cancels their offset, and so shows what rounding did to the sketch.
        double[][] before = Oracle.Columns(data.Values);
        double[][] after = Oracle.Columns(sketch.Wide());
        for (int j = 1; j < data.Width; j++)
        {
            double length = BruteForce.Distance(Metric.L2, before[j], before[j - 1]);

            // Dependent columns have combinations of no length, in which rounding the sketch has no ratio to be
            // measured by.
            double shortest = measured.Rank == data.Width ? 1e-9 : Math.Max(1e-9, 1e3 * data.Roundoff);
            if (length > shortest * Oracle.Length(before[j]))
            {
                double ratio = Math.Pow(BruteForce.Distance(Metric.L2, after[j], after[j - 1]) / length, 2);
                AssertAtMost(Math.Abs(ratio - 1), (1.01 * measured.Worst) + 1e-3, "A difference's distortion");
            }
        }

        return true;
    }

    private static bool Multiply<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = data.As<T>(data.Values);
        var result = MatrixProduct.Approximate(rows, rows, new() { SketchRows = 50 }, Alone);
        var exact = data.Values.Flipped().Times(data.Values);
        double error = result.Product.Wide().Minus(exact).Norm();
        AssertAtMost(error, (2 * result.Error) + (1000 * data.Roundoff * exact.Norm()), "The error");
        return true;
    }
}
