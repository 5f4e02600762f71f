using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Tables as pandas itself writes them.</summary>
public class JsonPandasTests
{
    [Theory]
    [InlineData("None")]
    [InlineData("['p', 'q', 'r']")]
    public void Dates_stay_out_of_the_vector_in_every_layout(string index)
    {
        using var folder = new TempFolder();
        Processes.Python(
            $$"""
            import sys, pandas as pd
            days = pd.to_datetime(['2021-03-04', '2020-01-09', '2023-11-30'])
            table = pd.DataFrame({'x': [1.5, 3.5, 0.5], 'sold': days, 'y': [2.5, 0.5, 7.5]}, index={{index}})
            for orient in ['columns', 'index', 'records', 'split', 'table', 'values']:
                table.to_json(f'{sys.argv[1]}/{orient}.json', orient=orient)
            """,
            folder.Root
        );
        string[] paths = Directory.GetFiles(folder.Root);
        Assert.Equal(6, paths.Length);
        Assert.All(paths.Select(path => From(path)), table =>
        {
            Assert.Equal("1.5 2.5; 3.5 0.5; 0.5 7.5", table.Numbers);
            Assert.Matches("1614816000000|2021-03-04", table.Ids);
        });
    }

    [Fact]
    public void A_schema_says_which_digits_are_no_numbers()
    {
        using var folder = new TempFolder();
        Processes.Python(
            """
            import sys, pandas as pd
            columns = {'sku': pd.Categorical([9, 4]), 'zip': ['10115', '80331'], 'grade': pd.Categorical([3, 1]), 'x': [1.5, 2]}
            pd.DataFrame(columns).set_index('sku').to_json(sys.argv[1], orient='table')
            """,
            folder["a.json"]
        );
        var table = From(folder["a.json"]);
        Assert.Equal(("1.5; 2", "9|10115|3; 4|80331|1"), (table.Numbers, table.Ids));
    }
}
