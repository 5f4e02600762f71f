using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class SearchCommandTests : IDisposable
{
    private const string Sift = "sift/sift-dataset-5k.tsv";
    private const string Clip = "embeddings/detic_lvis_clip_512_f16.npy";

    private const string Distances = """
        from scipy.spatial.distance import cdist
        def distances(x, y): return -x.astype(float) @ y.T if path == 'dot' else cdist(x, y, 'cosine' if path == 'cosine' else 'euclidean')
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Sift, "l2")]
    [InlineData(Sift, "cosine")]
    [InlineData(Sift, "dot")]
    [InlineData(Clip, "l2")]
    [InlineData(Clip, "cosine")]
    [InlineData(Clip, "dot")]
    public void Unseen_queries_reach_the_recall_with_true_distances(string file, string metric)
    {
        Split(file);
        _folder.Json("index", "rows.npy", "-o", "index", "--metric", metric);
        double reported = _folder
            .Json("search", "index", "queries.npy", "-k", "10", "-o", "found.csv", "--check")
            .GetProperty("measured_recall")
            .GetDouble();
        double[] measured = _folder.Python(
            $"""
            {Distances}
            found = np.genfromtxt('found.csv', delimiter=',', names=True)
            exact = distances(np.load('queries.npy'), np.load('rows.npy'))
            true = np.take_along_axis(exact, found['row'].astype(int).reshape(-1, 10), 1)
            print((true <= np.sort(exact)[:, 9:10] + 1e-9).mean(), np.abs(true.ravel() - found['distance']).max() / np.abs(exact).max())
            """,
            metric
        );
        Assert.InRange(measured[0], 0.95, 1);
        Assert.Equal(measured[0], reported, 0.005);
        Assert.InRange(measured[1], 0, 1e-5);
    }

    [Theory]
    [InlineData("0")]
    [InlineData("1")]
    [InlineData("2")]
    public void Queries_from_another_collection_reach_the_recall(string seed)
    {
        _folder.Json("index", PublicData.PathOf(Sift), "-o", "index", "--seed", seed);
        Assert.InRange(
            _folder
                .Json(
                    "search",
                    "index",
                    PublicData.PathOf("sift/siftsmall_query.fvecs"),
                    "-k",
                    "10",
                    "-o",
                    "found.npy",
                    "--check"
                )
                .GetProperty("measured_recall")
                .GetDouble(),
            0.95,
            1
        );
    }

    [Theory]
    [InlineData(Sift, "l2")]
    [InlineData(Clip, "cosine")]
    public void The_closest_pairs_are_those_of_brute_force(string file, string metric)
    {
        Split(file);
        _folder.Json("pairs", "rows.npy", "--top", "50", "--metric", metric, "-o", "pairs.npy");
        Assert.InRange(
            _folder.Python(
                $"""
                {Distances}
                rows, pairs = np.load('rows.npy'), np.load('pairs.npy')
                exact = distances(rows, rows)
                print(np.abs(exact[pairs[:, 0], pairs[:, 1]] - np.sort(exact[np.triu_indices(len(rows), 1)])[:50]).max())
                """,
                metric
            )[0],
            0,
            1e-6
        );
    }

    [Theory]
    [InlineData(Sift)]
    [InlineData(Clip)]
    public void Hashes_features_and_clusters_agree_with_the_exact_figures(string file)
    {
        Split(file);
        double gamma = _folder.Python("print(0.5 / np.load('queries.npy').var(0).sum())")[0];
        _folder.Json("hash", "rows.npy", "--bits", "1000", "-o", "h.npy");
        _folder.Json("hash", "queries.npy", "--using", "h.npy.map.json", "-o", "hq.npy");
        _folder.Json("features", "rows.npy", "--kernel", "rbf", "--gamma", $"{gamma}", "--to", "1024", "-o", "f.npy");
        _folder.Json("features", "queries.npy", "--using", "f.npy.map.json", "-o", "fq.npy");
        double cost = _folder
            .Json("cluster", "rows.npy", "--clusters", "20", "-o", "labels.npy", "--centers", "centers.npy")
            .GetProperty("cost")
            .GetDouble();
        double[] measured = _folder.Python(
            $"""
            from scipy.spatial.distance import cdist
            from sklearn.cluster import KMeans
            rows, queries = np.load('rows.npy').astype(float), np.load('queries.npy')
            def bits(name): return np.unpackbits(np.load(name)[:200], axis=1, bitorder='little')[:, :1000]
            print((np.pi * cdist(bits('hq.npy'), bits('h.npy'), 'hamming') - np.arccos(1 - cdist(queries[:200], rows[:200], 'cosine'))).std())
            print(np.sqrt(((np.load('fq.npy') @ np.load('f.npy').T - np.exp(-{gamma} * cdist(queries, rows, 'sqeuclidean'))) ** 2).mean()))
            print(((rows - np.load('centers.npy')[np.load('labels.npy')]) ** 2).sum(), KMeans(20, n_init=1, random_state=0).fit(rows).inertia_)
            """
        );
        Assert.InRange(measured[0], 0, Math.PI / 2 / Math.Sqrt(1000));
        Assert.InRange(measured[1], 0, 1 / Math.Sqrt(1024));
        Assert.Equal(1, cost / measured[2], 1e-5);
        Assert.InRange(cost / measured[3], 0.9, 1.02);
    }

    [Fact]
    public void Ids_appear_in_every_result()
    {
        _folder.Write("in.csv", "name,x,y\nash,0.5,0\nbirch,0.5,0.25\ncedar,9,9\n");
        _folder.Write("more.csv", "name,x,y\nelm,-4,2.5\n");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.Json("index", "more.csv", "--using", "index", "-o", "index");
        Assert.Equal(["elm", "birch"], Column("id", "search", "index", "more.csv", "-k", "2"));
        Assert.Equal(["birch"], Column("second_id", "pairs", "in.csv", "--within", "0.25"));
        Assert.Equal(["ash", "birch", "cedar"], Column("name", "cluster", "in.csv", "--clusters", "2"));
        Assert.Equal(["ash", "birch", "cedar"], Column("name", "hash", "in.csv", "--bits", "12"));
        Assert.Equal(
            ["ash", "birch", "cedar"],
            Column("name", "features", "in.csv", "--kernel", "rbf", "--gamma", "1", "--to", "4")
        );

        IEnumerable<string> Column(string name, params string[] command)
        {
            _folder.Json([.. command, "-o", "out.jsonl"]);
            return
            [
                .. File.ReadLines(_folder["out.jsonl"])
                    .Select(line => JsonDocument.Parse(line).RootElement.GetProperty(name).GetString()),
            ];
        }
    }

    [Fact]
    public void Odd_queries_and_damaged_indexes_get_an_answer_or_a_clear_error()
    {
        _folder.Write("in.csv", "1.5,0\n0,1\n0,0\n");
        _folder.Write("wide.csv", "1.5,0,3\n");
        _folder.Json("index", "in.csv", "-o", "index", "--metric", "cosine");
        Assert.Equal(
            3,
            _folder.Json("search", "index", "in.csv", "-k", "9", "-o", "found.csv").GetProperty("k").GetInt32()
        );
        Assert.All(File.ReadLines(_folder["found.csv"]).Skip(7), line =>
            Assert.EndsWith(",1", line.Replace(",1.0", ",1"))
        );
        _folder.AssertRefused("3 columns", "search", "index", "wide.csv", "-k", "1", "-o", "out.npy");
        byte[] bytes = File.ReadAllBytes(_folder["index"]);
        File.WriteAllBytes(_folder["short"], bytes[..^9]);
        bytes[^9] ^= 1;
        File.WriteAllBytes(_folder["flipped"], bytes);
        _folder.AssertRefused("short", "search", "short", "in.csv", "-k", "1", "-o", "out.npy");
        _folder.AssertRefused("damaged", "search", "flipped", "in.csv", "-k", "1", "-o", "out.npy");
    }

    private void Split(string file) =>
        _folder.Python(
            """
            data = rng.permutation(np.loadtxt(path)[:, :128] if path.endswith('.tsv') else np.load(path)).astype('f4')
            np.save('queries.npy', data[:300]); np.save('rows.npy', data[300:])
            """,
            PublicData.PathOf(file)
        );
}
