using System.Numerics;
using System.Text.Json;

namespace RandSketch.Bench;

/// <summary>
/// Our side of bench/compare: it sets one case up, then answers "run" with milliseconds and "report" with figures.
/// </summary>
internal static class Program
{
    private static void Main(string[] arguments)
    {
        if (arguments is ["calibrate", ..])
        {
            Calibration.Run(arguments[1..]);
            return;
        }

        Directory.SetCurrentDirectory(arguments[1]);
        Case chosen = arguments[0] switch
        {
            "project-embed" => ProjectionCases.Batch<float>("in.npy", 256, MapKind.Auto),
            "project-embed-f64" => ProjectionCases.Batch<double>("in.npy", 256, MapKind.Auto),
            "project-one" => ProjectionCases.OneByOne(256),
            "project-wide" => ProjectionCases.Batch<float>("in.npy", 2048, MapKind.Auto, allocates: true),
            "project-gaussian" => ProjectionCases.Batch<float>("in.npy", 256, MapKind.Gaussian),
            "project-sparse" => ProjectionCases.Batch<float>("in.npz", 1024, MapKind.Sparse, allocates: true),
            "check" => ProjectionCases.Check(),
            "hadamard" => new(() => { }, HadamardCase.Compare),
            "read-csv" => Reading<double>("in.csv", "out.npy"),
            "read-libsvm" => Reading<double>("in.svm", "out.npz"),
            "read-parquet" => Reading<float>("in.parquet", "out.npy"),
            "read-jsonl" => Reading<float>("in.jsonl", "out.npy"),
            "job" => Job.Read("job.json").AsCase(),
            "countsketch" => SolverCases.CountSketch(4000),
            "quantize-recall" => QuantizationCases.Recall([64, 112, 208]),
            "quantize" => QuantizationCases.Encode(bits: 4),
            "quantize-scan" => QuantizationCases.Scan(bytes: 208),
            "index" => SearchCases.Index(),
            "search" => SearchCases.Search(),
            "usearch" => USearchPeer.Search(),
            "dedupe" => SearchCases.Dedupe(),
            "vector-store" => new StoreCase().AsCase(),
            "score-every-record" => ScoringPeer.Search(),
            "cluster" => ApplicationCases.Cluster(100),
            "cluster-large" => ApplicationCases.Cluster(1000),
            "features" => ApplicationCases.Features(4096),
            "mlnet-pca" => DotnetPeers.MlNetPca(50),
            "mlnet-kmeans" => DotnetPeers.MlNetKMeans(100),
            "mathnet-svd" => DotnetPeers.MathNetSvd(50),
            "mathnet-qr" => DotnetPeers.MathNetQr(),
            var name => throw new ArgumentException($"There is no case {name}."),
        };
        while (Console.ReadLine() is { } request)
        {
            if (request.Split(' ') is ["set", .. var setting])
            {
                chosen.Set!(setting);
                continue;
            }

            if (request == "run")
            {
                chosen.Forget?.Invoke();
            }

            Console.WriteLine(
                JsonSerializer.Serialize(request == "run" ? Timing.AfterCollecting(chosen.Run) : chosen.Report())
            );
        }
    }

    private static Case Reading<T>(string input, string output)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RowMatrix<T>? rows = null;
        return new(
            () => rows = Files.Load<T>(input),
            () =>
            {
                Files.Save(output, rows!);
                return new { };
            }
        );
    }
}

/// <summary>The work that is timed, and what to say once it has run.</summary>
internal sealed record Case(Action Run, Func<object> Report)
{
    /// <summary>Takes the words of a "set" request, which gets no answer.</summary>
    public Action<string[]>? Set { get; init; }

    /// <summary>Lets go of the last result before the next run, as the peers do.</summary>
    public Action? Forget { get; init; }
}
