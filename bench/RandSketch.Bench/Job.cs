using System.Numerics;
using System.Text.Json;

namespace RandSketch.Bench;

/// <summary>One command's work through the library, as the benchmark describes it in JSON.</summary>
/// <param name="Command">The tool's name for it.</param>
/// <param name="A">The file of rows.</param>
/// <param name="Single">Whether they are float32.</param>
internal sealed record Job(string Command, string A, bool Single)
{
    private static readonly JsonSerializerOptions Keys = new(JsonSerializerDefaults.Web);

    /// <summary>The rank, the output's width, the bytes, or how many clusters, neighbours or pairs.</summary>
    public int? Size { get; init; }

    public double? Variance { get; init; }

    public double? Eps { get; init; }

    public double Gamma { get; init; }

    public double Within { get; init; }

    public double Ridge { get; init; }

    public bool Intercept { get; init; }

    public bool Standardize { get; init; }

    public static Job Read(string path) => JsonSerializer.Deserialize<Job>(File.ReadAllText(path), Keys)!;

    public Case AsCase() => Single ? AsCase<float>() : AsCase<double>();

    private static Case Timed<TResult>(Func<TResult> work, Func<TResult, object> report)
        where TResult : class
    {
        TResult? result = null;
        return new(() => result = work(), () => report(result!)) { Forget = () => result = null };
    }

    private static Case Timed<TResult>(Func<TResult> work)
        where TResult : class => Timed(work, _ => new { });

    private static Case Factored<T>(Func<SvdResult<T>> factor, bool withScores)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Timed(
            () => factor() is var result ? Tuple.Create(result, withScores ? result.Scores() : null) : null!,
            found =>
            {
                Files.Save("scores.npy", found.Item2 ?? found.Item1.Scores());
                Files.Save("vt.npy", found.Item1.Vt);
                return new { iterations = found.Item1.Iterations, converged = found.Item1.Converged };
            }
        );

    private Case AsCase<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var a = Files.Load<T>(A);
        var b = File.Exists("b.npy") ? Files.Load<T>("b.npy") : a;
        int size = Size ?? 0;
        return Command switch
        {
            "lstsq" => Timed(
                () =>
                    LeastSquares.Solve(
                        a,
                        b,
                        new()
                        {
                            Epsilon = Eps,
                            Ridge = Ridge,
                            Intercept = Intercept,
                        }
                    ),
                Solved
            ),
            "svd" => Factored(() => Svd.Compute(a, size), withScores: false),
            "pca" => Factored(
                () =>
                    Pca.Fit(
                        a,
                        new()
                        {
                            Rank = Size,
                            Variance = Variance,
                            Standardize = Standardize,
                        }
                    ),
                withScores: true
            ),
            "matmul" => Timed(() => MatrixProduct.Approximate(a, b, new() { Epsilon = Eps }), Multiplied),
            "quantize" => Timed(() => Quantizer.Fit(a, new() { Bytes = size }).Encode(a)),
            "project" => Timed(() => RandomMap.Create(a.Columns, size).Apply(a)),
            "sketch" => Timed(() => Sketch.Apply(a, SketchPlan.ForRows(size, new() { Kind = MapKind.CountSketch }))),
            "hash" => Timed(() => SimHash.Create(a.Columns, size, sparseInput: a.IsSparse).Apply(a)),
            "features" => Timed(() => RbfFeatures.Create(a.Columns, size, Gamma).Apply(a)),
            "cluster" => Timed(() => KMeans.Cluster(a, size)),
            "check" => Timed(() => Distortion.Measure(a, b)),
            "search" => Timed(() => NeighborIndex.Build(a).Search(b, size)),
            "pairs" => Timed(() => ClosePairs.Top(a, size)),
            "dedupe" => Timed(() => Duplicates.Find(a, Within)),
            "convert" => Timed(() => Files.Load<T>(A)),
            _ => throw new ArgumentException($"There is no job for {Command}."),
        };
    }

    private static object Solved<T>(LeastSquaresResult<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Files.Save("x.npy", result.Coefficients);
        return new
        {
            method = result.Method.ToString(),
            iterations = result.Iterations,
            sketch_rows = result.SketchRows,
            converged = result.Converged,
        };
    }

    private static object Multiplied<T>(ProductResult<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Files.Save("product.npy", result.Product);
        return new { map = result.IsExact ? "exact" : result.Plan.Map.Name, estimated_error = result.ErrorOverFactors };
    }
}
