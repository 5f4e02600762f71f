using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Reads the sample exports that lie beside the public data, and compares them with their catalogue.</summary>
public class ExportTests
{
    [Theory]
    [InlineData("delta_after_delete", "0; 1; 2; 4", "", "; ; ; ")]
    [InlineData("spark_mixed.parquet", "1.5 0 0 -2; 1 2 3 4; 0 0 0 0", "id", "0; 1; 2")]
    [InlineData("pandas_index.parquet", "0.25 1.5; 0.5 2.5; 0.75 3.5", "customer", "195134; 880012; 407761")]
    [InlineData("partitioned", "1 2 3; 4 5 6; 7 8 9", "id lang", "0|de; 1|de; 2|en")]
    [InlineData("pandas_columns.json", "0.1 0.2 0.3; 0.4 0.5 0.6", "title", "a; b")]
    [InlineData("base64_response.json", "1 2 3; 4 5 6", "index object", "0|embedding; 1|embedding")]
    [InlineData(
        "numbered_samples.csv",
        "-2.14 -1.39 -7.6; -1.53 -7.3 -4.9; 8.8 2.83 3.09",
        "gene symbol",
        "g1|aa; g2|bb; g3|cc"
    )]
    [InlineData("space_word.vec", "0.1 0.2; 0.3 0.4; 0.5 0.6", "word", "the;  ; of")]
    public void An_export_is_read_without_options(string name, string numbers, string idNames, string ids)
    {
        var table = From(PathOf(name));
        Assert.Equal((numbers, idNames, ids), (table.Numbers, string.Join(' ', table.IdentityNames), table.Ids));
    }

    [Theory]
    [InlineData("keyed_store.json", "0.1 0.2 0.3; 0.4 0.5 0.6", "id", "n1 n2")]
    [InlineData("batch_output.jsonl", "0.1 0.5 0.75; 0.2 0.5 0.75", "custom_id", "doc-1 doc-2")]
    public void An_export_keeps_its_id_among_other_fields(string name, string numbers, string idName, string ids)
    {
        var table = From(PathOf(name));
        int slot = Array.IndexOf(table.IdentityNames, idName);
        Assert.Equal((numbers, ids), (table.Numbers, string.Join(' ', table.Identity.Select(cells => cells[slot]))));
    }

    [Fact]
    public void Sparks_one_hot_rows_stay_sparse()
    {
        var table = From(PathOf("spark_onehot.parquet"));
        Assert.True(table.IsSparse);
        Assert.Equal([4, 70, 999], table.Rows.Select(row => Array.IndexOf(row, 1.0)));
        Assert.All(table.Rows, row => Assert.Equal((1000, 1.0), (row.Length, row.Sum())));
    }

    [Theory]
    [InlineData("ann_benchmarks.hdf5", "", "h5py.File(path)['train'][:]", 600, 16)]
    [InlineData("ann_benchmarks.hdf5", "test", "h5py.File(path)['test'][:]", 100, 16)]
    [InlineData("siftsmall_learn_256pts.fbin", "", "np.fromfile(path, '<f4', offset=8).reshape(256, 128)", 256, 128)]
    public void A_binary_export_is_what_Python_reads(string name, string column, string load, int rows, int columns)
    {
        using var folder = new TempFolder();
        Writers.Run(folder, $"path = r'{PathOf(name)}'\nnp.save('expected.npy', {load})");
        var table = From(PathOf(name), new() { Column = NullIfEmpty(column) });
        Assert.Equal((rows, columns), (table.Rows.Length, table.Rows[0].Length));
        Assert.Equal(From(folder["expected.npy"]).Rows, table.Rows);
    }

    private static string PathOf(string name) => PublicData.PathOf(Path.Combine("..", "exports", name));
}
