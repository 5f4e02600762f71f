using System.Diagnostics;
using System.Globalization;

namespace RandSketch.Cli.Tests;

public class FilesTests
{
    private const string Table = "id,x,y\na,1.5,2\nb,3,4\n";

    [Fact]
    public void Info_gives_the_shape_and_says_which_columns_it_took()
    {
        using var folder = new TempFolder();
        folder.Write("a.csv", Table);
        var outcome = folder.Run("info", "a.csv", "a.csv", "--type", "float32", "--json");
        Assert.Equal(
            """{"rows":4,"columns":2,"format":"csv","type":"float32","sparse":false,"stored":8,"identity":["id"]}""",
            outcome.Output.Trim()
        );
        Assert.Contains("the vector is the 2 columns \"x\" and \"y\"", outcome.Error);
    }

    [Theory]
    [InlineData("jsonl")]
    [InlineData("json")]
    [InlineData("tsv")]
    [InlineData("word2vec")]
    [InlineData("libsvm")]
    [InlineData("mtx")]
    public void Text_goes_through_pipes_and_is_recognised_by_its_content(string format)
    {
        var there = Pipe(Table, "convert", "-", "-o", "-", "--output-format", format);
        var back = Pipe(there.Output, "convert", "-", "-o", "-", "--output-format", "glove");
        Assert.Equal(
            ["1.5 2.0", "3.0 4.0"],
            back.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line[2..])
        );
    }

    [Fact]
    public void Options_reach_the_reader()
    {
        var outcome = Pipe(
            "junk\n0:1:2:3\nk:1,5::9\nm:2,5:4:9\n",
            [
                "convert",
                "-",
                "-o",
                "-",
                "--skip-lines",
                "1",
                "--header",
                "yes",
                "--delimiter",
                ":",
                "--decimal",
                "comma",
                "--exclude",
                "3",
                "--missing",
                "mean",
                "--encoding",
                "cp1252",
            ]
        );
        Assert.Equal("0,dim_0,dim_1\nk,1.5,4.0\nm,2.5,4.0\n", outcome.Output);
        Assert.Contains("filled 1 missing value", outcome.Error);
    }

    [Fact]
    public void Projecting_keeps_ids_in_order_and_check_reads_the_result()
    {
        using var folder = new TempFolder();
        var random = new Random(1);
        folder.Write(
            "a.jsonl",
            string.Concat(
                Enumerable
                    .Range(0, 20)
                    .Select(row =>
                        $$"""{"id":"r{{row}}","price":{{row % 3}},"v":[{{string.Join(',', Enumerable.Range(0, 300).Select(_ => random.Next(100)))}}]}"""
                        + "\n"
                    )
            )
        );
        folder.Json("project", "a.jsonl", "-o", "b.csv", "--to", "100");
        Assert.Equal(
            Enumerable.Range(0, 20).Select(row => $"r{row},{row % 3}"),
            File.ReadLines(folder["b.csv"]).Skip(1).Select(line => string.Join(',', line.Split(',')[..2]))
        );
        Assert.Equal(190, folder.Json("check", "a.jsonl", "b.csv").GetProperty("pairs").GetInt32());
    }

    [Fact]
    public void A_map_saved_from_training_data_projects_wider_test_data()
    {
        using var folder = new TempFolder();
        folder.Json(
            "project",
            PublicData.PathOf("libsvm/sofia_demo.train"),
            "-o",
            "train.npy",
            "--to",
            "200",
            "--save-map",
            "map.json"
        );
        folder.Json("project", PublicData.PathOf("libsvm/sofia_demo.test"), "-o", "test.csv", "--using", "map.json");
        var info = folder.Json("info", "test.csv");
        Assert.Equal((1000, 200), (info.GetProperty("rows").GetInt32(), info.GetProperty("columns").GetInt32()));
    }

    [Theory]
    [InlineData("bad.csv", "out.csv", "bad.csv, line 3, column 2")]
    [InlineData("none.csv", "out.csv", "none.csv: there is no such file")]
    [InlineData("out.csv", "./out.csv", "also an input")]
    [InlineData("out.csv", "out.docx", "extension")]
    [InlineData("out.csv", "out.xlsx", "read but not written")]
    public void A_failure_has_status_2_and_leaves_every_file_as_it_was(string input, string output, string message)
    {
        using var folder = new TempFolder();
        folder.Write("bad.csv", "1,2\n3,4\n5,x\n");
        folder.Write("out.csv", Table);
        var outcome = folder.Run("convert", input, "-o", output);
        Assert.Equal((2, Table, 2), (outcome.Status, File.ReadAllText(folder["out.csv"]), folder.Names.Length));
        Assert.Contains(message, outcome.Error);
    }

    [Theory]
    [InlineData("out.csv")]
    [InlineData("out.npy")]
    [InlineData("out.npz")]
    [InlineData("out.parquet")]
    public void Running_out_of_room_leaves_the_earlier_output(string output)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The room is limited with ulimit.");
        using var folder = new TempFolder();
        var random = new Random(2);
        folder.Write("a.csv", string.Concat(Enumerable.Range(0, 20_000).Select(_ => $"{random.Next()}\n")));
        folder.Write(output, "earlier");

        // With write-xor-execute on, the runtime itself needs a file larger than the limit.
        var outcome = Processes.Run(
            "sh",
            [
                "-c",
                "trap '' XFSZ; ulimit -f 64; exec dotnet \"$@\"",
                "sh",
                Tool.Assembly,
                "convert",
                "a.csv",
                "-o",
                output,
            ],
            folder.Root,
            null,
            ("DOTNET_EnableWriteXorExecute", "0")
        );
        Assert.Equal((2, "earlier", 2), (outcome.Status, File.ReadAllText(folder[output]), folder.Names.Length));
        Assert.Contains($"{output}: writing failed", outcome.Error);
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public void A_signal_in_the_middle_leaves_the_earlier_output(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The signal is sent with kill.");
        using var folder = new TempFolder();
        folder.Write("out.npy", "earlier");
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", [Tool.Assembly, "convert", "-", "-o", "out.npy", "-q"])
            {
                WorkingDirectory = folder.Root,
                RedirectStandardInput = true,
                RedirectStandardError = true,
            }
        );
        string rows = string.Concat(Enumerable.Repeat("1.5,2.5\n", 10_000));
        while (folder.Names.Length == 1)
        {
            process.StandardInput.Write(rows);
        }

        Processes.Run("sh", ["-c", $"kill -{signal} {process.Id.ToString(CultureInfo.InvariantCulture)}"]);
        Assert.Throws<IOException>(() =>
            Enumerable.Repeat(rows, 100_000).ToList().ForEach(process.StandardInput.Write)
        );
        process.WaitForExit();
        Assert.Equal("earlier", File.ReadAllText(folder["out.npy"]));
        Assert.True(signal == "KILL" || (process.ExitCode, folder.Names.Length) == (130, 1));
    }

    [Fact]
    public void Converting_holds_much_less_than_the_matrix()
    {
        using var folder = new TempFolder();
        const int Rows = 100_000;
        string row = string.Concat(Enumerable.Repeat(",1", 256));
        File.WriteAllLines(folder["a.csv"], Enumerable.Range(0, Rows).Select(id => $"r{id}{row}"));

        // The matrix takes 205 MB, and the heap may have 128 MB.
        foreach (var (from, to) in new[] { ("a.csv", "b.parquet"), ("b.parquet", "c.npy") })
        {
            var outcome = Processes.Run(
                "dotnet",
                [Tool.Assembly, "convert", from, "-o", to],
                folder.Root,
                null,
                ("DOTNET_GCHeapHardLimit", "0x8000000")
            );
            Assert.True(outcome.Status == 0, outcome.Error);
        }

        Assert.Equal(128 + (8L * Rows * 256), new FileInfo(folder["c.npy"]).Length);
    }

    private static Outcome Pipe(string input, params string[] arguments)
    {
        var outcome = Processes.Run("dotnet", [Tool.Assembly, .. arguments], input: input);
        Assert.True(outcome.Status == 0, outcome.Error);
        return outcome;
    }
}
