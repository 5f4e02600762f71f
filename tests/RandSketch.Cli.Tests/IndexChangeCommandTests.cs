using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class IndexChangeCommandTests : IDisposable
{
    private const string Trees = "name,x,y\nash,0.5,0\nbirch,0.5,0.25\nash,3,3\ncèdre,9,9\n";

    private readonly TempFolder _folder = new();

    public IndexChangeCommandTests()
    {
        _folder.Write("in.csv", Trees);
        _folder.Write("origin.csv", "name,x,y\nq,0,0.0\n");
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Rows_are_removed_replaced_and_filtered_by_id()
    {
        _folder.Write("gone.txt", "\uFEFFcèdre \r\n\r\nabsent\r\n");
        _folder.Write("new.csv", "name,x,y\nash,7.5,7\n");
        _folder.Write("only.txt", "ash\n");
        _folder.Json("index", "in.csv", "-o", "index");
        Assert.Equal(["0:ash", "2:ash"], Found("index", "--only", "only.txt"));
        Assert.Contains(
            "line 3: no row is named \"absent\"",
            _folder.Run("index", "--using", "index", "--remove", "gone.txt", "-o", "index").Error
        );
        Assert.Equal(
            2,
            _folder
                .Json("index", "new.csv", "--using", "index", "--replace", "-o", "index")
                .GetProperty("removed")
                .GetInt32()
        );
        Assert.Equal(["1:birch", "4:ash"], Found("index"));
        _folder.AssertRefused(
            "no rows to search",
            "search",
            "index",
            "origin.csv",
            "-k",
            "1",
            "--only",
            "gone.txt",
            "-o",
            "out.csv"
        );
        _folder.AssertRefused("--using", "index", "in.csv", "--remove", "gone.txt", "-o", "out");
    }

    [Fact]
    public void Replacing_goes_by_the_column_that_the_ids_first_came_from()
    {
        _folder.Write("first.csv", "title,sku,x,y\nlamp,a,1.5,0\ndesk,b,0,2.5\n");
        _folder.Write("second.csv", "sku,title,x,y\nlamp,desk,9.5,9\n");
        _folder.Write("blank.csv", "title,x,y\nlamp,1.5,1\n,9.5,9\n");
        _folder.Json("index", "first.csv", "--id", "title", "-o", "index");
        _folder.Json("index", "second.csv", "--using", "index", "--replace", "-o", "index");
        Assert.Equal(["0:lamp", "2:desk"], Found("index"));
        _folder.AssertRefused("came from \"title\"", "index", "in.csv", "--using", "index", "--replace", "-o", "index");
        _folder.AssertRefused(
            "row 2: its id is empty",
            "index",
            "blank.csv",
            "--using",
            "index",
            "--replace",
            "-o",
            "index"
        );
    }

    [Theory]
    [InlineData("index", "index")]
    [InlineData("quantize", "codes.rsq")]
    public void Codes_are_filtered_and_re_ranked(string command, string path)
    {
        _folder.Write("only.txt", "cèdre\nbirch\n");
        _folder.Json(command, "in.csv", "--bytes", "6", "-o", path);
        Assert.Equal(["1:birch", "3:cèdre"], Found(path, "--only", "only.txt"));
        Assert.Equal(["1:birch", "3:cèdre"], Found(path, "--only", "only.txt", "--rerank", "in.csv", "--exact"));
        _folder.AssertRefused("only codes", "search", path, "origin.csv", "-k", "1", "--exact", "-o", "out.csv");
    }

    [Fact]
    public void A_full_disk_leaves_the_index_as_it_was_and_rows_without_ids_keep_their_numbers()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "A limit on file size stands in for a full disk.");
        _folder.Python(
            "rows = rng.standard_normal((4400, 16)); np.save('a.npy', rows[:4000]); np.save('b.npy', rows[4000:])"
        );
        _folder.Write("gone.txt", "0\n1.0e+00\n");
        _folder.Json("index", "a.npy", "-o", "index");
        byte[] before = File.ReadAllBytes(_folder["index"]);
        string[] change = ["index", "b.npy", "--using", "index", "--remove", "gone.txt", "-o", "index"];
        string limited =
            $"trap '' XFSZ; ulimit -f {(before.Length / 1024) + 8}; DOTNET_EnableWriteXorExecute=0 exec \"$@\"";
        var outcome = Processes.Run("bash", ["-c", limited, "bash", "dotnet", Tool.Assembly, .. change], _folder.Root);
        Assert.Contains("index: writing failed", outcome.Error);
        Assert.Equal(before, File.ReadAllBytes(_folder["index"]));

        Assert.Equal(4398, _folder.Json(change).GetProperty("rows").GetInt32());
        _folder.Json("search", "index", "b.npy", "-k", "1", "-o", "found.npy");
        Assert.Equal([4000, 4399], _folder.Python("print(*np.load('found.npy')[[0, -1], 0])"));
        _folder.AssertRefused("has no ids", "index", "b.npy", "--using", "index", "--replace", "-o", "index");
        _folder.AssertRefused("in.csv, line 1", "index", "--using", "index", "--remove", "in.csv", "-o", "index");
    }

    [Fact]
    public void Dedupe_keeps_ids_and_says_which_row_stands_for_each()
    {
        _folder.Write("other.csv", "name,x,y\nold,9,9.25\n");
        var printed = _folder.Json(
            "dedupe",
            "in.csv",
            "--within",
            "0.25",
            "--against",
            "other.csv",
            "-o",
            "kept.csv",
            "--groups",
            "groups.csv"
        );
        Assert.Equal([4, 2, 2], "rows kept groups".Split().Select(key => printed.GetProperty(key).GetInt32()));
        Assert.Equal(
            ["name,x,y", "ash,0.5,0", "ash,3,3"],
            File.ReadAllLines(_folder["kept.csv"]).Select(line => line.Replace(".0", ""))
        );
        Assert.Equal(
            ["row,kept,distance,against,id,kept_id", "1,0,0.25,false,birch,ash", "3,0,0.25,true,cèdre,old"],
            File.ReadAllLines(_folder["groups.csv"])
        );
        _folder.Json("pairs", "in.csv", "--against", "other.csv", "--top", "1", "-o", "pairs.csv");
        Assert.Equal("3,0,0.25,cèdre,old", File.ReadAllLines(_folder["pairs.csv"])[1]);
        _folder.AssertRefused(
            "also an input",
            "dedupe",
            "in.csv",
            "--within",
            "1",
            "--against",
            "other.csv",
            "-o",
            "other.csv"
        );
    }

    [Theory]
    [InlineData("centers.npy")]
    [InlineData("centers.csv")]
    public void Saved_centres_give_the_same_rows_the_same_clusters(string centers)
    {
        _folder.Json("cluster", "in.csv", "--clusters", "3", "-o", "first.csv", "--centers", centers);
        _folder.Json("cluster", "in.csv", "--using", centers, "-o", "second.csv");
        Assert.Equal(File.ReadAllText(_folder["first.csv"]), File.ReadAllText(_folder["second.csv"]));
    }

    private string[] Found(string path, params string[] options)
    {
        _folder.Json(["search", path, "origin.csv", "-k", "9", "-o", "found.jsonl", .. options]);
        var records = File.ReadLines(_folder["found.jsonl"]).Select(line => JsonDocument.Parse(line).RootElement);
        return [.. records.Select(record => $"{record.GetProperty("row")}:{record.GetProperty("id")}")];
    }
}
