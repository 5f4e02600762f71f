using System.Globalization;
using System.Text;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class CsvTests
{
    private const string Clean = "1.5 -2 3; 4 5.25 6";

    [Theory]
    [InlineData("1.5,-2,3\n4,5.25,6\n")]
    [InlineData("1.5,-2,3\r\n4,5.25,6")]
    [InlineData("1.5,-2,3\r4,5.25,6\r")]
    [InlineData("\uFEFFx,y,z\r\n1.5,-2,3\n4,5.25,6\r\u001A")]
    [InlineData("x;y;z\n1,5;-2;3\n4;5,25;6\n")]
    [InlineData("1,5;-2;3\n4;5,25;6\n")]
    [InlineData("1.5;-2;3\n4;5.25;6\n")]
    [InlineData("1,5\t-2\t3\n4\t5,25\t6\n")]
    [InlineData("1.5|-2|3\n4|5.25|6\n")]
    [InlineData("\"1,5\",-2,3\n4,\"5,25\",6\n")]
    [InlineData(" 1.5 , -2 , 3 \n 4 , 5.25 , 6 \n")]
    [InlineData("1.5,\t-2,\t3\n4,\t5.25,\t6\n")]
    [InlineData("  1.5   -2  3\n  4  5.25 \t 6 \n")]
    [InlineData("\"x\",\"y\",\"z\"\n\"1.5\",\"-2\", \"3\"\n\"4\",\"5.25\",\"6\"\n")]
    [InlineData("\n\n1.5,-2,3\n\n   \n,,\n4,5.25,6\n\n,,\n")]
    [InlineData("x,y,z,\n1.5,-2,3,\n4,5.25,6,\n")]
    [InlineData("x,y,z\n1.5,-2,3,\n4,5.25,6,\n")]
    [InlineData("1.5,-2,3,\n4,5.25,6\n")]
    [InlineData("Sales report\nx,y,z\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("Sales report,,\n,,\nx,y,z\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("Report, 2024\nSamples,2\nx,y,z\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("Sales report\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("Size,,Other\nx,y,z\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("# Exported: 2024-01-02\n# Source: a, b\nx,y,z\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("# x y z\n1.5e+00 -2.0e+00 3\n4 5.25 6\n")]
    [InlineData("1.5,-2,3\n# more\n4,5.25,6\n# end\n")]
    [InlineData(
        "text,v\nrooms 1 2 3 4 5 6 7 8 9 10 11,\"[1.5,-2,3]\"\nfloors 1 2 3 4 5 6 7 8 9 10 11,\"[4,5.25,6]\"\n"
    )]
    [InlineData("id,v\na,1.5 -2.0 3.0\nb,\"4.0,5.25,6.0\"\n")]
    [InlineData("Sizes, in mm\n1,5 -2 3\n4 5,25 6\n")]
    [InlineData("sep=;\nx;y;z\n1.5;-2;3\n4;5.25;6\n")]
    [InlineData("```csv\nx,y,z\n1.5,-2,3\n4,5.25,6\n```\n")]
    [InlineData("0,1,2\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData("Title\n0,1,2\n1.5,-2,3\n4,5.25,6\n")]
    [InlineData(",0,1,2\n0,1.5,-2,3\n1,4,5.25,6\n")]
    [InlineData("0,1,2,text\n1.5,-2,3,a\n4,5.25,6,b\n")]
    [InlineData("title,0,1,2\na,1.5,-2,3\nb,4,5.25,6\n")]
    [InlineData("0,1,2,label\n1.5,-2,3,7\n4,5.25,6,7\n")]
    [InlineData("country,2019,2020,2021\na,1.5,-2,3\nb,4,5.25,6\n")]
    [InlineData("Unnamed: 0,x,y,z\n7,1.5,-2,3\n3,4,5.25,6\n")]
    [InlineData("ID,X,Y,Z\n7,1.5,-2,3\n3,4,5.25,6\n")]
    [InlineData("x,user_id,y,ItemId,z\n1.5,9,-2,9,3\n4,2,5.25,2,6\n")]
    [InlineData("\"x\" \"y\" \"z\"\n\"1\" 1.5 -2 3\n\"2\" 4 5.25 6\n")]
    [InlineData("x\ty\tz\na\t1.5\t-2\t3\nb\t4\t5.25\t6\n")]
    [InlineData("\"\t1.5\t-2\t3\n5\" disk\t4\t5.25\t6\n")]
    [InlineData("#a,1.5,-2,3\n#b,4,5.25,6\n")]
    [InlineData("text,v\n\"a,\"\"b\"\"\nc\",\"[1.5, -2, 3]\"\nd,\"[4,5.25,6]\"\n")]
    [InlineData("text,price,v\na,9.5,[ 1.5  -2.    3. ]\nb,1,\"[4.00e+00\n 5.25 6.]\"\n")]
    [InlineData("text,v\na,[1.5, -2, 3]\nb,[4, 5.25, 6]\n")]
    [InlineData("text;v\na;[1.5, -2, 3]\nb;[4, 5.25, 6]\n")]
    [InlineData("\"{1.5,-2,3}\"\n\"(4, 5.25, 6)\"\n")]
    [InlineData(
        "v\n\"array([1.5, -2. , 3. ], dtype=float32)\"\n\"[np.float32(4.0), np.float32(5.25), np.float32(6.0)]\"\n"
    )]
    [InlineData("meta,v\n\"{\"\"a\"\": 1}\",\"[[1.5, -2, 3]]\"\n\"{\"\"a\"\": 2}\",\"tensor([4, 5.25, 6])\"\n")]
    public void A_table_as_it_is_saved_or_typed_gives_the_clean_numbers(string text)
    {
        Assert.Equal(Clean, FromText("a.csv", text).Numbers);
        Assert.Equal(Clean, FromBytes("a.CSV.gz", Gzip(text)).Numbers);
        Assert.Equal(Clean, FromText("a.dat", text).Numbers);
    }

    [Theory]
    [InlineData("7\n", "7")]
    [InlineData("0,1,2\n", "0 1 2")]
    [InlineData("0,0\n0,0\n", "0 0; 0 0")]
    [InlineData("0,1\n1,0\n", "0 1; 1 0")]
    [InlineData("0,1,2\n3,4,5\n", "0 1 2; 3 4 5")]
    [InlineData("1,2,3\n4.5,5,6\n", "1 2 3; 4.5 5 6")]
    [InlineData("y\n1\n2\n", "1; 2")]
    [InlineData("target\n1\n2\n", "1; 2")]
    [InlineData("Title\n\ny\n1\n2\n", "1; 2")]
    [InlineData("a,1,2\nb,3.5,4\n", "1 2; 3.5 4")]
    [InlineData("item 1,5\nitem 2,7\n", "5; 7")]
    [InlineData("id,1,2\nb,3.5,4\n", "3.5 4")]
    [InlineData("x;y\n1,234;5,678\n", "1.234 5.678")]
    [InlineData("x,y\n\"1,234.5\",\"1,000\"\n", "1234.5 1000")]
    [InlineData("x;y\n1.234,5;1.000\n", "1234.5 1000")]
    public void Small_tables_are_read_as_they_look(string text, string expected) =>
        Assert.Equal(expected, FromText("a.csv", text).Numbers);

    [Theory]
    [InlineData("", "no rows")]
    [InlineData("x,y\n", "no rows")]
    [InlineData("1,2,3\n4,5\n", "line 2", "2 cells", "3")]
    [InlineData("1,2\n3,4,5\n6,7,8\n", "line 2", "3 cells")]
    [InlineData("x,y,z\n1,2\n3,4\n", "3 names", "ReadOptions.SkipLines to 1")]
    [InlineData("x,y\n1,2\n3,4\n5,NaN\n", "line 4, column \"y\"", "NaN")]
    [InlineData("x,y\n1,2\n3,inf\n", "line 3, column \"y\"", "not a finite")]
    [InlineData("1,2\n3,\n", "line 2, column 2", "empty", "ReadOptions.Missing")]
    [InlineData("1,,3\n4,5,6\n", "line 1, column 2", "ReadOptions.Missing")]
    [InlineData("1,,3\n", "line 1, column 2", "ReadOptions.Missing")]
    [InlineData("x,y,z\n1,,3\n4,,6\n", "line 2, column \"y\"", "ReadOptions.Missing")]
    [InlineData("a,,\nb,1,2\n", "line 1")]
    [InlineData("id,x,y\na,,\nb,1,2\n", "line 2, column \"x\"", "ReadOptions.Missing")]
    [InlineData("x,y\n1,2\n3,oops\n", "line 3, column \"y\"", "\"oops\" is not a number")]
    [InlineData("x,y\n1,#DIV/0!\n3,4\n", "line 2, column \"y\"", "#DIV/0!")]
    [InlineData("1,oops,3\n4,5,6\n", "line 1, column 2", "ReadOptions.HasHeader to true")]
    [InlineData("x\noops\n1\n2\n", "line 2", "oops")]
    [InlineData("t,x\n\"a\nb\",1\nc,2\nd,?!\n", "line 5")]
    [InlineData("t,x\na,1\n\"b,2\n", "line 3", "never closed")]
    [InlineData("a,b\n[1 2],[3 4]\n", "\"a\" and \"b\"", "ReadOptions.Column")]
    [InlineData("t,v\na,[1 2 3]\nb,[1 2]\n", "line 3, column \"v\": 2 numbers, but earlier rows have 3.")]
    [InlineData("t,v\na,[1 2 3]\nb,\n", "line 3", "ReadOptions.Missing")]
    [InlineData("t,v\na,[1 2 3]\nb,\"[1,,3]\"\n", "line 3", "item 2")]
    [InlineData("t,v\na,[1 2 3 ... 7 8 9]\n", "left out", "tolist")]
    [InlineData("0,1,2\n7,7,9\n5,3,1\n", "line 1", "HasHeader to true", "HasHeader to false")]
    [InlineData("x\ty\n1,234\t5\n", "1,234", "ReadOptions.DecimalComma")]
    [InlineData("x\n1,5\n2,25\n", "ReadOptions.DecimalComma to true")]
    [InlineData("x;y\n1,5;2,5\n3.5;4,5\n", "line 3", "decimal mark")]
    [InlineData("id,name\n1,a\n", "no column holds a vector")]
    public void A_bad_or_ambiguous_table_is_refused_with_its_place_and_remedy(string text, params string[] phrases) =>
        Refused("a.csv", () => FromText("a.csv", text), phrases);

    [Theory]
    [InlineData("x,mass\n1,12 kg\n2,3 g\n", "text: column \"mass\"")]
    [InlineData("x,y\n1,2\n,\n", "all empty were skipped")]
    public void What_might_surprise_is_noted(string text, string note) =>
        Assert.Contains(note, FromText("a.csv", text).Notes);

    [Fact]
    public void A_line_has_a_limit()
    {
        byte[] oneMegabyte = Gzip(new string('7', 1 << 20));
        byte[] file = [.. Enumerable.Repeat(oneMegabyte, 129).SelectMany(bytes => bytes)];
        Refused("a.csv.gz", () => FromBytes("a.csv.gz", file), "line 1", "limit of 128 MB");
    }

    [Fact]
    public void Options_settle_what_is_ambiguous()
    {
        Assert.Equal("7 7 9", FromText("a.csv", "0,1,2\n7,7,9\n", new() { HasHeader = true }).Numbers);
        Assert.Equal("0 1 2; 7.5 7 9", FromText("a.csv", "0,1,2\n7.5,7,9\n", new() { HasHeader = false }).Numbers);
        Assert.Equal("1234 5", FromText("a.tsv", "x\ty\n1,234\t5\n", new() { DecimalComma = false }).Numbers);
        Assert.Equal("1.5; 2.25", FromText("a.csv", "x\n1,5\n2,25\n", new() { DecimalComma = true }).Numbers);
        Assert.Equal("1 2", FromText("a.csv", "\"9,9\n1,2\n", new() { SkipLines = 1 }).Numbers);
        Assert.Equal("1 2", FromText("a.txt", "1:2\n", new() { Delimiter = ':' }).Numbers);
        Assert.Equal("3 4", FromText("a.csv", "a,B\n[1 2],[3 4]\n", new() { Column = "b" }).Numbers);
    }

    [Fact]
    public void Without_a_header_no_row_is_taken_for_a_title() =>
        Refused("a.csv", () => FromText("a.csv", "a,oops\nb,1\nc,2\n", new() { HasHeader = false }), "line 1");

    [Theory]
    [InlineData("c,a", "", "", "3 1", "2|4")]
    [InlineData("2-3", "", "", "2 3", "1|4")]
    [InlineData("B-D", "", "c", "2 4", "1")]
    [InlineData("", "4", "1", "2 3", "4")]
    [InlineData("3-", "b", "", "3 4", "2|1")]
    public void Columns_are_chosen_by_name_position_or_range(
        string columns,
        string ids,
        string exclude,
        string numbers,
        string identity
    )
    {
        static string[] Listed(string list) => list.Length == 0 ? [] : [list];
        var options = new ReadOptions
        {
            Columns = Listed(columns),
            Ids = Listed(ids),
            Exclude = Listed(exclude),
        };
        var table = FromText("a.csv", "a,b,c,d\n1,2,3,4\n", options);
        Assert.Equal((numbers, identity), (table.Numbers, table.Ids));
    }

    [Fact]
    public void A_column_that_does_not_exist_is_refused_with_those_that_do() =>
        Refused(
            "a.csv",
            () => FromText("a.csv", "a,b\n1,2\n", new() { Exclude = ["z"] }),
            "ReadOptions.Exclude",
            "\"z\"",
            "\"a\" and \"b\""
        );

    [Fact]
    public void A_column_that_counts_up_is_never_silently_a_feature()
    {
        var id = FromText("a.csv", Lines(40, i => $"0.5,{i * i},{100 + i}"));
        Assert.Equal((2, "139"), (id.Rows[0].Length, id.Identity[^1][0]));
        Assert.Contains("Not part of it, as ids, labels or text: column 3", id.Notes);

        string tooShort = Lines(10, i => $"{i + 1},7,7");
        string twoThatCount = Lines(200, i => $"{i + 1},{i + 1},0");
        Assert.All([tooShort, twoThatCount], text =>
            Refused("a.csv", () => FromText("a.csv", text), "a counter (1, 2, 3)", "set ReadOptions.Ids to [\"1")
        );
        Assert.Equal(3, FromText("a.csv", Lines(200, i => $"{i}.0,7,7")).Rows[0].Length);
    }

    [Fact]
    public void Faults_far_past_the_first_rows_are_found_and_the_first_is_reported()
    {
        string rows = Lines(30_000, i => "0.5,1.5,");
        Refused("a.csv", () => FromText("a.csv", $"x,y,t\n{rows}1,oops,\n{rows}bad,1,\n"), "line 30002, column \"y\"");
        Refused("a.csv", () => FromText("a.csv", $"x,y,t\n{rows}1,2,3\n"), "line 30002, column \"t\"", "starts empty");
    }

    [Fact]
    public void Quotes_and_line_ends_may_fall_on_any_buffer_boundary()
    {
        for (int shift = 0; shift < 16; shift++)
        {
            string text =
                $"t{new string('x', shift)},v\r\n"
                + string.Concat(Enumerable.Repeat("\"a\"\"\r\nb\",0.25\r\n", 5000))
                + "c,oops\r\n";
            Refused("a.csv", () => FromText("a.csv", text), "line 10002,");
        }
    }

    [Fact]
    public void A_row_may_be_longer_than_a_block()
    {
        string row = $"\"[{string.Join(", ", Enumerable.Repeat("0.123456789012345678", 250_000))}]\"\n";
        var table = FromText("a.csv", "v\n" + row + row);
        Assert.Equal((2, 250_000), (table.Rows.Length, table.Rows[1].Length));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void Text_is_decoded_by_its_mark_or_by_the_encoding_that_is_named(string name, bool hasMark)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        byte[] bytes = [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes("id;größe\r\ncafé €;1,5\r\n")];
        var table = FromBytes("a.csv", bytes, new() { Encoding = hasMark ? Encoding.Latin1 : encoding });
        Assert.Equal(("1.5", "café €", "id"), (table.Numbers, table.Ids, table.IdentityNames[0]));
        if (!hasMark)
        {
            Refused("a.csv", () => FromBytes("a.csv", bytes), "ReadOptions.Encoding");
        }
    }

    [Theory]
    [InlineData("a.csv", "é,0.5")]
    [InlineData("a.jsonl", "{\"id\":\"é\",\"v\":[0.5]}")]
    [InlineData("a.glove", "é 0.5")]
    [InlineData("a.svm", "1 1:0.5 # é")]
    public void A_byte_that_the_encoding_lacks_is_an_error_on_its_line(string name, string row)
    {
        byte[] bytes = [.. Encoding.UTF8.GetBytes(Lines(30_000, _ => row)), .. Encoding.Latin1.GetBytes(row + "\n")];
        Refused(name, () => FromBytes(name, bytes), "line 30001:", "ReadOptions.Encoding");
        Refused(name, () => FromBytes(name, bytes, new() { Encoding = Encoding.ASCII }), "line 1:", "us-ascii");
    }

    [Fact]
    public void A_code_page_whose_letters_hold_a_delimiter_is_read_when_named()
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding("shift_jis");
        byte[] bytes = encoding.GetBytes("名前|値\nポ表|1.5\n");
        Assert.Equal("ポ表", FromBytes("a.csv", bytes, new() { Encoding = encoding }).Ids);
    }

    [Fact]
    public void The_locale_changes_nothing()
    {
        using var folder = new TempFolder();
        var original = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = new("")
        {
            NumberFormat =
            {
                NumberDecimalSeparator = ",",
                NumberGroupSeparator = ".",
                NegativeSign = "−",
            },
        };
        try
        {
            Convert(folder.Write("a.csv", "-1.5,1e-7\n"), folder["b.csv"]);
            Assert.Equal("-1.5,1E-07\n", File.ReadAllText(folder["b.csv"]));
        }
        finally
        {
            CultureInfo.CurrentCulture = original;
        }
    }

    [Fact]
    public void Gzip_may_have_several_members_but_may_not_be_cut_short()
    {
        Assert.Equal("1 2; 3 4", FromBytes("a.csv", [.. Gzip("1,2\n"), .. Gzip("3,4\n")]).Numbers);
        byte[] whole = Gzip(Lines(40, i => $"{i * i}"));
        for (int length = 3; length < whole.Length; length++)
        {
            Refused("a.csv.gz", () => FromBytes("a.csv.gz", whole[..length]), "cut short");
        }
    }
}
