using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class SparseTextTests
{
    private const string Coordinates = "%%MatrixMarket matrix coordinate real general\n";

    [Theory]
    [InlineData("1 2:5\n0\n1 1:3\n", "0 5; 0 0; 3 0", "1; 0; 1")]
    [InlineData("0\n+1 0:1 2:.5\n", "0 0 0; 1 0 0.5", "0; +1")]
    [InlineData("# top\r\n1,2 qid:7\t2:+5   1:1e1 # doc 1:9\r\n 1:3\r\n", "10 5; 3 0", "1,2|7|doc 1:9; ||")]
    public void Libsvm_rows_keep_their_labels(string text, string numbers, string ids)
    {
        var table = FromText("train", text);
        Assert.Equal((numbers, ids, "libsvm", true), (table.Numbers, table.Ids, table.Format, table.IsSparse));
    }

    [Fact]
    public void A_saved_index_base_and_width_give_the_same_row_from_another_file()
    {
        using var folder = new TempFolder();
        using var first = MatrixFile.Open(folder.Write("a.svm", "1 0:1 3:2 9:4\n1 3:2\n"));
        var second = From(
            folder.Write("b.svm", "1 3:2\n"),
            new() { IndexBase = first.IndexBase, MinimumColumns = first.Columns }
        );
        Assert.Equal(RowsOf(first.Rows<double>().ReadAll())[1], second.Rows[0]);
        Assert.Equal(second.Rows[0], From([folder["b.svm"], folder["a.svm"]]).Rows[0]);
        Refused("a.svm", () => From(folder["a.svm"], new() { IndexBase = 1 }), "line 1", "index 0");
    }

    [Fact]
    public void Memory_follows_the_entries_and_not_the_shape()
    {
        using var folder = new TempFolder();
        using var wide = MatrixFile.Open(folder.Write("a.svm", "1 1000000000:2\n"));
        using var tall = MatrixFile.Open(
            folder.Write("a.mtx", Coordinates + "16000000 2000000000 1\n1 2000000000 3\n")
        );
        var wideRows = (SparseMatrix<float>)wide.Rows<float>().ReadAll();
        var firstTallRows = (SparseMatrix<float>)tall.Rows<float>().ReadBlocks().First();
        Assert.Equal([999_999_999], wideRows.RowIndices(0).ToArray());
        Assert.Equal([1_999_999_999], firstTallRows.RowIndices(0).ToArray());
    }

    [Fact]
    public void Most_rows_may_be_empty_but_a_transpose_has_the_same_limit()
    {
        using var folder = new TempFolder();
        string entries = Lines(20_000, i => $"{(i + 1) * 1000} 1 1");
        using var file = MatrixFile.Open(folder.Write("a.mtx", Coordinates + "20000000 2 20000\n" + entries));
        Assert.Equal(20_000_000, file.Rows<float>().ReadBlocks().Sum(block => block.Rows));
        Refused("a.svm", () => FromText("a.svm", "1 2000000000:1\n", new() { Transpose = true }), "2000000000 rows");
    }

    [Fact]
    public void A_symmetric_matrix_may_list_each_entry_on_either_side() =>
        Assert.Equal(
            "0 5 6; 5 0 0; 6 0 0",
            FromText("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 2 5\n3 1 6\n").Numbers
        );

    [Theory]
    [InlineData("a.svm", "1 1:1\n1 2:x\n", "line 2, index 2", "\"x\"")]
    [InlineData("a.svm", "1 1:1\n1 2:nan\n", "line 2, index 2", "ReadOptions.Missing")]
    [InlineData("a.svm", "1 1:1 2:\n", "line 1", "index:value")]
    [InlineData("a.svm", "1 1:1 7\n", "line 1", "index:value")]
    [InlineData("a.svm", "1 -1:1\n", "line 1", "index:value")]
    [InlineData("a.svm", "1 2:1 2:3\n", "index 2 appears twice")]
    [InlineData("a.svm", "1 18446744073709551617:1\n", "limit")]
    [InlineData("a.svm", "cat 1:1\n", "label \"cat\"")]
    [InlineData("a.svm", "# nothing\n", "no rows")]
    [InlineData("a.mtx", Coordinates + "2 2 2\n1 1 1\n", "promises 2 entries", "only 1")]
    [InlineData("a.mtx", Coordinates + "2 2 1\n1 1 1\n2 2 1\n", "line 4", "more entries")]
    [InlineData("a.mtx", Coordinates + "2 2 1\n3 1 1\n", "line 3", "row \"3\"")]
    [InlineData("a.mtx", Coordinates + "2 2 1\n1 0 1\n", "line 3", "column \"0\"")]
    [InlineData("a.mtx", Coordinates + "2 2 1\n1 1\n", "line 3", "missing")]
    [InlineData("a.mtx", Coordinates + "2 2 2\n1 1 1e308\n1 1 1e308\n", "row 1, column 1", "infinity")]
    [InlineData("a.mtx", Coordinates + "2 2 99999999999\n1 1 1\n", "cannot hold")]
    [InlineData("a.mtx", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "cannot hold")]
    [InlineData("a.mtx", "%%MatrixMarket matrix array real symmetric\n2 3\n1\n", "square")]
    [InlineData("a.mtx", Coordinates + "2000000000 3 1\n1 1 1\n", "2000000000 rows", "limit of 16777216")]
    [InlineData("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n", "once or twice")]
    [InlineData("a.mtx", "1 2\n", "line 1", "%%MatrixMarket")]
    [InlineData("a.vec", "3 2\na 1 2\nb 3 4\n", "promises 3 rows", "only 2")]
    [InlineData("a.vec", "1 2\na 1 2\nb 3 4\n", "promises 1 rows", "more")]
    [InlineData("a.vec", "999999999 2\na 1 2\n", "cannot hold")]
    [InlineData("a.txt", "a 1 2\nb 3 4 5\nc 6 7\n", "line 2", "3 numbers")]
    [InlineData("a.txt", "a 1 2\nb 3 x\nc 6 7\n", "line 2", "\"x\"")]
    public void Damage_is_refused_with_its_place(string name, string text, params string[] phrases) =>
        Refused(name, () => FromText(name, text), phrases);

    [Theory]
    [InlineData("the 1.5 2\n\" 3 4\n. . . 5 6\n1990 7 8\n", "glove")]
    [InlineData("the\t1.5 2\r\n\"\t3 4\r\n. . .\t5 6\r\n1990\t7 8", "glove")]
    [InlineData("4 2\nthe 1.5 2 \n\" 3 4 \n. . . 5 6 \n1990 7 8 \n", "word2vec")]
    public void Word_vectors_keep_any_word(string text, string format)
    {
        var table = FromText("vectors.txt", text);
        Assert.Equal(
            ("1.5 2; 3 4; 5 6; 7 8", "the; \"; . . .; 1990", format),
            (table.Numbers, table.Ids, table.Format)
        );
    }

    [Theory]
    [InlineData("2 2\n7 1.5 2\n9 3 4\n", "1.5 2; 3 4")]
    [InlineData("2 1\n3 4\n5 6\n", "2 1; 3 4; 5 6")]
    [InlineData("[CLS] 1.5 2\n[SEP] 3 4\n", "1.5 2; 3 4")]
    [InlineData("id 0 1\na 1.5 2\nb 3 4\n", "1.5 2; 3 4")]
    [InlineData("a, 1.5\nb, 3\n", "1.5; 3")]
    [InlineData("12:30 1.5 2\n12:31 3 4\n", "1.5 2; 3 4")]
    [InlineData("[1.5 2. ]\n[3.  4. ]\n", "1.5 2; 3 4")]
    public void Text_that_resembles_another_format_is_told_apart(string text, string numbers) =>
        Assert.Equal(numbers, FromText("a.txt", text).Numbers);
}
