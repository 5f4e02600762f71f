using System.Text;
using System.Text.RegularExpressions;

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
            { "x,Date\n0.5,17\n", ["0.5", "0.5 17"] },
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
