namespace RandSketch.Tests;

/// <summary>Iterating on a large sketch gives what its QR gives.</summary>
public class IteratedSketchTests
{
    private const int Rows = 6000;
    private const int Columns = 256;

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    [InlineData(false, 1e-7)]
    public void It_agrees_with_the_factor_of_the_same_sketch(bool intercept, double gapBetweenColumns)
    {
        var (problem, sketch) = Sketched(intercept, gapBetweenColumns);
        var direct = TallFactor.Of(problem, sketch);
        var iterated = IteratedSketch.Start(problem, sketch);
        double[][] solutions = iterated.Solve(epsilon: 0.1);

        var small = sketch.AsProblem(problem);
        var best = NormalPass.Gradients(small, direct.Solutions);
        var reached = NormalPass.Gradients(small, solutions);
        var start = NormalPass.Gradients(small, iterated.Factor.Solutions);
        for (int side = 0; side < 2; side++)
        {
            Assert.InRange(Math.Pow(reached[side].Length / best[side].Length, 2), 1 - 1e-9, 1.0005);
            Assert.InRange(Math.Pow(start[side].Length / best[side].Length, 2), 1.1, 2);
        }

        double[] gradient = NormalPass.Gradients(problem, solutions)[0].Vector;
        double form = Math.Pow(Distances.Length<double>(direct.Preconditioner.ApplyTransposed(gradient)), 2);
        Assert.InRange(iterated.InverseForm(gradient) / form, 1, 1.03);
    }

    [Fact]
    public void A_repeated_column_is_left_to_QR()
    {
        var (problem, sketch) = Sketched(intercept: false, gapBetweenColumns: 0);
        Assert.Null(IteratedSketch.Start(problem, sketch));
    }

    private static (Problem, ProblemSketch) Sketched(bool intercept, double gapBetweenColumns)
    {
        var noise = Make.Noise<double>(Rows, Columns);
        var a = Make.Matrix<double>(Rows, Columns, (i, j) =>
            j == 1 ? noise[i, 0] + (gapBetweenColumns * noise[i, 1]) : noise[i, j]
        );
        var other = Make.Noise<double>(Rows, 2, seed: 2);
        var b = Make.Matrix<double>(Rows, 2, (i, j) => other[i, j] + (100 * a[i, j]) + 3);
        var problem = Problem.Create(a, b, null, new() { Intercept = intercept }, null, RunOptions.Default);
        return (problem, ProblemSketch.Of(problem, SketchPlan.ForRows(17 * Columns)));
    }
}
