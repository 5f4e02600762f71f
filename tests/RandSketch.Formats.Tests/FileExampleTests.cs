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
}
