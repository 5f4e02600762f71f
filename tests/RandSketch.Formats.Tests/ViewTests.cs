using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Missing values, transposes, column subsets, and several files as one.</summary>
public class ViewTests
{
    [Theory]
    [InlineData(MissingValues.Drop, "1 2; 5 6", "a; d", "dropped 2 of 4 rows")]
    [InlineData(MissingValues.Zero, "1 2; 0 4; 3 0; 5 6", "a; b; c; d", "filled 2 missing values")]
    [InlineData(MissingValues.Mean, "1 2; 3 4; 3 4; 5 6", "a; b; c; d", "mean")]
    public void Missing_values_are_handled_as_asked_in_every_kind_of_text(
        MissingValues policy,
        string numbers,
        string ids,
        string note
    )
    {
        (string, string)[] files =
        [
            ("a.csv", "id,x,y\na,1,2\nb,,4\nc,3,NA\nd,5,6\n"),
            ("a.json", """{"a":[1,2],"b":[null,4],"c":[3,NaN],"d":[5,6]}"""),
            ("a.jsonl", """{"id":"a","x":1,"y":2}{"id":"b","y":4}{"id":"c","x":3,"y":null}{"id":"d","x":5,"y":6}"""),
            ("a.glove", "a 1 2\nb nan 4\nc 3 nan\nd 5 6\n"),
            ("a.svm", "1:1 2:2 #a\n1:nan 2:4 #b\n1:3 2:nan #c\n1:5 2:6 #d\n"),
        ];
        foreach (var (name, text) in files)
        {
            var table = FromText(name, text, new() { Missing = policy });
            Assert.Equal((numbers, ids), (table.Numbers, table.Ids));
            Assert.Contains(note, table.Notes);
        }
    }

    [Fact]
    public void A_row_of_empty_cells_is_a_row_once_missing_values_are_expected() =>
        Assert.Equal(
            "1 2; 0 0; 3 4",
            FromText("a.csv", "x,y\n1,2\n,\n\n3,4\n", new() { Missing = MissingValues.Zero }).Numbers
        );

    [Fact]
    public void Missing_values_that_leave_nothing_are_refused()
    {
        Refused("a.csv", () => FromText("a.csv", "x,y\n1,NaN\n", new() { Missing = MissingValues.Drop }), "every row");
        Refused(
            "a.csv",
            () => FromText("a.csv", "x,y\n1,NaN\n", new() { Missing = MissingValues.Mean }),
            "column \"y\""
        );
        Refused(
            "a.csv",
            () => FromText("a.csv", "x,y\n1,inf\n", new() { Missing = MissingValues.Zero }),
            "not a finite"
        );
    }

    [Fact]
    public void Transposing_turns_column_names_into_ids_and_ids_into_names()
    {
        using var folder = new TempFolder();
        Convert(
            folder.Write("a.csv", "gene,s1,s2,s3\ng1,1,2,3\ng2,4,5,6\n"),
            folder["b.csv"],
            new() { Transpose = true }
        );
        Assert.Equal("id,g1,g2\ns1,1.0,4.0\ns2,2.0,5.0\ns3,3.0,6.0\n", File.ReadAllText(folder["b.csv"]));
    }

    [Theory]
    [InlineData("a.npy")]
    [InlineData("a.svm")]
    [InlineData("a.mtx")]
    [InlineData("a.fvecs")]
    [InlineData("a.jsonl")]
    public void Formats_without_names_are_cut_by_position_and_transposed(string name)
    {
        using var folder = new TempFolder();
        Convert(folder.Write("in.csv", "1,2,0,70\n4,0,6,90\n"), folder[name]);
        var options = new ReadOptions
        {
            Ids = ["4"],
            Columns = ["3,1-2"],
            Exclude = ["2"],
        };
        var subset = From(folder[name], options);
        Assert.Equal(("0 1; 6 4", "90"), (subset.Numbers, subset.Identity[1][0]));
        Assert.Equal("1 4; 2 0; 0 6; 70 90", From(folder[name], new() { Transpose = true }).Numbers);
    }

    [Fact]
    public void What_a_format_sets_apart_is_excluded_by_its_name()
    {
        var table = FromText("a.svm", "7 1:2 # note\n", new() { Exclude = ["comment"], Ids = ["label"] });
        Assert.Equal(("2", "7"), (table.Numbers, table.Ids));
    }

    [Fact]
    public void A_folder_is_read_in_natural_order_without_its_housekeeping()
    {
        using var folder = new TempFolder();
        folder.Write("part10.csv", "id,x\nc,3\n");
        folder.Write("part2.csv", "X,note,id\n2,hi,b\n");
        File.WriteAllBytes(folder["part1.csv.gz"], Gzip("id,x\na,1\n"));
        foreach (string name in new[] { "_SUCCESS", ".hidden.csv", "out.map.json", "README.md", "config.json" })
        {
            folder.Write(name, "?");
        }

        var table = From(folder.Root);
        Assert.Equal(("1; 2; 3", "a|; b|hi; c|"), (table.Numbers, table.Ids));
        Assert.Contains("Left out: README.md and config.json", table.Notes);

        folder.Write("other.jsonl", "[9]");
        Refused(folder.Root, () => From(folder.Root), "ReadOptions.Format");
        Assert.Equal("9", From(folder.Root, new() { Format = MatrixFormat.JsonLines }).Numbers);
    }

    [Fact]
    public void An_empty_shard_among_others_is_passed_over_with_a_note()
    {
        using var folder = new TempFolder();
        var table = From([
            folder.Write("a.csv", "x,y\n"),
            folder.Write("b.csv", "x,y\n1,2\n"),
            folder.Write("c.csv", ""),
        ]);
        Assert.Equal("1 2", table.Numbers);
        Assert.Contains("c.csv", table.Notes);
        Refused("a.csv", () => From([folder["a.csv"], folder["c.csv"]]), "no rows");
    }

    [Fact]
    public void Columns_of_other_names_are_matched_by_position_when_asked()
    {
        using var folder = new TempFolder();
        string[] paths = [folder.Write("a.csv", "x,y\n1,2\n"), folder.Write("b.csv", "p,q\n3,4\n")];
        Assert.Equal("1 2; 3 4", From(paths, new() { Columns = ["1-2"] }).Numbers);
    }

    /// <summary>Comparing each id with every other would take minutes at this width.</summary>
    [Fact(Timeout = 30_000)]
    public void Files_with_many_ids_are_stacked_in_time_that_grows_with_their_number()
    {
        const int Ids = 100_000;
        using var folder = new TempFolder();
        byte[] file = BinaryTests.Npy(
            $"{{'descr': '<f8', 'fortran_order': False, 'shape': (1, {Ids + 1}), }}",
            [.. Enumerable.Range(0, Ids + 1).Select(value => (double)value)]
        );
        File.WriteAllBytes(folder["a.npy"], file);
        TestContext.Current.CancellationToken.ThrowIfCancellationRequested();
        var table = From([folder["a.npy"], folder["a.npy"]], new() { Ids = ["2-"] });
        Assert.Equal(("0; 0", Ids, $"{Ids}"), (table.Numbers, table.IdentityNames.Length, table.Identity[1][^1]));
    }

    [Fact]
    public void A_short_file_follows_the_first_in_what_is_an_id()
    {
        using var folder = new TempFolder();
        var table = From([folder.Write("a.csv", Lines(50, i => $"{i},0.5")), folder.Write("b.csv", "50,1.5\n")]);
        Assert.Equal((1.5, "50"), (table.Rows[^1].Single(), table.Identity[^1][0]));
    }

    [Theory]
    [InlineData("x,y,z\n1,2,3\n", "3 numbers")]
    [InlineData("y,x\n1,2\n", "ReadOptions.Columns")]
    [InlineData("price,age\n1,2\n", "by their positions")]
    public void Files_that_disagree_are_refused(string second, string phrase)
    {
        using var folder = new TempFolder();
        string[] paths = [folder.Write("a.csv", "x,y\n1,2\n"), folder.Write("b.csv", second)];
        Refused("b.csv", () => From(paths), "a.csv", phrase);
    }
}
