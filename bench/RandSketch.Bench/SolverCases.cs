using System.Numerics;

namespace RandSketch.Bench;

internal static class SolverCases
{
    public static Case LeastSquares(string input, LeastSquaresOptions options)
    {
        var (a, b) = (Files.Load<double>(input), Files.Load<double>("b.npy"));
        LeastSquaresResult<double>? result = null;
        return new(
            () => result = RandSketch.LeastSquares.Solve(a, b, options),
            () =>
            {
                Files.Save("x.npy", result!.Coefficients);
                return new
                {
                    method = result.Method.ToString(),
                    iterations = result.Iterations,
                    sketch_rows = result.SketchRows,
                    converged = result.Converged,
                };
            }
        );
    }

    public static Case CountSketch(int rows)
    {
        var a = Files.Load<double>("a.npy");
        DenseMatrix<double>? sketch = null;
        return new(
            () => sketch = Sketch.Apply(a, SketchPlan.ForRows(rows, new() { Kind = MapKind.CountSketch })).Sketch,
            () =>
            {
                Files.Save("out.npy", sketch!);
                return new { };
            }
        );
    }

    public static Case Svd<T>(string input, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var a = Files.Load<T>(input);
        SvdResult<T>? result = null;
        return new(
            () => result = RandSketch.Svd.Compute(a, rank),
            () =>
            {
                Files.Save("scores.npy", result!.Scores());
                Files.Save("vt.npy", result.Vt);
                return new { iterations = result.Iterations };
            }
        );
    }

    public static Case Pca(int rank)
    {
        var a = Files.Load<float>("a.npy");
        SvdResult<float>? result = null;
        DenseMatrix<float>? scores = null;
        void Run()
        {
            result = RandSketch.Svd.Compute(a, new SvdOptions { Rank = rank, Center = true });
            scores = result.Scores();
        }

        return new(Run, () =>
        {
            Files.Save("scores.npy", scores!);
            Files.Save("vt.npy", result!.Vt);
            return new { iterations = result.Iterations };
        });
    }
}
