namespace RandSketch.Formats.Tests;

/// <summary>Runs the manual's C# blocks that read and write files.</summary>
public sealed class FileExampleTests : IDisposable
{
    private const string Items = "id,title,height,width,label\n7,lamp,1.5,0.3,1\n9,desk,0.8,1.2,0\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_reading_example_takes_the_named_columns_and_drops_a_gap()
    {
        string path = _folder.Write("items.csv", Items + "12,sofa,NA,2,0\n");

        // Reading begins
        var options = new ReadOptions { Columns = ["height", "width"], Missing = MissingValues.Drop };
        using var file = MatrixFile.Open(path, options);
        RowSource<float> rows = file.Rows<float>(); // streams from the file
        DenseMatrix<float> inMemory = rows.ReadAll().ToDense();
        // Reading ends

        Assert.Equal([1.5f, 0.3f, 0.8f, 1.2f], inMemory.ToArray());
        Manual.AssertShows("docs/library.md", "Reading");
    }

    [Fact]
    public void The_converting_example_keeps_the_vectors_and_their_ids()
    {
        string csvPath = _folder.Write("items.csv", Items);
        string parquetPath = _folder["items.parquet"];

        // Converting begins
        using var file = MatrixFile.Open(csvPath);
        using var writer = MatrixWriter.Create<float>(parquetPath, file.Columns, identityFrom: file);
        foreach (var block in file.Rows<float>().ReadBlocks())
        {
            writer.Write(block);
        }

        writer.Commit();
        // Converting ends

        using var written = MatrixFile.Open(parquetPath);
        Assert.Equal([1.5f, 0.3f, 0.8f, 1.2f], written.Rows<float>().ReadAll().ToDense().ToArray());
        Assert.Equal(["7", "9"], written.ReadIdentities().Select(identity => identity[0]));
        Manual.AssertShows("docs/formats.md", "Converting");
    }

    [Theory]
    [InlineData("out.parquet")]
    [InlineData("out.csv")]
    [InlineData("out.jsonl")]
    [InlineData("out.npz")]
    public void The_example_of_ids_of_your_own_reads_back_with_their_types(string name)
    {
        string path = _folder[name];
        var rows = new DenseMatrix<float>(new[] { 1.5f, 0.25f, 0.75f, 2 }, rows: 2, columns: 2);

        // OwnIds begins
        long[] numbers = [7, 9];
        string[] titles = ["lamp", "=desk"];
        var options = new WriteOptions { IdNames = ["number", "title"] };
        using var writer = MatrixWriter.Create<float>(path, rows.Columns, options: options);
        writer.Write(rows, numbers, titles);
        writer.Commit();
        // OwnIds ends

        Loaded.Convert(path, _folder["back.jsonl"]);
        Assert.Equal(
            """{"number":9,"title":"=desk","embedding":[0.75,2.0]}""",
            File.ReadAllLines(_folder["back.jsonl"])[1]
        );
        Manual.AssertShows("docs/formats.md", "OwnIds");
    }

    [Fact]
    public void Ids_that_are_not_one_for_each_name_and_row_are_refused_and_spoil_nothing()
    {
        var rows = new DenseMatrix<float>(2, 1);
        using var writer = MatrixWriter.Create<float>(_folder["out.vec"], 1, options: new() { IdNames = ["id"] });
        Assert.Throws<ArgumentException>(() => writer.Write(rows));
        Assert.Throws<ArgumentException>(() => writer.Write(rows, new[] { "a" }));
        writer.Write(rows, new List<Guid> { Guid.Empty, Guid.AllBitsSet });
        writer.Commit();
        Assert.Equal($"{Guid.Empty}; {Guid.AllBitsSet}", Loaded.From(_folder["out.vec"]).Ids);
    }
}
