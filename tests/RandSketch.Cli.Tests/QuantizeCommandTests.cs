namespace RandSketch.Cli.Tests;

public sealed class QuantizeCommandTests : IDisposable
{
    // Rows with uneven variances, and queries like them.
    private const string Embeddings = """
        x = (rng.normal(size=(4200, 48)) / np.arange(1, 49) ** 0.5 @ rng.normal(size=(48, 48)) + 1).astype('f4')
        np.save('rows.npy', x[:4000]); np.save('queries.npy', x[4000:])
        """;

    private const string Recall = """
        from scipy.spatial.distance import cdist
        x, y = np.load('rows.npy'), np.load('queries.npy')
        exact = -y.astype(float) @ x.T if path == 'dot' else cdist(y, x, 'cosine' if path == 'cosine' else 'euclidean')
        found = np.genfromtxt('found.csv', delimiter=',', names=True)
        true = np.take_along_axis(exact, found['row'].astype(int).reshape(-1, 10), 1)
        print((true <= np.sort(exact)[:, 9:10] + 1e-9).mean(), np.abs(true.ravel() - found['distance']).max() / np.abs(exact).max())
        """;

    private const string Table = "name,x,y,z\n=ash,1,2,3\nbirch,4,0,6\ncedar,9,8,1\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("l2")]
    [InlineData("cosine")]
    [InlineData("dot")]
    public void The_printed_recall_holds_for_unseen_queries_and_reranking_gives_more(string metric)
    {
        _folder.Python(Embeddings);
        var encoded = _folder.Json("quantize", "rows.npy", "-o", "a.rsq", "--recall", "0.85", "--metric", metric);
        double printed = encoded.GetProperty("recall").GetDouble();
        Assert.InRange(printed, 0.85, 0.88);
        Assert.InRange(encoded.GetProperty("bytes_per_row").GetInt32(), 8, 30);

        string[] search = ["search", "a.rsq", "queries.npy", "-k", "10", "-o", "found.csv"];
        var alone = _folder.Json(search);
        Assert.Equal(
            (printed, true),
            (alone.GetProperty("recall").GetDouble(), alone.GetProperty("recall_from_encoding").GetBoolean())
        );
        Assert.Equal(printed, _folder.Python(Recall, metric)[0], 0.03);
        Assert.Contains("not for these queries", _folder.Run([.. search, "--recall", "0.8"]).Output);

        var reranked = _folder.Json([.. search, "--rerank", "rows.npy", "--recall", "0.99", "--check"]);
        double[] measured = _folder.Python(Recall, metric);
        Assert.InRange(measured[0], 0.99, 1);
        Assert.Equal(measured[0], reranked.GetProperty("measured_recall").GetDouble(), 1e-9);
        Assert.InRange(measured[1], 0, 1e-9);
    }

    [Fact]
    public void Other_commands_read_the_decoded_rows()
    {
        _folder.Python(Embeddings);
        var encoded = _folder.Json("quantize", "rows.npy", "-o", "a.rsq", "--bits", "4");
        Assert.Equal(
            (4000, 48, 28),
            (
                encoded.GetProperty("rows").GetInt32(),
                encoded.GetProperty("columns").GetInt32(),
                encoded.GetProperty("bytes_per_row").GetInt32()
            )
        );
        _folder.Python("import gzip; open('unnamed', 'wb').write(gzip.compress(open('a.rsq', 'rb').read()))");
        _folder.Json("convert", "unnamed", "-o", "back.npy");
        double error = _folder.Python(
            "x = np.load('rows.npy'); print(norm(np.load('back.npy') - x) / norm(x - x.mean(0)))"
        )[0];
        Assert.Equal(error, encoded.GetProperty("error").GetDouble(), 1e-5);
        Assert.Equal(error, encoded.GetProperty("predicted_error").GetDouble(), 0.005);

        Assert.Equal("rsq", _folder.Json("info", "a.rsq").GetProperty("format").GetString());
        string[][] commands =
        [
            ["project", "--to", "8"],
            ["cluster", "--clusters", "3"],
            ["pairs", "--top", "5"],
        ];
        foreach (string[] command in commands)
        {
            _folder.Json([.. command, "a.rsq", "-o", "from-codes.csv"]);
            _folder.Json([.. command, "back.npy", "-o", "from-rows.csv"]);
            Assert.Equal(File.ReadAllText(_folder["from-rows.csv"]), File.ReadAllText(_folder["from-codes.csv"]));
        }
    }

    [Fact]
    public void Ids_and_column_names_travel_with_the_codes()
    {
        _folder.Write("a.csv", Table);
        var outcome = Processes.Run(
            "dotnet",
            [Tool.Assembly, "quantize", "-", "-o", "a.rsq", "--bytes", "7"],
            _folder.Root,
            input: Table
        );
        Assert.Contains("too few rows", outcome.Error);
        _folder.Json("convert", "a.rsq", "-o", "back.csv");
        Assert.Equal(
            ["name", "'=ash", "birch", "cedar"],
            File.ReadAllLines(_folder["back.csv"]).Select(line => line.Split(',')[0])
        );
        Assert.StartsWith("name,x,y,z", File.ReadAllText(_folder["back.csv"]));

        // The options describe the table, and the array of queries ignores them.
        _folder.Python("np.save('query.npy', np.array([[4.0, 0, 6]]))");
        var found = _folder.Run(
            "search",
            "a.rsq",
            "query.npy",
            "-k",
            "1",
            "-o",
            "-",
            "--rerank",
            "a.csv",
            "--id",
            "name"
        );
        Assert.Equal("query,rank,row,id,distance\n0,1,1,birch,0", found.Output.Trim().ReplaceLineEndings("\n"));

        _folder.Write("swapped.csv", "name,y,x,z\ndeal,1,2,3\n");
        _folder.AssertRefused("another order", "quantize", "swapped.csv", "-o", "b.rsq", "--using", "a.rsq");
    }

    [Fact]
    public void Later_rows_get_the_same_codes_in_a_file_of_their_own()
    {
        _folder.Python(Embeddings + "\nnp.save('later.npy', x[100:105])");
        _folder.Json("quantize", "rows.npy", "-o", "a.rsq", "--bytes", "20");
        Assert.Equal(
            5,
            _folder.Json("quantize", "later.npy", "-o", "b.rsq", "--using", "a.rsq").GetProperty("rows").GetInt32()
        );
        _folder.Json("convert", "a.rsq", "b.rsq", "-o", "both.npy");
        Assert.Equal([4005, 0], _folder.Python("x = np.load('both.npy'); print(len(x), norm(x[4000:] - x[100:105]))"));
    }

    [Fact]
    public void Sparse_rows_are_mapped_and_searched()
    {
        _folder.Write(
            "a.svm",
            string.Concat(Enumerable.Range(0, 40).Select(row => $"1 {row + 1}:1 {90_000 + (row / 2)}:3\n"))
        );
        var outcome = _folder.Run("quantize", "a.svm", "-o", "a.rsq", "--bits", "2");
        Assert.Contains("mapped to 1,024 columns", outcome.Error);
        Assert.Contains("no room for labels", outcome.Error);
        _folder.Write("query.svm", "0 7:1 90003:3\n");
        _folder.Json("search", "a.rsq", "query.svm", "-k", "2", "-o", "found.npy");
        Assert.Equal([6, 7], _folder.Python("print(*np.load('found.npy')[0])"));
    }

    [Fact]
    public void A_recall_out_of_reach_is_status_1_and_writes_nothing()
    {
        _folder.Python(
            "np.save('a.npy', np.tile(rng.normal(size=(10, 8)), (40, 1)) + 1e-9 * rng.normal(size=(400, 8)))"
        );
        var outcome = _folder.Run("quantize", "a.npy", "-o", "a.rsq", "--recall", "0.9");
        Assert.Equal(1, outcome.Status);
        Assert.Contains("--rerank", outcome.Error);
        Assert.Equal(["a.npy"], _folder.Names);
    }

    [Fact]
    public void What_codes_cannot_give_is_refused()
    {
        _folder.Python(Embeddings);
        _folder.Json("quantize", "rows.npy", "-o", "a.rsq", "--bits", "2");
        string[] search = ["search", "a.rsq", "queries.npy", "-k", "10", "-o", "found.csv"];
        _folder.AssertRefused("--rerank", [.. search, "--recall", "0.95"]);
        _folder.AssertRefused("--rerank", [.. search, "--exact"]);
        _folder.AssertRefused("--rerank", [.. search, "--check"]);
        _folder.AssertRefused("200 original rows, but 4000 codes", [.. search, "--rerank", "queries.npy"]);
        _folder.AssertRefused("holds only codes", [.. search, "--rerank", "a.rsq"]);
        _folder.AssertRefused("exactly one of", "quantize", "rows.npy", "-o", "b.rsq");
        _folder.AssertRefused("from 1 to 8", "quantize", "rows.npy", "-o", "b.rsq", "--bits", "9");
        _folder.AssertRefused(".rsq", "quantize", "rows.npy", "-o", "b.npy", "--bits", "2");
        _folder.AssertRefused("would be lost", "quantize", "queries.npy", "-o", "a.rsq", "--using", "a.rsq");
        _folder.AssertRefused("quantising", "convert", "rows.npy", "-o", "b.rsq");

        byte[] bytes = File.ReadAllBytes(_folder["a.rsq"]);
        bytes[5000] ^= 1;
        File.WriteAllBytes(_folder["a.rsq"], bytes);
        _folder.AssertRefused("a.rsq: the checksum", search);
        _folder.AssertRefused("a.rsq: the checksum", "convert", "a.rsq", "-o", "b.npy");
    }

    [Theory]
    [InlineData("half.npy")]
    [InlineData("half.npz")]
    public void Float16_is_rounded_as_NumPy_rounds(string output)
    {
        _folder.Python(
            "x = rng.normal(size=(300, 9)) * 10.0 ** rng.integers(-9, 4, (300, 9)); x[0, 0] = 1 + 2**-11 + 2**-40; np.save('a.npy', x)"
        );
        _folder.Json("convert", "a.npy", "-o", output, "--output-type", "float16", "--first", "7");
        const string Same = """
            half = np.load(path); half = half['arr_0'] if path.endswith('z') else half
            print(half.itemsize, int(np.array_equal(half, np.load('a.npy')[:, :7].astype('f2'))))
            """;
        Assert.Equal([2, 1], _folder.Python(Same, output));
    }

    [Fact]
    public void What_float16_cannot_hold_is_refused()
    {
        _folder.Write("a.csv", "1.5,2\n3,70000\n");
        _folder.AssertRefused(
            "row 2, column 2: 70000 is too large",
            "convert",
            "a.csv",
            "-o",
            "b.npy",
            "--output-type",
            "float16"
        );
        _folder.AssertRefused("only as .npy", "convert", "a.csv", "-o", "b.csv", "--output-type", "float16");
        _folder.AssertRefused("--first must be", "convert", "a.csv", "-o", "b.csv", "--first", "3");
    }
}
