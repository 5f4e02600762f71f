using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class IdCommandTests : IDisposable
{
    private static readonly string[] Replace = ["index", "new.csv", "--using", "index", "--replace", "-o", "index"];
    private static readonly string[] Remove = ["index", "--using", "index", "--remove", "gone.txt", "-o", "index"];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("category")]
    [InlineData("shop_id")]
    public void Rows_are_not_removed_by_a_column_that_was_only_guessed(string first)
    {
        WriteTable("in.csv", $"{first},sku", 1000, row => $"c{row % 2},s{row}");
        WriteTable("new.csv", $"{first},sku", 1, _ => "c0,s4");
        _folder.Write("gone.txt", "c1\n");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.AssertRefused($"--id \"{first}\"", Replace);
        _folder.AssertRefused($"--id \"{first}\"", Remove);
        _folder.AssertRefused("--id", [.. Replace, "--id", $"{first},sku"]);
        _folder.AssertRefused("Build it again with --id sku", [.. Replace, "--id", "sku"]);
        Assert.Equal((500, 500), Changed([.. Remove, "--id", first]));

        _folder.Json("index", "in.csv", "--id", "sku", "-o", "index");
        Assert.Equal((1, 1000), Changed(Replace));
    }

    [Fact]
    public void A_column_whose_values_repeat_is_no_id_unless_its_name_says_so()
    {
        _folder.Write("gone.txt", "c1\n");
        WriteTable("in.csv", "category", 100, row => $"c{row % 2}");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.AssertRefused("--id \"category\"", Remove);

        WriteTable("in.csv", "doc_id", 100, row => $"c{row % 2}");
        _folder.Json("index", "in.csv", "-o", "index");
        Assert.Equal((50, 50), Changed(Remove));

        // These repeat only once more rows have come.
        WriteTable("in.csv", "user_id,title", 100, row => $"c{row},t{row}");
        WriteTable("new.csv", "user_id,title", 1, _ => "c1,other");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.Json("index", "new.csv", "--using", "index", "-o", "index");
        _folder.AssertRefused("--id \"user_id\"", Remove);
        _folder.AssertRefused("--id \"user_id\"", Replace);
    }

    [Theory]
    [InlineData("", ".0")]
    [InlineData(".0", "")]
    public void A_numeric_id_replaces_its_row_however_it_is_spelt(string first, string later)
    {
        WriteTable("in.csv", "id", 100, row => $"{row}{first}");
        WriteTable("new.csv", "id", 2, row => $"{99 + row}{later}");
        _folder.Json("index", "in.csv", "-o", "index");
        Assert.Equal((1, 101), Changed(Replace));
    }

    [Fact]
    public void A_label_is_no_id_to_replace_by()
    {
        WriteTable("in.csv", "label", 100, row => $"{row % 2}");
        WriteTable("new.csv", "label", 1, _ => "1");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.AssertRefused("--id \"label\"", Replace);
    }

    [Fact]
    public void An_index_that_does_not_say_how_its_ids_were_chosen_asks_where_the_new_rows_leave_a_doubt()
    {
        File.Copy(Repository.PathOf("tests/RandSketch.Tests/Stored/v2/dense.index"), _folder["index"]);
        string columns = string.Join(',', Enumerable.Range(0, 12).Select(column => $"c{column}"));
        string numbers = string.Join(',', Enumerable.Repeat("0.5", 12));
        _folder.Write("new.csv", $"name,sku,{columns}\né7,s,{numbers}\n");
        _folder.AssertRefused("--id \"name\"", Replace);
        _folder.Write("new.csv", $"name,{columns}\né7,{numbers}\n");
        Assert.Equal((1, 300), Changed(Replace));
    }

    [Fact]
    public void An_id_does_not_remove_the_row_of_that_number_which_has_none()
    {
        WriteTable("in.csv", "id", 50, row => $"{row + 1}");
        _folder.Write("bare.csv", "9.5,9\n");
        _folder.Write("gone.txt", "50\n");
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.Json("index", "bare.csv", "--using", "index", "-o", "index");
        Assert.Equal((1, 50), Changed(Remove));
        Assert.Equal((0, 50), Changed(Remove));
        _folder.Write("gone.txt", "(row 50)\n");
        Assert.Equal((1, 49), Changed(Remove));
    }

    [Fact]
    public void Ids_that_look_like_formulas_are_guarded_and_still_match()
    {
        string[] ids = ["@ann", "+49 30 1234", "-x7Qp", "bob"];
        WriteTable("in.csv", "id", 4, row => ids[row]);
        _folder.Json("index", "in.csv", "-o", "index");
        _folder.Json("convert", "in.csv", "-o", "new.csv");
        string[] written = [.. File.ReadLines(_folder["new.csv"]).Skip(1).Select(line => line.Split(',')[0])];
        Assert.Equal(["'@ann", "'+49 30 1234", "'-x7Qp", "bob"], written);
        Assert.Equal((4, 4), Changed(Replace));
        File.WriteAllLines(_folder["gone.txt"], written);
        Assert.Equal((4, 0), Changed(Remove));
    }

    [Theory]
    [InlineData("7", JsonValueKind.Number)]
    [InlineData("\"7\"", JsonValueKind.String)]
    public void Results_give_ids_in_the_type_that_they_came_in(string id, JsonValueKind kind)
    {
        _folder.Write("in.jsonl", $"{{\"id\":{id},\"v\":[1.5,2]}}\n{{\"id\":{id},\"v\":[1.5,2]}}\n");
        _folder.Json("index", "in.jsonl", "-o", "index");
        _folder.Json("quantize", "in.jsonl", "--bits", "8", "-o", "codes.rsq");
        void Check(string[] command, params string[] fields)
        {
            _folder.Json([.. command, "out.jsonl"]);
            var record = JsonDocument.Parse(File.ReadLines(_folder["out.jsonl"]).First()).RootElement;
            Assert.All(fields, field =>
                Assert.Equal((kind, "7"), (record.GetProperty(field).ValueKind, $"{record.GetProperty(field)}"))
            );
        }

        Check(["search", "index", "in.jsonl", "-k", "1", "-o"], "id", "query_id");
        Check(["search", "codes.rsq", "in.jsonl", "-k", "1", "-o"], "id");
        Check(["convert", "codes.rsq", "-o"], "id");
        Check(["pairs", "in.jsonl", "--top", "1", "-o"], "first_id", "second_id");
        Check(["dedupe", "in.jsonl", "--within", "0", "-o", "kept.csv", "--groups"], "id", "kept_id");
    }

    [Fact]
    public void A_list_beside_a_result_stays_in_its_cell()
    {
        _folder.Write("in.jsonl", """{"tags":["a","b"],"embedding":[1.5,2]}""" + "\n");
        _folder.Json("cluster", "in.jsonl", "--clusters", "1", "-o", "out.csv");
        Assert.Equal("\"[\"\"a\"\",\"\"b\"\"]\",0,0", File.ReadAllLines(_folder["out.csv"])[1]);
    }

    [Theory]
    [InlineData("in.csv", "target", "convert")]
    [InlineData("in.libsvm", "label", "convert")]
    [InlineData("in.csv", "price", "features", "--id", "price", "--gamma", "0.001", "--to", "64")]
    public void A_response_that_passes_through_Parquet_can_still_be_fitted(
        string input,
        string name,
        params string[] command
    )
    {
        WriteTable("in.csv", name, 200, row => $"{(2 * (row % 13)) + 1}.0");
        _folder.Write("in.libsvm", "+1 1:1.5\n-1 1:0.5\n+1 1:1.5\n");
        _folder.Json([command[0], input, .. command[1..], "-o", "out.parquet"]);
        var fit = _folder.Json("lstsq", "out.parquet", "--target", name, "--intercept", "-o", "fit.csv");
        Assert.Equal(1, fit.GetProperty("r_squared")[0].GetDouble(), 1e-3);
    }

    [Fact]
    public async Task Two_runs_that_add_to_one_index_at_once_both_count()
    {
        WriteTable("in.csv", "id", 5000, row => $"r{row}");
        _folder.Json("index", "in.csv", "-o", "index");
        int[] sizes = [100, 100, 1000];
        await Task.WhenAll(
            sizes.Select(
                (size, run) =>
                {
                    WriteTable($"{run}.csv", "id", size, row => $"{run}-{row}");
                    return Task.Run(() => _folder.Json("index", $"{run}.csv", "--using", "index", "-o", "index"));
                }
            )
        );
        using var index = NeighborIndex.Open<double>(_folder["index"]);
        Assert.Equal(6200, index.Ids.Distinct().Count());
    }

    [Fact]
    public async Task A_run_that_is_overtaken_changes_what_the_other_saved()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "A named pipe holds the first run back.");
        WriteTable("in.csv", "id", 100, row => $"r{row}");
        WriteTable("new.csv", "id", 1, _ => "quick");
        _folder.Json("index", "in.csv", "-o", "index");
        Processes.Run("mkfifo", [_folder["gone.txt"]]);
        var slow = Task.Run(() => _folder.Run(Remove));

        // This opens once the slow run has the index, and waits for its list.
        using (
            var list = new StreamWriter(
                new FileStream(_folder["gone.txt"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
            )
        )
        {
            _folder.Json("index", "new.csv", "--using", "index", "-o", "index");
            list.WriteLine("r7");
        }

        Assert.Contains("another run has changed it", (await slow).Error);
        using var index = NeighborIndex.Open<double>(_folder["index"]);
        Assert.Equal([100], index.FindRows(RowFilter.OfIds("r7", "quick")));
    }

    private void WriteTable(string name, string header, int rows, Func<int, string> ids) =>
        File.WriteAllLines(
            _folder[name],
            [$"{header},x,y", .. Enumerable.Range(0, rows).Select(row => $"{ids(row)},{row % 13}.5,{row * 7 % 11}")]
        );

    private (int Removed, int Rows) Changed(string[] command)
    {
        var printed = _folder.Json(command);
        return (printed.GetProperty("removed").GetInt32(), printed.GetProperty("rows").GetInt32());
    }
}
