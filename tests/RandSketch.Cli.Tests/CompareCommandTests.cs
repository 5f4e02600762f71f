using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class CompareCommandTests : IDisposable
{
    // A table with an awkward name, a line above its header, and a column that is no feature.
    private const string Table = """
        x = rng.normal(size=(400, 32)) / np.arange(1, 33) ** 0.5 @ rng.normal(size=(32, 32)) + 1
        np.save('rows.npy', x)
        lines = ['exported', 'doc,year,' + ','.join(f'e{j}' for j in range(32))]
        open('my rows.csv', 'w').write('\n'.join(lines + [f'd{i},{1900 + i % 97},' + ','.join(map(str, row)) for i, row in enumerate(x)]))
        """;

    private const string RecallOfVectors = """
        from scipy.spatial.distance import cdist
        def top(x): return np.argsort(cdist(x, x, path) + np.diag([np.inf] * len(x)))[:, :10]
        print(np.mean([len(set(a) & set(b)) for a, b in zip(top(np.load('rows.npy')), top(np.load('back.npy')))]) / 10)
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("l2", "euclidean")]
    [InlineData("cosine", "cosine")]
    public void Each_methods_command_gives_the_recall_that_was_printed(string metric, string scipyMetric)
    {
        _folder.Python(Table);
        var comparison = _folder.Json(
            "compare",
            "my rows.csv",
            "--skip-lines",
            "1",
            "--exclude",
            "year",
            "--bytes",
            "24",
            "--metric",
            metric,
            "--seed",
            "3"
        );
        var options = comparison
            .GetProperty("options")
            .EnumerateArray()
            .GroupBy(option => option.GetProperty("method").GetString())
            .ToList();
        Assert.Equal(6, options.Count);
        foreach (var option in options.Select(sizes => sizes.ElementAt(sizes.Count() / 2)))
        {
            Assert.Equal(option.GetProperty("recall").GetDouble(), RecallOf(option, scipyMetric), 0.003);
        }

        Assert.Equal("fitted-codes", comparison.GetProperty("best").GetProperty("method").GetString());
        Assert.Equal(24, comparison.GetProperty("best_vectors").GetProperty("bytes_per_row").GetInt32());
    }

    [Fact]
    public void The_report_plots_what_the_table_says()
    {
        _folder.Python(Table + "\nnp.save('queries.npy', x[:50] + 0.5); os.rename('rows.npy', '<b>rows.npy')");
        var comparison = _folder.Json("compare", "<b>rows.npy", "--queries", "queries.npy", "--report", "report.html");
        Assert.Equal(50, comparison.GetProperty("queries").GetInt32());
        JsonElement[] options = [.. comparison.GetProperty("options").EnumerateArray()];
        double[] Recalls(string method) =>
            [
                .. options
                    .Where(option => option.GetProperty("method").GetString() == method)
                    .Select(option => option.GetProperty("recall").GetDouble()),
            ];

        var report = new ReportText(_folder["report.html"]);
        Assert.Equal(options.Length, report.Table("choices").Length);
        Assert.Contains(comparison.GetProperty("best").GetProperty("command").GetString(), report.Text("verdict"));
        Assert.DoesNotContain("<b>rows", File.ReadAllText(_folder["report.html"]));

        // The axis runs to 104%, and SVG measures down from the top.
        double[] plotted = [.. report.Marks("methods", "measured", "cy").Select(down => 1.04 * (1 - (down / 100)))];
        Assert.Equal(Recalls("fitted-codes"), plotted, (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void A_recall_out_of_reach_is_status_1_with_the_table()
    {
        _folder.Python(
            "np.save('a.npy', np.tile(rng.normal(size=(10, 8)), (40, 1)) + 1e-12 * rng.normal(size=(400, 8)))"
        );
        var outcome = _folder.Run("compare", "a.npy", "--recall", "0.9");
        Assert.Equal(1, outcome.Status);
        Assert.Contains("Nothing here is good enough", outcome.Output);
        _folder.AssertRefused("either --bytes or --recall", "compare", "a.npy", "--recall", "0.9", "--bytes", "9");
    }

    /// <summary>Runs the option's command in a shell, and measures what it wrote.</summary>
    private double RecallOf(JsonElement option, string scipyMetric)
    {
        string command = option.GetProperty("command").GetString();
        string script = $"randsketch() {{ dotnet '{Tool.Assembly}' \"$@\" --json; }}; {command}";
        var outcome = Processes.Run("sh", ["-c", script], _folder.Root);
        Assert.True(outcome.Status == 0, $"{command}: {outcome.Error}");
        string output = command.Split(" -o ")[1].Split(' ')[0];
        if (output.EndsWith(".rsq", StringComparison.Ordinal))
        {
            var encoded = JsonDocument.Parse(outcome.Output).RootElement;
            Assert.Equal(
                option.GetProperty("bytes_per_row").GetInt32(),
                encoded.GetProperty("bytes_per_row").GetInt32()
            );
            return encoded.GetProperty("recall").GetDouble();
        }

        string vectors = Directory.Exists(_folder[output]) ? $"{output}/scores.csv" : output;
        Assert.Equal("doc", _folder.Json("info", vectors).GetProperty("identity")[0].GetString());
        _folder.Json("convert", vectors, "-o", "back.npy");
        return _folder.Python(RecallOfVectors, scipyMetric)[0];
    }
}
