namespace RandSketch.Cli.Tests;

/// <summary>Input that could be taken in a way that the user did not mean.</summary>
public sealed class MisreadingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public MisreadingTests() => _folder.Write("in.csv", "a,b,c\n1.5,2,4\n0,7,1\n3,3,9\n");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("project in.csv --to 2 -o o.npy", "o.npy.map.json", "a saved map")]
    [InlineData("hash in.csv --bits 8 -o o.npy", "o.npy.map.json", "a saved hash")]
    [InlineData("features in.csv --gamma 1 --to 4 -o o.npy", "o.npy.map.json", "a saved feature map")]
    [InlineData("cluster in.csv --clusters 2 -o o.csv --centers c.npy", "c.npy.centers.json", "beside saved centres")]
    public void What_a_command_saved_is_not_read_as_rows(string command, string saved, string kind)
    {
        _folder.Json(command.Split(' '));
        _folder.AssertRefused(kind, "info", saved);
        _folder.AssertRefused("to --using.", "convert", saved, "-o", "rows.csv");
    }

    [Theory]
    [InlineData("project in.csv --to 2 -o o.npy", "project other.csv --using o.npy.map.json")]
    [InlineData("hash in.csv --bits 8 -o o.npy", "hash other.csv --using o.npy.map.json")]
    [InlineData("features in.csv --gamma 1 --to 4 -o o.npy", "features other.csv --using o.npy.map.json")]
    [InlineData("svd in.csv --rank 2 -o o", "svd other.csv --using o")]
    [InlineData("index in.csv -o o", "search o other.csv -k 1")]
    public void Later_rows_with_their_columns_in_another_order_are_refused(string first, string later)
    {
        _folder.Write("other.csv", "c,b,a\n4,2,1.5\n");
        _folder.Json(first.Split(' '));
        _folder.AssertRefused("in another order", [.. later.Split(' '), "-o", "later.npy"]);
        _folder.Json([.. later.Split(' '), "-o", "later.npy", "--columns", "a,b,c"]);
    }

    [Theory]
    [InlineData("Country,2019,2020,2021\nA,15,2,3\nB,4,5,6\n", 2)]
    [InlineData("A,1,2,3\nB,4,5,6\nC,9,8,7\n", 3)]
    public void A_name_and_years_are_a_header(string text, int rows) =>
        Assert.Equal(rows, _folder.Json("info", _folder.Write("t.csv", text)).GetProperty("rows").GetInt32());

    [Fact]
    public void A_decimal_comma_and_a_mistyped_option_are_refused()
    {
        _folder.AssertRefused("decimal point", "pairs", "in.csv", "--within", "0,05", "-o", "o.csv");
        _folder.AssertRefused(
            "Unrecognized command or argument '--bogus'",
            "project",
            "in.csv",
            "--bogus",
            "--to",
            "2",
            "-o",
            "o.csv"
        );
    }

    [Fact]
    public void A_short_later_batch_keeps_its_counting_id()
    {
        string[] lines = [.. Enumerable.Range(0, 40).Select(i => $"{i % 3}.5,{i * i},{1000 + i}\n")];
        _folder.Json("project", _folder.Write("all.csv", string.Concat(lines)), "--to", "1", "-o", "all.out.csv");
        _folder.Json(
            "project",
            _folder.Write("few.csv", string.Concat(lines[..3])),
            "--using",
            "all.out.csv.map.json",
            "-o",
            "few.out.csv"
        );
        Assert.Equal(File.ReadLines(_folder["all.out.csv"]).Take(4), File.ReadLines(_folder["few.out.csv"]));
    }

    [Fact]
    public void A_list_inside_a_nested_object_wins_over_a_lone_number() =>
        Assert.Contains(
            "the list of 2 numbers in column \"data.embedding\"",
            _folder.Run("info", _folder.Write("t.jsonl", """{"id":1,"data":{"embedding": [1,2]},"n":4}""")).Error
        );

    [Fact]
    public void Nothing_passes_rows_whose_pairs_are_mostly_hidden_by_rounding()
    {
        _folder.Python("x = rng.standard_normal((60, 600), 'f4'); x[1:, 0] = 1.7e9; np.save('x.npy', x)");
        Assert.Equal(1, _folder.Run("project", "x.npy", "--eps", "0.4", "-o", "y.npy", "--report", "r.html").Status);
        Assert.Matches("(?s)Not good enough.*The values in column 1 ", File.ReadAllText(_folder["r.html"]));
        _folder.Json("project", "x.npy", "--to", "300", "-o", "y.npy");
        Assert.Equal(1, _folder.Run("check", "x.npy", "y.npy", "--eps", "0.4").Status);
    }

    [Fact]
    public void Svd_leaves_files_that_it_did_not_write()
    {
        _folder.Write("scores.csv", "mine");
        _folder.Json("svd", "in.csv", "--rank", "1", "-o", ".");
        Assert.Equal("mine", File.ReadAllText(_folder["scores.csv"]));
    }

    [Fact]
    public void Matmul_takes_one_axis_as_a_column_and_is_exact_for_a_short_matrix()
    {
        _folder.Python("np.save('b.npy', [1.0, 2, 3])");
        Assert.True(
            _folder.Json("matmul", "in.csv", "b.npy", "--rows", "50", "-o", "p.npy").GetProperty("exact").GetBoolean()
        );
        Assert.Equal([10.5, 25, 33], _folder.Python("print(*np.load('p.npy')[:, 0])"));
    }
}
