using System.Text;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class JsonTests
{
    [Theory]
    [InlineData("[1.5,2]\n[3,4e0]\n", "; ")]
    [InlineData("[[1.5, 2], [3, 4]]", "; ")]
    [InlineData("// export\r\n[\r\n [1.5, 2],\r\n [\"3\", \"4.0\"],\r\n]\r\n", "; ")]
    [InlineData("```json\n[[1.5, 2], [3, 4]]\n```\n", "; ")]
    [InlineData("""{"id":7,"v":[1.5,2]}  {"v":[3,4],"id":"b"}""", "7; b")]
    [InlineData("""[{"t":"a]\"\u00e9","v":[1.5,2]},{"v":[3,4]}]""", "a]\"é; ")]
    [InlineData("""[{"id":1,"x":1.5,"y":2},{"y":4,"x":"3","id":2}]""", "1; 2")]
    [InlineData("""[{"v":"[1.5, 2]","m":{"k": [1, 2]}},{"v":"[3, 4]","m":true}]""", """{"k":[1,2]}; true""")]
    [InlineData(
        """{"object":"list","data":[{"index":0,"embedding":[1.5,2]},{"index":1,"embedding":[3,4]}],"usage":{"n":2}}""",
        "0; 1"
    )]
    [InlineData("""{"ids":["a","b"],"embeddings":[[1.5,2],[3,4]]}""", "a; b")]
    [InlineData("""{"columns":["x","y"],"index":[5,9],"data":[[1.5,2],[3,4]]}""", "5; 9")]
    [InlineData("""{"schema":{"primaryKey":["s"]},"data":[{"s":9,"x":1.5,"y":2},{"s":4,"x":3,"y":4}]}""", "9; 4")]
    public void Rows_are_found_whatever_the_extension(string text, string ids)
    {
        foreach (string name in new[] { "a.json", "a.jsonl", "a" })
        {
            var table = FromText(name, text);
            Assert.Equal(("1.5 2; 3 4", ids), (table.Numbers, table.Ids));
        }
    }

    [Theory]
    [InlineData("""{"é\n":[1.5,2], "b":[3,4]}""", "1.5 2; 3 4", "é\n; b")]
    [InlineData("""{"a":{"v":[1.5,2],"t":"x"},"b":{"v":[3,4],"t":"y"}}""", "1.5 2; 3 4", "a|x; b|y")]
    [InlineData("""{"name":"a","tags":[{"k":1}],"v":[1.5,2]}""", "1.5 2", """a|[{"k":1}]""")]
    [InlineData("[1.5, 2]", "1.5 2", "")]
    public void One_value_may_be_keyed_rows_or_a_single_row(string text, string numbers, string ids)
    {
        var table = FromText("a.json", text);
        Assert.Equal((numbers, ids), (table.Numbers, table.Ids));
    }

    [Theory]
    [InlineData("[]", "no rows")]
    [InlineData("[[1,2],\n[3]]", "line 2", "1 number, but earlier rows have 2")]
    [InlineData("[[1,2],\n[3,4]", "cut short")]
    [InlineData("[[1,2] [3,4]]", "not valid JSON")]
    [InlineData("[[1,2]] x", "not valid JSON")]
    [InlineData("{\"v\":[1,2]}\n{\"v\":[3,", "line 2", "cut short")]
    [InlineData("{\"v\":[1,2]}\n{\"v\":[3,NaN]}", "line 2, field \"v\"", "item 2", "ReadOptions.Missing")]
    [InlineData("{\"v\":[1,2]}\n{\"v\":null}", "line 2", "ReadOptions.Missing")]
    [InlineData("{\"v\":[1,2]}\n{\"w\":1}", "line 2, field \"v\"", "missing")]
    [InlineData("{\"v\":[1,2]}\n{\"v\":[1,2],\"v\":[3,4]}", "line 2", "twice")]
    [InlineData("{\"v\":[1,2]}\n{\"v\":[1,2] \"t\":1}", "line 2", "not valid JSON")]
    [InlineData("{\"v\":[1,2]}\n[1,2]", "line 2", "not an object")]
    [InlineData("""[{"a":[1,2],"b":[3,4]}]""", "\"a\"", "\"b\"", "ReadOptions.Column")]
    [InlineData("""{"a":[[1,2]],"b":[[3,4]]}""", "\"a\": 1, 2", "\"b\": 3, 4", "ReadOptions.Column")]
    [InlineData("""{"a":[1,2],"b":[3]}""", "key \"b\"")]
    public void Bad_JSON_is_refused_with_its_place(string text, params string[] phrases) =>
        Refused("a.json", () => FromText("a.json", text), phrases);

    [Theory]
    [InlineData("[", "", "]")]
    [InlineData("{", "\"f#\":", "}")]
    public void Very_wide_lines_are_rows(string open, string name, string close)
    {
        double[] row = [.. Enumerable.Range(0, 20_000).Select(column => column + 0.5)];
        var items = row.Select((_, column) => $"{name.Replace("#", $"{column}")}{column}.5");
        Assert.Equal([row, row], FromText("a.json", Lines(2, _ => open + string.Join(',', items) + close)).Rows);
    }

    [Fact]
    public void Nesting_has_a_limit() =>
        Refused("a.json", () => FromText("a.json", new string('[', 100_000)), "limit of 64");

    [Fact]
    public void A_field_or_member_is_chosen_by_name()
    {
        Assert.Equal("3 4", FromText("a.json", """[{"a":[1,2],"b":[3,4]}]""", new() { Column = "B" }).Numbers);
        Assert.Equal("3 4", FromText("a.json", """{"a":[[1,2]],"b":[[3,4]]}""", new() { Column = "b" }).Numbers);
    }

    [Fact]
    public void What_follows_a_long_member_is_not_ignored()
    {
        string rows = string.Join(',', Enumerable.Repeat("[1.5,2]", 200_000));
        Refused(
            "a.json",
            () => FromText("a.json", $$"""{"a":[{{rows}}],"b":[[1,2]]}"""),
            "\"b\"",
            "ReadOptions.Column"
        );
        Assert.Equal(200_001, FromText("a.json", $$"""{"a":[{{rows}}]} {"a":[[1,2]]}""").Rows.Length);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Members_are_found_after_any_length_of_text(bool isGzip)
    {
        const int Rows = 20_000;
        string Array(Func<int, string> item) => $"[{string.Join(',', Enumerable.Range(0, Rows).Select(item))}]";
        string texts = Array(row => $"\"]\\\"{new string('é', 900)}\"");
        string text =
            $$"""{"texts":{{texts}},"a":{{Array(row => $"[{row},1]")}},"b":{{Array(row => $"[2,{row}]")}},"ids":{{Array(row => $"\"n{row}\"")}}}""";
        var table = FromBytes("a.json", isGzip ? Gzip(text) : Encoding.UTF8.GetBytes(text), new() { Column = "b" });
        Assert.Equal(["ids", "texts"], table.IdentityNames);
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => $"n{row}"), table.Identity.Select(cells => cells[0]));
        Assert.Equal([2, Rows - 1], table.Rows[^1]);
    }

    [Theory]
    [InlineData("{'id':'a','coords':[1,2],'meta':{'box':[5,6,7]}}", "coords")]
    [InlineData("{'id':'a','r':{'p':[1,2],'q':[5,6,7]}}", "r.p")]
    public void A_chosen_vector_reads_back_without_options(string line, string column)
    {
        using var folder = new TempFolder();
        Convert(folder.Write("a.jsonl", line.Replace('\'', '"')), folder["b.jsonl"], new() { Column = column });
        Assert.Equal("1 2", From(folder["b.jsonl"]).Numbers);
    }

    [Fact]
    public void Values_pass_through_with_their_JSON_types()
    {
        const string Line =
            """{"id":12345678901234567890,"zip":"007","ok":true,"none":null,"meta":{"a":[1,"é"]},"Vec":[1.5,2.0]}"""
            + "\n";
        using var folder = new TempFolder();
        Convert(folder.Write("a.jsonl", Line), folder["b.jsonl"]);
        Assert.Equal(Line, File.ReadAllText(folder["b.jsonl"]));
    }
}
