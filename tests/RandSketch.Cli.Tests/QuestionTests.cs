using System.Text;
using System.Text.RegularExpressions;
using ParquetSharp;

namespace RandSketch.Cli.Tests;

/// <summary>A file that can be read in two ways stops the run, and each option in the question chooses its reading.</summary>
public sealed class QuestionTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>A table, and its first row of numbers under each answer.</summary>
    public static TheoryData<string, string[]> Tables =>
        new()
        {
            { Table("No,x", 100, row => $"{row + (row < 50 ? 1 : 2)},0.5"), ["0.5", "1 0.5"] },
            { Table("No,x", 23, row => $"{row + 1},0.5"), ["0.5", "1 0.5"] },
            { Table("x,serial", 40, row => $"0.5,{(row * 7 % 40) + 100}"), ["0.5", "0.5 100"] },
            { Table("order,x", 40, row => $"{(row * row) + 3},0.5"), ["0.5", "3 0.5"] },
            { Table("x,seen", 3, row => $"0.5,{1_700_000_000 + (row * 77)}"), ["0.5", "0.5 1700000000"] },
            { Table("x,day", 3, row => $"0.5,{20240131 - row}"), ["0.5", "0.5 20240131"] },
            { "x,start_time\n0.5,1700000000.25\n", ["0.5", "0.5 1700000000.25"] },
            { "title,created_at\na,1700000000\nb,1700000000\n", ["1700000000"] },
            { "x,Date\n0.5,2017.5\n", ["0.5", "0.5 2017.5"] },
            { "x,posted\n0.5,1700000000.25\n", ["0.5", "0.5 1700000000.25"] },
            { "x,born\n0.5,-412345678000\n1.5,912345678000\n", ["0.5", "0.5 -412345678000"] },
            { "x,seen\n0.5,20240101120000\n", ["0.5", "0.5 20240101120000"] },
            { "x,value_at_risk\n0.5,1200000000\n", ["0.5", "0.5 1200000000"] },
            { Table("No,x", 50, row => $"{row % 25 + 1},0.5"), ["0.5", "1 0.5"] },
            { Table("No,x", 50, row => $"{row + (row < 9 ? 1 : 0)},0.5"), ["0.5", "1 0.5"] },
            { Table("No,x", 50, row => $"{row + 1}.0,0.5"), ["0.5", "1 0.5"] },
            { Table("No,h,h", 9, row => $"{row + 1},0.5,1.5"), ["0.5 1.5", "1 0.5 1.5"] },
            { "x,price\n0.5, $-   \n1.5,$12.50\n2.5,$3\n", ["0.5", "0.5 0"] },
            { "x,price\n0.5,CHF 1200\n", ["0.5", "0.5 1200"] },
            { "a,b\n\"1,200\",2\n3,4\n", ["1.2 2", "1200 2"] },
            { "sample,450,500,550,600\nA,9,800,7,60\nB,1,700,3,2\n", ["9 800 7 60", "450 500 550 600"] },
            { "sample,0.1,0.5,1,5,10\nA,9,8,9,6,7\nB,1,7,3,2,4\n", ["9 8 9 6 7", "0.1 0.5 1 5 10"] },
            { "x,unit price\n0.5,$1200\n1.5,\"-$1,300.50\"\n", ["0.5", "0.5 1200"] },
            { "x;price\n0,5;1.200,5 €\n1,5;3 €\n", ["0.5", "0.5 1200.5"] },
            { "x,mass,share\n1,12 kg,5%\n2,-3.5 kg,7%\n", ["1", "1 12 5"] },
            { "1.200;12.000;950\n", ["1200 12000 950", "1.2 12 950"] },
            { "sample,400,410,420\nA,1.5,2,3\nB,1.5,2,3\n", ["1.5 2 3", "400 410 420"] },
            { "a,b\n[1 2],[3 4]\n", ["1 2", "3 4"] },
        };

    [Theory]
    [MemberData(nameof(Tables))]
    public void Each_answer_gives_its_reading(string table, string[] firstRows)
    {
        _folder.Write("in.csv", table);
        var answers = Answers("convert", "in.csv", "-o", "out.npy");
        Assert.Equal(_folder.Run("info", "in.csv").Error, _folder.Run("convert", "in.csv", "-o", "out.npy").Error);
        Assert.Equal(firstRows, answers.Select(FirstRow));
    }

    [Theory]
    [InlineData("code,x\nК1,0.5\nК2,1.5\n", "0.5")]
    [InlineData("x,sales_to_date,up_to_date,date\n0.5,45000,1,17\n", "0.5 45000 1 17")]
    [InlineData("x,created_at\n0.5,801234567000\n", "0.5")]
    [InlineData("country,2022,2023\nA,1.5,2.5\nB,3.5,1\n", "1.5 2.5")]
    [InlineData("country,1990,2000,2010\nA,5310,5400,7777\nB,1200,900,1000\n", "5310 5400 7777")]
    public void A_plain_convention_needs_no_answer(string table, string firstRow)
    {
        _folder.Write("in.csv", table);
        Assert.Equal(firstRow, FirstRow([]));
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("jsonl")]
    [InlineData("parquet")]
    public void Named_totals_and_amounts_are_asked_about_in_every_format(string format)
    {
        string[] names = ["Total", "a", "North Total", "Average", "b", "Average", "Sum", "Mean"];
        string path = $"in.{format}";
        if (format == "parquet")
        {
            using var file = new ParquetFileWriter(
                _folder[path],
                [new Column<string>("item"), new Column<double>("x"), new Column<string>("price")]
            );
            using var rows = file.AppendRowGroup();
            void Add<T>(Func<string, int, T> cell)
            {
                using var column = rows.NextColumn().LogicalWriter<T>();
                column.WriteBatch(names.Select(cell).ToArray());
            }

            Add((name, _) => name);
            Add((_, row) => row + 0.5);
            Add((_, row) => $"${row}00");
            file.Close();
        }
        else
        {
            File.WriteAllLines(
                _folder[path],
                format == "csv"
                    ? ["item,x,price", .. names.Select((name, row) => $"{name},{row}.5,${row}00")]
                    : names.Select((name, row) => $$"""{"item":"{{name}}","x":{{row}}.5,"price":"${{row}}00"}""")
            );
        }

        string[] asNumbers = Answers("info", path)[1];
        string[] named = Answers(["info", path, .. asNumbers])[0];
        Assert.Equal(
            "item,x,price\na,1.5,100.0\nb,4.5,400.0\nAverage,5.5,500.0\n",
            _folder.Run(["convert", path, "-o", "-", .. asNumbers, .. named]).Output
        );
    }

    [Fact]
    public void Only_the_files_that_end_in_totals_lose_their_last_row()
    {
        _folder.Write("a.csv", "x,y\n1.5,2\n2.5,7\n4,1\n3,3\n");
        _folder.Write("b.csv", "x,y\n1.5,2\n2.5,7\n4,1\n8,10\n");
        string[] last = Answers("info", "a.csv", "b.csv")[0];
        Assert.Equal(7, _folder.Json(["info", "a.csv", "b.csv", .. last]).GetProperty("rows").GetInt32());
    }

    [Fact]
    public void A_counter_that_was_chosen_reads_back_as_numbers()
    {
        _folder.Write("source.csv", Table("No,x", 9, row => $"{row + 1},0.5"));
        _folder.Json("convert", "source.csv", "--columns", "No,x", "-o", "in.csv");
        Assert.Equal("1 0.5", FirstRow([]));
    }

    [Fact]
    public void Lists_with_one_of_ids_among_them_are_not_taken_for_vectors_unasked()
    {
        _folder.Write("in.json", """{"id": [1, 2, 3], "x": [0.5, 0.1, 0.7]}""");
        Assert.Equal(
            2,
            _folder.Json(["info", "in.json", .. Answers("info", "in.json")[0]]).GetProperty("rows").GetInt32()
        );
    }

    [Fact]
    public void Two_stars_pass_over_unfinished_work_and_a_pattern_may_go_back_up()
    {
        Directory.CreateDirectory(_folder["job/_temporary"]);
        Directory.CreateDirectory(_folder["job/done"]);
        _folder.Write("job/_temporary/a.csv", "1.5,2\n");
        _folder.Write("job/done/a.csv", "3.5,4\n");
        Assert.All(["job/**/*.csv", "job/d*/../done/a.cs?"], pattern =>
            Assert.Equal("3.5,4.0\n", _folder.Run("convert", pattern, "-o", "-").Output)
        );
    }

    [Fact]
    public void A_counter_hides_no_duplicate()
    {
        _folder.Write("in.csv", Table("No,x,y", 23, row => $"{row + 1},{row / 2}.5,7"));
        string[] dedupe = ["dedupe", "in.csv", "--within", "0", "-o", "kept.csv"];
        Assert.Equal(12, _folder.Json([.. dedupe, .. Answers(dedupe)[0]]).GetProperty("kept").GetInt32());
    }

    [Theory]
    [InlineData("Total")]
    [InlineData("All")]
    public void A_row_of_totals_is_not_fitted_unasked(string name)
    {
        string[] houses = File.ReadAllLines(Repository.PathOf("samples/houses.csv"));
        var sums = Enumerable
            .Range(1, 4)
            .Select(column => houses[1..].Sum(line => int.Parse(line.Split(',')[column], null)));
        File.WriteAllLines(_folder["in.csv"], [.. houses, $"{name},{string.Join(',', sums)}"]);
        string[] fit = ["lstsq", "in.csv", "--target", "price", "--intercept", "-o", "fit.csv"];
        double[] explained =
        [
            .. Answers(fit).Select(answer => _folder.Json([.. fit, .. answer]).GetProperty("r_squared")[0].GetDouble()),
        ];
        Assert.Equal([0.886, 1], explained.Select(share => Math.Round(share, 3)));
    }

    [Fact]
    public void Subtotals_go_with_the_total_and_may_have_gaps()
    {
        _folder.Write("in.csv", "item,x,Total\na,1.5,2\nSubtotal,,2\nb,3,4\nGrand total,,6\n");
        Assert.Equal("1.5 2", FirstRow(Answers("info", "in.csv")[0]));
        Assert.Equal(2, _folder.Json("info", "in.csv", "--totals", "named").GetProperty("rows").GetInt32());
    }

    [Fact]
    public void A_regression_keeps_years_and_takes_money_that_is_named_but_asks_about_row_numbers()
    {
        _folder.Write("in.csv", Table("year,x,price", 40, row => $"{1980 + row},{row % 3},${(5 * row) + (row % 3)}"));
        string[] fit = ["lstsq", "in.csv", "--target", "price", "--intercept", "-o", "fit.csv"];
        Assert.Equal(3, _folder.Json(fit).GetProperty("rank").GetInt32());
        _folder.Write("in.csv", Table("No,x,price", 40, row => $"{1 + row},{row % 3},{row * row}"));
        Assert.Equal(
            [2, 3],
            Answers(fit).Select(answer => _folder.Json([.. fit, .. answer]).GetProperty("rank").GetInt32())
        );
    }

    [Theory]
    [InlineData("when", 1_704_067_200_000, 86_400_000)]
    [InlineData("born", -86_400_000, 864_000_000)]
    [InlineData("order date", 45322, 15)]
    [InlineData("created_at", 1_704_067_212_345, 777)]
    public void Dates_that_pandas_and_spreadsheets_write_as_numbers_are_ids(string name, long first, long step)
    {
        File.WriteAllLines(
            _folder["in.jsonl"],
            Enumerable.Range(0, 3).Select(row => $"{{\"{name}\":{first + (row * step)},\"x\":0.5,\"y\":{row}}}")
        );
        var printed = _folder.Json("info", "in.jsonl");
        Assert.Equal(
            (2, name),
            (printed.GetProperty("columns").GetInt32(), printed.GetProperty("identity")[0].GetString())
        );
    }

    [Fact]
    public void Text_in_a_code_page_needs_its_name()
    {
        var cyrillic = CodePagesEncodingProvider.Instance.GetEncoding(1251);
        File.WriteAllBytes(_folder["in.csv"], cyrillic.GetBytes("id,x\nplain,0.5\nстол,1.5\n"));
        _folder.AssertRefused("in.csv, line 3: a byte here is not UTF-8", "info", "in.csv");
        _folder.AssertRefused("--encoding", "convert", "in.csv", "-o", "out.csv");
        Assert.EndsWith("стол,1.5\n", _folder.Run("convert", "in.csv", "--encoding", "1251", "-o", "-").Output);
    }

    private static string Table(string header, int rows, Func<int, string> row) =>
        string.Join('\n', [header, .. Enumerable.Range(0, rows).Select(row), ""]);

    /// <summary>The option of each reading, as the shell would split it.</summary>
    private List<string[]> Answers(params string[] command)
    {
        var outcome = _folder.Run(command);
        Assert.True(outcome.Status == 2, outcome.Error);
        return
        [
            .. Regex
                .Matches(outcome.Error, @"For that, pass (\S+) ['""]?(.*?)['""]?\.\r?\n")
                .Select(answer => new[] { answer.Groups[1].Value, answer.Groups[2].Value }),
        ];
    }

    private string FirstRow(string[] answer)
    {
        _folder.Json(["convert", "in.csv", "-o", "out.npy", .. answer]);
        string row = _folder.Run("convert", "out.npy", "-o", "-", "--output-format", "txt").Output.Split('\n')[0];
        return Regex.Replace(row, @"\.0\b", "");
    }
}
