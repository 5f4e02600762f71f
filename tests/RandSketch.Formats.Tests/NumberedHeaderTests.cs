using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Headers whose names are numbers, and rows of data that look like them.</summary>
public class NumberedHeaderTests
{
    private const string Decimals = "0.5,-1.5,2.25,0.1,3.5,0.2,-4.5,1.5\n";
    private const string Counts = "9,0,4,4,17,0,2,1\n";

    [Theory]
    [InlineData("gene,symbol,1,2,3\na,x,0.5,-1.5,2.5\nb,y,3.5,1.5,0.5\n", 2)]
    [InlineData("gene;101;102;103\na;0,5;-1,5;2,5\nb;3,5;1,5;0,5\n", 2)]
    [InlineData("1,2,3,4,5,6,7,8\n" + Counts + Counts + Counts, 3)]
    [InlineData("g,s,1,2,3,4,5,6,7,8\na,x," + Counts + "b,y," + Counts + "c,z," + Counts, 3)]
    [InlineData("gene,id,1,call,2,call,3,call\na,x,5,A,70,P,3,A\nb,y,9,P,2,A,41,M\n", 2)]
    [InlineData("country,2019,2020\na,15,2\nb,4,5\n", 2)]
    public void Numbers_that_count_the_columns_are_the_header(string text, int rows)
    {
        Assert.Equal(rows, FromText("a.csv", text).Rows.Length);
        Assert.Equal(rows + 1, FromText("a.csv", text, new() { HasHeader = false }).Rows.Length);
    }

    [Theory]
    [InlineData("gene,1,2,3\na,5,0,2\nb,9,1,0\n", 3)]
    [InlineData("gene,1.0,2.0,3.0\na,0.5,1.5,4.25\nb,2.5,0.5,1.5\n", 3)]
    [InlineData("gene,17,4,230\na,0.5,1.5,0.25\nb,2.5,0.5,1.5\n", 3)]
    [InlineData("1,2,3\n0.5,1.5,0.25\n2.5,0.5,1.5\n", 3)]
    [InlineData("400.5,401,401.5,402,402.5,403,403.5,404\n" + Decimals + Decimals, 3)]
    [InlineData("2,7,3,1,5,6,8,4\n" + Decimals + Decimals + Decimals, 4)]
    [InlineData("5012,77,310,9,4410,23,815,62\n" + Decimals + Decimals + Decimals, 4)]
    [InlineData("s,4000.5,3999.5,3998.5\na,0.5,1.5,2\nb,1.5,0.5,2\n", 3)]
    [InlineData("gene,symbol,1,call,2,call,3,call\na,x,5,A,70,P,3,A\nb,y,9,P,2,A,41,M\n", 3)]
    public void A_row_that_could_be_either_is_asked_about(string text, int rows)
    {
        Refused("a.csv", () => FromText("a.csv", text), "line 1", "As the header", "As data", "HasHeader to true");
        Assert.Equal(rows, FromText("a.csv", text, new() { HasHeader = false }).Rows.Length);
        Assert.Equal(rows - 1, FromText("a.csv", text, new() { HasHeader = true }).Rows.Length);
    }

    [Fact]
    public void An_empty_cell_above_pandas_row_numbers_starts_a_header() =>
        Assert.Equal("7 5; 1 9", FromText("a.csv", ",30,10\n0,7,5\n1,1,9\n").Numbers);

    [Fact]
    public void Random_tables_never_lose_their_first_row()
    {
        var random = new Random(4);
        for (int trial = 0; trial < 300; trial++)
        {
            int rows = random.Next(2, 8);
            int width = random.Next(2, 12);
            int scale = random.Next(2) == 0 ? 1 : 100;
            string label = random.Next(2) == 0 ? "a," : "";
            string Number(int _) => FormattableString.Invariant($"{random.Next(-999, 999) / (double)scale}");
            string text = Lines(rows, _ => label + string.Join(',', Enumerable.Range(0, width).Select(Number)));
            Assert.Equal(rows, FromText("a.csv", text).Rows.Length);
        }
    }
}
