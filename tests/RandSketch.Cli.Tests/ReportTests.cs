using System.Text.Json;
using System.Text.RegularExpressions;
using static RandSketch.Cli.Tests.ReportText;

namespace RandSketch.Cli.Tests;

public sealed class ReportTests : IDisposable
{
    private static readonly string Topics = Repository.PathOf("samples/topics.npy");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_projection_s_figures_agree_with_numpy_and_the_output_is_unchanged()
    {
        var page = Report(0, "project", Topics, "-o", "small.npy", "--eps", "0.3");
        _folder.Json("project", Topics, "-o", "plain.npy", "--eps", "0.3");
        Assert.Equal(File.ReadAllBytes(_folder["plain.npy"]), File.ReadAllBytes(_folder["small.npy"]));
        Assert.StartsWith("Good enough: every pair keeps ε = 0.3", page.Text("verdict"));
        Assert.Matches(
            @"randsketch project \S*topics.npy'? -o small.npy --eps 0.3 --report r.html\s*$",
            page.Text("command")
        );
        Assert.Equal(
            [
                ["in memory", "819 kB", "293 kB", "526 kB"],
                ["on disk", "410 kB", "293 kB", "117 kB"],
            ],
            page.Table("bytes")
        );

        // A smaller fast map is the first outputs of a larger one, rescaled.
        var expected = JsonSerializer.Deserialize<double[][][]>(
            Processes.Python(
                """
                import json, sys, numpy as np
                from scipy.spatial.distance import pdist, squareform
                x, y = (np.load(path).astype(float) for path in sys.argv[1:3])
                before, (first, second) = pdist(x, 'sqeuclidean'), np.triu_indices(len(x), 1)
                after = lambda k: pdist(y[:, :k], 'sqeuclidean') * y.shape[1] / k
                near = lambda d: np.argsort(squareform(d), axis=1)[:, 1:11]
                recall = lambda k: np.mean([len(set(a) & set(b)) for a, b in zip(near(before), near(after(k)))]) * 10
                ratio = after(y.shape[1]) / before
                print(json.dumps([
                    [[abs(after(k) / before - 1).max(), recall(k)] for k in map(int, sys.argv[3:])],
                    [[int(first[i]), int(second[i]), ratio[i]] for i in np.argsort(-abs(ratio - 1))[:10]]]))
                """,
                [Topics, _folder["small.npy"], .. page.Table("trials").Select(row => row[0])]
            )
        );
        Assert.Equal((8, 10), (page.Table("trials").Length, page.Table("pairs").Length));
        Assert.All(expected[0].Zip(page.Table("trials")), row =>
        {
            Assert.Equal(row.First[0], Number(row.Second[1]), 1e-3);
            Assert.Equal(row.First[1], Number(row.Second[3]), 0.11);
        });
        Assert.All(expected[1].Zip(page.Table("pairs")), row =>
            Assert.All(row.First.Zip(row.Second), cell => Assert.Equal(cell.First, Number(cell.Second), 1e-3))
        );
        int smallest = expected[0].TakeWhile(trial => trial[0] <= 0.3).Count() - 1;
        Assert.Contains($"still keeps ε = 0.3 at {page.Table("trials")[smallest][0]} dimensions", page.Text("smaller"));
    }

    [Theory]
    [InlineData("fast", "Beta")]
    [InlineData("gaussian", "χ²")]
    public void The_predicted_law_runs_along_the_histogram(string map, string law)
    {
        var page = Report(
            0,
            "project",
            _folder.Write("in.csv", Noise(300, 200)),
            "-o",
            "out.npy",
            "--to",
            "120",
            "--map",
            map
        );
        Assert.Contains($"predicted ({law} law)", page.Text("ratios"));
        double[][] curve =
        [
            .. Regex
                .Match(page.Html("ratios"), "points=\"(.*?)\"")
                .Groups[1]
                .Value.Split(' ')
                .Select(point => point.Split(',').Select(Number).ToArray()),
        ];
        var bars = page.Marks("ratios", "measured", "x")
            .Zip(page.Marks("ratios", "measured", "width"), page.Marks("ratios", "measured", "y"))
            .ToArray();
        Assert.True(bars.Length > 20);

        // The other law is 1.6 times as wide or as narrow here, which would miss the peak by over a third of the
        // height.
        Assert.All(bars, bar =>
            Assert.Equal(curve.MinBy(point => Math.Abs(point[0] - bar.First - (bar.Second / 2)))[1], bar.Third, 10.0)
        );
    }

    [Fact]
    public void A_sample_is_declared_and_holds_the_true_worst_pair()
    {
        _folder.Write("in.csv", Noise(4000, 24, row => $"doc{row}"));
        var worst = _folder
            .Json("project", "in.csv", "-o", "out.npy", "--eps", "0.9", "--report", "r.html")
            .GetProperty("check")
            .GetProperty("worst_pair");
        var page = new ReportText(_folder["r.html"]);
        Assert.Equal(worst.EnumerateArray().Select(row => $"doc{row} row {row}"), page.Table("pairs")[0][..2]);
        Assert.All(["smaller", "recall", "trials", "pairs"], section =>
            Assert.Matches("a sample of 1,00[012] of the 4,000 rows", page.Text(section))
        );
        Assert.Contains("among all 4,000 rows", page.Text("ratios"));
    }

    [Fact]
    public void A_miss_is_reported_too()
    {
        _folder.Write(
            "in.csv",
            string.Concat(
                Enumerable
                    .Range(0, 60)
                    .Select(row =>
                        string.Join(',', Enumerable.Range(0, 400).Select(column => column == row ? 1 : 0)) + "\n"
                    )
            )
        );
        Assert.StartsWith(
            "Not good enough: a pair is distorted by 1,",
            Report(1, "project", "in.csv", "-o", "out.npy", "--eps", "0.7", "--map", "countsketch").Text("verdict")
        );
        Assert.Equal(["in.csv", "r.html"], _folder.Names);

        var page = Report(
            1,
            "check",
            _folder.Write("a.csv", "0,0\n1,0\n0,1\n"),
            _folder.Write("b.csv", "0\n2\n1\n"),
            "--eps",
            "0.5"
        );
        Assert.StartsWith("Not good enough: a pair is distorted by 3, above ε = 0.5", page.Text("verdict"));
        Assert.Equal(
            [
                ["row 0", "row 1", "4", "3"],
                ["row 1", "row 2", "0.5", "0.5"],
                ["row 0", "row 2", "1", "0"],
            ],
            page.Table("pairs")
        );
        Assert.Contains(
            "too far from 1 to plot",
            Report(1, "check", "a.csv", _folder.Write("far.csv", "0\n2e170\n1e170\n"), "--eps", "0.5").Text("ratios")
        );

        Assert.StartsWith(
            "Not good enough",
            Report(
                    1,
                    "svd",
                    _folder.Write("noise.csv", Noise(30, 8)),
                    "--tol",
                    "1e-12",
                    "--type",
                    "float32",
                    "-o",
                    "factors"
                )
                .Text("verdict")
        );
    }

    [Fact]
    public void Sparse_rows_on_standard_input_give_the_figures_of_their_dense_form()
    {
        var random = new Random(1);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 40)
                .Select(_ =>
                    Enumerable
                        .Range(0, 90)
                        .Select(column => column == 89 || random.Next(9) == 0 ? random.NextDouble() : 0)
                        .ToArray()
                ),
        ];
        string libsvm = string.Concat(
            rows.Select(row =>
                $"1 {string.Join(' ', row.Index().Where(cell => cell.Item != 0).Select(cell => FormattableString.Invariant($"{cell.Index + 1}:{cell.Item}")))}\n"
            )
        );
        var outcome = Processes.Run(
            "dotnet",
            [
                Tool.Assembly,
                "project",
                "-",
                "--format",
                "libsvm",
                "-o",
                "-",
                "--to",
                "32",
                "--map",
                "sparse",
                "--report",
                "sparse.html",
            ],
            _folder.Root,
            libsvm
        );
        Assert.True(outcome.Status == 0, outcome.Error);
        var sparse = new ReportText(_folder["sparse.html"]);
        var dense = Report(
            0,
            "project",
            _folder.Write(
                "in.csv",
                string.Concat(
                    rows.Select(row =>
                        string.Join(',', row.Select(cell => FormattableString.Invariant($"{cell}"))) + "\n"
                    )
                )
            ),
            "-o",
            "out.npy",
            "--to",
            "32",
            "--map",
            "sparse"
        );
        Assert.Equal(8, sparse.Table("trials").Length);
        Assert.Equal(dense.Table("trials"), sparse.Table("trials"));
        Assert.Equal(dense.Table("pairs"), sparse.Table("pairs"));
        Assert.Equal("in memory", Assert.Single(sparse.Table("bytes"))[0]);
    }

    [Theory]
    [InlineData("1.5,2,4\n", "Nothing to judge", "Rank 1 explains 100%")]
    [InlineData("1.5,2,4\n1.5,2,4\n1.5,2,4\n", "Nothing to judge", "Rank 1 explains 100%")]
    [InlineData("0,0,0\n0,0,0\n", "Nothing to judge", "Nothing to explain")]
    [InlineData("1e200,2e200,4e200\n-1e200,-2e200,-4e200\n", "The worst distortion is", "Rank 1 explains 100%")]
    public void Degenerate_data_gets_a_whole_page(string rows, string projected, string factored)
    {
        _folder.Write("in.csv", rows);
        Assert.StartsWith(projected, Report(0, "project", "in.csv", "-o", "out.npy", "--to", "1").Text("verdict"));
        var page = Report(0, "svd", "in.csv", "--rank", "1", "-o", "factors");
        Assert.StartsWith(factored, page.Text("verdict"));
        Assert.Equal(rows.Count(letter => letter == '\n'), page.Marks("scores", "cloud", "cy").Length);
    }

    [Fact]
    public void An_svd_shows_its_spectrum_variance_and_scores()
    {
        // The columns are orthogonal, with squared lengths 32, 8 and 4.
        _folder.Write("in.csv", "4,0,1\n-4,0,1\n0,2,-1\n0,-2,-1\n");
        var page = Report(0, "svd", "in.csv", "--rank", "2", "--center", "-o", "factors");
        Assert.Equal(
            [
                ["1", "5.65685", "72.7%"],
                ["2", "2.82843", "90.9%"],
            ],
            page.Table("ranks")
        );
        Assert.Equal(
            2,
            page.Marks("spectrum", "measured", "height")[0] / page.Marks("spectrum", "measured", "height")[1],
            0.01
        );
        Assert.Equal(
            4,
            page.Marks("variance", "measured", "height")[0] / page.Marks("variance", "measured", "height")[1],
            0.01
        );
        Assert.Equal([1, -1, 0, 0], page.Marks("scores", "cloud", "cx").Select(place => Math.Sign(place - 50)));
        Assert.Equal([0, 0, 1, -1], page.Marks("scores", "cloud", "cy").Select(place => Math.Sign(50 - place)));
    }

    [Fact]
    public void An_svd_with_a_hiding_column_gives_the_cause_and_remedy_of_the_command()
    {
        const string Cause =
            "The values in column \"when\" are so much larger than others "
            + "that rounding hides the smaller singular values.";
        const string Remedy = "Rescale that column, leave it out with --exclude, or ask for a lower rank.";
        var rows = Enumerable.Range(0, 50).Select(i => $"{i % 7}.5,{1_400_000_000 + (i * i * 99_991)}e9,{i % 3}.25\n");
        _folder.Write("in.csv", "x,when,y\n" + string.Concat(rows));

        var outcome = _folder.Run(
            "svd",
            "in.csv",
            "--columns",
            "1-3",
            "--rank",
            "2",
            "--center",
            "-o",
            "fit",
            "--report",
            "r.html"
        );

        Assert.Equal(1, outcome.Status);
        Assert.Contains($"{Cause} Only the report was written. {Remedy}", outcome.Error);
        string verdict = new ReportText(_folder["r.html"]).Text("verdict");
        Assert.StartsWith("Not good enough: rounding hides the smaller singular values", verdict);
        Assert.Contains($"{Cause} {Remedy}", verdict);
        Assert.DoesNotContain("converge", verdict);
    }

    [Fact]
    public void A_report_replaces_nothing_else_and_a_failed_run_leaves_the_earlier_one()
    {
        _folder.Write("in.html", Noise(5, 8));
        _folder.AssertRefused(
            "also an input",
            "project",
            "in.html",
            "--format",
            "csv",
            "-o",
            "out.npy",
            "--to",
            "2",
            "--report",
            "./in.html"
        );
        _folder.AssertRefused(
            "must end in .html",
            "svd",
            "--report",
            _folder.Write("first.csv", Noise(5, 8)),
            Topics,
            "--rank",
            "2",
            "-o",
            "factors"
        );
        _folder.AssertRefused(
            "a name of its own",
            "project",
            Topics,
            "-o",
            "out.npy",
            "--to",
            "2",
            "--save-map",
            "r.html",
            "--report",
            "r.html"
        );
        _folder.AssertRefused("folder does not exist", "check", Topics, Topics, "--report", "absent/r.html");
        _folder.AssertRefused(
            "--no-check cannot",
            "project",
            Topics,
            "-o",
            "out.npy",
            "--to",
            "2",
            "--no-check",
            "--report",
            "r.html"
        );
        _folder.AssertRefused(
            "cannot be combined with --using",
            "svd",
            Topics,
            "--using",
            "factors",
            "-o",
            "out.npy",
            "--report",
            "r.html"
        );
        _folder.AssertRefused(
            "end after 5",
            "check",
            Topics,
            "first.csv",
            "--report",
            _folder.Write("r.html", "earlier")
        );
        Assert.Equal("earlier", File.ReadAllText(_folder["r.html"]));
    }

    [Fact]
    public void In_a_browser_hostile_names_stay_text_and_pages_fit_a_phone_and_a_desktop()
    {
        string[] ids =
        [
            "<script>document.write(1)</script>",
            "\"><img src=x.png onerror=document.write(1)>",
            "</title></svg><iframe>&amp;<!--",
            $"\u202E{new string('W', 150)}😀",
        ];
        string name = OperatingSystem.IsWindows() ? "a&amp;b.csv" : "<img src=x.png>'&amp;.csv";
        _folder.Write(name, Noise(ids.Length, 64, row => $"\"{ids[row].Replace("\"", "\"\"")}\""));
        _folder.Json("project", name, "-o", "out.npy", "--to", "32", "--report", "project.html");
        _folder.Json("svd", name, "--rank", "2", "-o", "factors", "--report", "svd.html");
        _folder.Json("check", Topics, Topics, "--eps", "0.1", "--report", "check.html");

        var pages = ReportBrowser.Render(
            _folder,
            ("project.html", 320),
            ("svd.html", 320),
            ("check.html", 320),
            ("project.html", 1280),
            ("svd.html", 1280),
            ("check.html", 1280)
        );
        Assert.Equal([2, 3, 3, 2, 3, 3], pages.Select(page => page.Plots.Length));
        Assert.All(pages, page =>
        {
            Assert.Equal((0, 0, 0, 0), (page.Overflow, page.Requests, page.LabelsOutside, page.InvisibleMarks));
            Assert.True(page.SmallestLabel >= 11 && page.Plots.Min() >= 200);
            Assert.Empty(page.Tags.Intersect(["script", "img", "iframe", "link", "a"]));
            Assert.Empty(page.Attributes.Intersect(["src", "href", "onerror"]));
        });
        Assert.All(pages[..2], page =>
        {
            Assert.EndsWith($" of {name}", page.Heading);
            Assert.All(ids, id => Assert.Contains(page.Ids, shown => shown.StartsWith(id, StringComparison.Ordinal)));
        });
    }

    private static string Noise(int rows, int columns, Func<int, string> id = null)
    {
        var random = new Random(0);
        string header = id is null
            ? ""
            : $"id,{string.Join(',', Enumerable.Range(0, columns).Select(column => $"x{column}"))}\n";
        return header
            + string.Concat(
                Enumerable
                    .Range(0, rows)
                    .Select(row =>
                        $"{(id is null ? "" : id(row) + ",")}{string.Join(',', Enumerable.Range(0, columns).Select(_ => FormattableString.Invariant($"{random.NextSingle() - 0.5f}")))}\n"
                    )
            );
    }

    private ReportText Report(int status, params string[] arguments)
    {
        var outcome = _folder.Run([.. arguments, "--report", "r.html"]);
        Assert.True(outcome.Status == status, outcome.Error);
        return new(_folder["r.html"]);
    }
}
