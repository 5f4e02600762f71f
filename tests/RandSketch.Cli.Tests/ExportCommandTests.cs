namespace RandSketch.Cli.Tests;

/// <summary>Commands with several inputs or parts, on the exports of other tools.</summary>
public class ExportCommandTests
{
    [Fact]
    public void One_HDF5_file_gives_both_the_rows_and_the_queries()
    {
        using var folder = new TempFolder();
        string path = PublicData.PathOf("../exports/ann_benchmarks.hdf5");
        var comparison = folder.Json("compare", path, "--queries", path, "--column", "test", "--bytes", "16");
        Assert.Equal(
            (600, 100),
            (comparison.GetProperty("rows").GetInt32(), comparison.GetProperty("queries").GetInt32())
        );

        // The commands that it suggests are for the rows.
        Assert.DoesNotContain("--column", comparison.GetProperty("best").GetProperty("command").GetString());
    }

    [Fact]
    public void A_partition_is_a_category_and_a_pattern_names_later_rows()
    {
        using var folder = new TempFolder();
        foreach (var (site, offset) in new[] { ("a", 0), ("b", 10) })
        {
            Directory.CreateDirectory(folder[$"t/site={site}/run={offset}"]);
            folder.Write($"t/site={site}/run={offset}/p.csv", $"x,y\n1,{offset + 2}\n4,{offset + 8}\n2,{offset + 4}\n");
        }

        folder.Json("lstsq", "t", "--target", "y", "--categorical", "site", "--intercept", "-o", "fit.npy");
        Assert.Equal([2, 10, 0], folder.Python("print(*np.load('fit.npy').ravel().round(9) + 0)"));

        // Whether the files name their columns is found by looking, even behind a pattern.
        folder.Json("lstsq", "t/*/*/*.csv", "--target", "y", "--intercept", "-o", "all.npy", "--save-model", "m.model");
        folder.Python("np.save('later1.npy', [[1.0]])");
        Assert.Equal(
            1,
            folder.Json("lstsq", "later?.npy", "--using", "m.model", "-o", "p.npy").GetProperty("rows").GetInt32()
        );
    }

    [Fact]
    public void The_sheet_is_that_of_the_workbook_among_two_inputs()
    {
        using var folder = new TempFolder();
        folder.Python(
            """
            import pandas as pd
            with pd.ExcelWriter('b.xlsx', engine='openpyxl') as book:
                pd.DataFrame({'x': [50.5, 60], 'y': [50, 60]}).to_excel(book, sheet_name='Old', index=False)
                pd.DataFrame({'x': [1.5, 9], 'y': [2, 9]}).to_excel(book, sheet_name='New', index=False)
            """
        );
        folder.Write("a.csv", "x,y\n1.5,2\n");
        var pairs = folder.Json(
            "pairs",
            "a.csv",
            "--against",
            "b.xlsx",
            "--sheet",
            "new",
            "--within",
            "0",
            "-o",
            "p.csv"
        );
        Assert.Equal(1, pairs.GetProperty("pairs").GetInt32());
    }

    [Fact]
    public void The_libraries_for_HDF5_Excel_and_patterns_load_only_when_needed()
    {
        Assert.SkipUnless(File.Exists("/usr/bin/strace"), "strace is not installed.");
        using var folder = new TempFolder();
        folder.Write("a.csv", "x,y\n1,2\n");
        folder.Python("import h5py; h5py.File('a.h5', 'w')['v'] = [[1, 2]]");
        string OpenedFor(string name) =>
            Processes
                .Run("strace", ["-f", "-e", "trace=openat", "dotnet", Tool.Assembly, "info", name], folder.Root)
                .Error;

        Assert.DoesNotMatch("PureHDF|ExcelDataReader|Globbing", OpenedFor("a.csv"));
        Assert.Contains("Globbing.dll", OpenedFor("*.csv"));
        Assert.Contains("PureHDF.dll", OpenedFor("a.h5"));
    }
}
