using System.Globalization;
using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class ProjectCommandTests : IDisposable
{
    private static readonly string Sample = Repository.PathOf("samples/topics.npy");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_readme_command_prints_a_checked_distortion()
    {
        string[] readme = File.ReadAllLines(Repository.PathOf("README.md"));
        string[] arguments = readme
            .First(line => line.StartsWith("dotnet run ", StringComparison.Ordinal))
            .Split(" -- ")[1]
            .Split(' ');
        var outcome = _folder.Run([
            .. arguments.Select(argument => argument == "samples/topics.npy" ? Sample : argument),
        ]);
        Assert.Equal(0, outcome.Status);
        Assert.Contains("Certified", outcome.Output);
        Assert.All(outcome.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries), line =>
            Assert.Contains(line.TrimEnd(), readme)
        );
    }

    [Fact]
    public void The_saved_map_repeats_the_run_and_check_agrees()
    {
        var result = _folder.Json("project", Sample, "-o", "a.npy", "--eps", "0.4", "--seed", "5", "--shrink");
        Assert.Equal(
            (200, 1024, "fast", 5, "none"),
            (
                Number(result, "rows"),
                Number(result, "input_dim"),
                result.GetProperty("map").GetString(),
                Number(result, "seed"),
                result.GetProperty("guarantee").GetString()
            )
        );
        _folder.Json("project", Sample, "-o", "b.npy", "--using", "a.npy.map.json", "--threads", "7");
        Assert.Equal(File.ReadAllBytes(_folder["a.npy"]), File.ReadAllBytes(_folder["b.npy"]));
        Assert.Equal(["a.npy", "a.npy.map.json", "b.npy"], _folder.Names);
        var check = _folder.Json("check", Sample, "b.npy", "--eps", "0.4");
        Assert.All(new[] { "pairs", "all_pairs", "worst", "min_ratio", "max_ratio", "worst_pair" }, key =>
            Assert.Equal(result.GetProperty("check").GetProperty(key).GetRawText(), check.GetProperty(key).GetRawText())
        );
    }

    [Fact]
    public void Check_fails_with_status_1_draws_a_histogram_and_says_when_it_samples()
    {
        Assert.Equal(
            JsonValueKind.Null,
            _folder.Json("project", Sample, "-o", "a.csv", "--to", "40", "--no-check").GetProperty("check").ValueKind
        );
        var failed = _folder.Run("check", Sample, "a.csv", "--eps", "0.1");
        Assert.Equal(1, failed.Status);
        Assert.Contains("####", failed.Output);
        Assert.Contains("above eps = 0.1", failed.Error);
        Assert.Contains(
            "a sample, the 45 pairs among 10 of the 200 rows",
            _folder.Run("check", Sample, "a.csv", "--sample", "10").Output
        );
        _folder.AssertRefused(
            "projected rows end after 2",
            "check",
            Sample,
            _folder.Write("short.csv", "1.5,2\n3,4.5\n")
        );
    }

    [Fact]
    public void Missed_accuracy_is_status_1_and_leaves_the_earlier_output()
    {
        _folder.Write("in.svm", string.Concat(Enumerable.Range(1, 900).Select(column => $"0 {column}:1\n")));
        _folder.Write("out.npy", "earlier");
        var outcome = _folder.Run(
            "project",
            "in.svm",
            "-o",
            "out.npy",
            "--eps",
            "0.5",
            "--map",
            "countsketch",
            "--json"
        );
        Assert.Equal((1, "earlier"), (outcome.Status, File.ReadAllText(_folder["out.npy"])));
        Assert.False(JsonDocument.Parse(outcome.Output).RootElement.GetProperty("certified").GetBoolean());
        Assert.Equal(["in.svm", "out.npy"], _folder.Names);
    }

    [Theory]
    [InlineData("1.5,2,3\n4,5,6\n7,NaN,9\n", "--to 2", "column 2")]
    [InlineData("1.5,2,3\n4,5,6\n7,inf,9\n", "--eps 0.9", "line 3")]
    [InlineData("1.5,2,3\n4,5\n7,8,9\n", "--to 2", "line 2")]
    [InlineData("", "--to 2", "in.csv")]
    [InlineData("a,b,c\n", "--to 2", "no rows")]
    [InlineData("1.5,2,3\n", "--to 4", "at most 3")]
    [InlineData("1.5,2,3\n", "--eps 0", "eps must lie")]
    [InlineData("1.5,2,3\n", "--to 2 --delta 1", "delta must lie")]
    [InlineData("1.5,2,3\n", "--to 2 --eps 0.1", "exactly one")]
    [InlineData("1.5,2,3\n", "--to 2 --shrink", "--eps")]
    [InlineData("1.5,2,3\n", "--to 2 --nonzeros 1", "sparse map")]
    [InlineData("1.5,2,3\n", "--eps 0.1 --map gaussian", "exceeds the 3 columns")]
    [InlineData("1.5,2,3\n", "--using absent.json", "absent.json")]
    [InlineData("1.5,2,3\n", "--using in.csv", "not a saved map")]
    [InlineData("1.5,2,3\n", "--using in.csv --seed 1", "--seed")]
    [InlineData("1.5,2,3\n", "--to 2 --save-map in.csv", "replace the data")]
    [InlineData("1.5,2,3\n", "--to 2 --save-map absent/map.json", "folder")]
    public void Bad_input_is_status_2_and_leaves_nothing(string text, string options, string reason)
    {
        _folder.Write("in.csv", text);
        _folder.AssertRefused(reason, ["project", "in.csv", "-o", "out.npy", .. options.Split(' ')]);
    }

    [Fact]
    public void A_truncated_file_a_wrong_width_and_a_hopeless_size_are_refused()
    {
        File.WriteAllBytes(_folder["cut.npy"], File.ReadAllBytes(Sample)[..^10]);
        _folder.AssertRefused("cut.npy", "project", "cut.npy", "-o", "out.npy", "--to", "5");
        RandomMap.Create(100, 5).Save(_folder["map.json"]);
        _folder.AssertRefused(
            "1024 columns, but the map map.json takes 100",
            "project",
            Sample,
            "-o",
            "out.npy",
            "--using",
            "map.json"
        );
        _folder.Write("wide.svm", "0 1000000000:1\n0 5:1\n");
        _folder.AssertRefused(
            "of memory",
            "project",
            "wide.svm",
            "-o",
            "out.npy",
            "--to",
            "50000",
            "--map",
            "orthonormal"
        );
    }

    [Theory]
    [InlineData("1.5,2,3,4\n", 0, 0)]
    [InlineData("0,0,0,0\n0,0,0,0\n", 0, 1)]
    [InlineData("1.5,2,3,4\n1.5,2,3,4\n0,0,0,0\n", 2, 1)]
    public void A_single_row_zero_rows_and_duplicates_are_valid(string text, int pairs, int identical)
    {
        var check = _folder
            .Json("project", _folder.Write("in.csv", text), "-o", "out.csv", "--eps", "0.9")
            .GetProperty("check");
        Assert.Equal((pairs, identical), (Number(check, "pairs"), Number(check, "identical_pairs")));
    }

    [Fact]
    public void Float32_stays_float32_and_integers_are_promoted()
    {
        Processes.Python(
            "import sys, numpy as np\nfor t in ('float32', 'int32', 'uint8'): np.save(f'{sys.argv[1]}/{t}', (np.arange(900).reshape(3, 300) % 97).astype(t))",
            _folder.Root
        );
        Array.ForEach(["float32", "int32", "uint8"], type =>
            _folder.Json("project", $"{type}.npy", "-o", $"{type}-out.npy", "--to", "20")
        );
        Assert.Equal(
            "float32 float64 float32 True",
            Processes.Python(
                """
                import sys, numpy as np
                a, b, c = (np.load(f'{sys.argv[1]}/{t}-out.npy') for t in ('float32', 'int32', 'uint8'))
                print(a.dtype, b.dtype, c.dtype, np.allclose(a, b, atol=1e-3) and np.array_equal(a, c))
                """,
                _folder.Root
            )
        );
    }

    [Fact]
    public void A_saved_map_remembers_the_index_base()
    {
        _folder.Json("project", _folder.Write("a.svm", "1 0:1 3:2 9:4\n1 3:2\n"), "-o", "a.csv", "--to", "4");
        _folder.Json("project", _folder.Write("b.svm", "1 3:2\n"), "-o", "b.csv", "--using", "a.csv.map.json");
        Assert.Equal(File.ReadLines(_folder["a.csv"]).Last(), File.ReadLines(_folder["b.csv"]).Last());
    }

    [Fact]
    public void A_stream_goes_in_and_out_with_the_summary_kept_apart()
    {
        const string Rows = "1.5,2,3,4\n0.5,7,1,1\n9,8,2,2.5\n";
        Outcome Piped(params string[] options) =>
            Processes.Run("dotnet", [Tool.Assembly, "project", "-", "-o", "-", .. options], _folder.Root, Rows);
        Assert.Contains("--points", Piped("--eps", "0.5").Error);
        var outcome = Piped("--eps", "0.5", "--points", "10", "--save-map", "map.json");
        Assert.Contains("Certified", outcome.Error);
        double[] last =
        [
            .. outcome
                .Output.Trim()
                .Split('\n')[2]
                .Split(',')
                .Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(RandomMap.Load(_folder["map.json"]).Apply<double>([9, 8, 2, 2.5]), last);
    }

    private static int Number(JsonElement json, string key) => json.GetProperty(key).GetInt32();
}
