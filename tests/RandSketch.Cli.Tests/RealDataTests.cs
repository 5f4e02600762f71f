using System.Globalization;

namespace RandSketch.Cli.Tests;

/// <summary>The main job on public data, judged by NumPy.</summary>
public sealed class RealDataTests : IDisposable
{
    private const string FashionImages = "/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("embeddings/detic_lvis_clip_512_f16.npy", "np.load(path)", "fast")]
    [InlineData("genes/Khan_xtrain.csv", "np.loadtxt(path, delimiter=',', skiprows=1)", "fast")]
    [InlineData("libsvm/sofia_demo.train", "load_svmlight_file(path)[0]", "sparse")]
    public void Public_data_is_certified_and_NumPy_agrees(string file, string load, string map) =>
        AssertCertified(PublicData.PathOf(file), load, map);

    [Fact]
    public void Fashion_MNIST_is_certified_at_410_dimensions()
    {
        Assert.SkipUnless(File.Exists(FashionImages), "Debian's dataset-fashion-mnist is not installed.");
        Processes.Python(
            "import gzip, sys, numpy as np\nnp.save(sys.argv[2], np.frombuffer(gzip.open(sys.argv[1]).read(), 'u1', offset=16).reshape(-1, 784))",
            FashionImages,
            _folder["in.npy"]
        );
        Assert.Equal(410, AssertCertified(_folder["in.npy"], "np.load(path)", "fast", "--certify"));
    }

    [Fact]
    public void A_sparse_map_projects_a_wider_file_later()
    {
        _folder.Json(
            "project",
            PublicData.PathOf("libsvm/sofia_demo.train"),
            "-o",
            "train.npy",
            "--eps",
            "0.3",
            "--points",
            "2000"
        );
        var later = _folder.Json(
            "project",
            PublicData.PathOf("libsvm/sofia_demo.test"),
            "-o",
            "test.npy",
            "--using",
            "train.npy.map.json",
            "--certify"
        );
        Assert.Equal(
            (109_621, true),
            (later.GetProperty("input_dim").GetInt32(), later.GetProperty("certified").GetBoolean())
        );
    }

    private int AssertCertified(string path, string load, string map, params string[] options)
    {
        var result = _folder.Json(["project", path, "-o", "out.npy", "--eps", "0.3", .. options]);
        Assert.Equal(
            (map, true),
            (result.GetProperty("map").GetString(), result.GetProperty("certified").GetBoolean())
        );
        string worst = Processes.Python(
            $"""
            import sys, numpy as np, scipy.sparse
            from sklearn.datasets import load_svmlight_file
            from sklearn.metrics.pairwise import euclidean_distances
            path = sys.argv[1]
            x, y = {load}.astype('f8'), np.load(sys.argv[2]).astype('f8')
            worst = 0
            for first in range(0, len(y), 500):
                before, after = (euclidean_distances(z[first:first + 500], z[first:], squared=True) for z in (x, y))
                distinct = before > 1e-9
                worst = max(worst, np.abs(after[distinct] / before[distinct] - 1).max())
            print(worst)
            """,
            path,
            _folder["out.npy"]
        );
        Assert.InRange(double.Parse(worst, CultureInfo.InvariantCulture), 0.1, 0.3);
        Assert.Equal(
            double.Parse(worst, CultureInfo.InvariantCulture),
            result.GetProperty("check").GetProperty("worst").GetDouble(),
            1e-9
        );
        return result.GetProperty("output_dim").GetInt32();
    }
}
