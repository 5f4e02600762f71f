using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Parquet, Arrow and FAISS files from their real writers. Samples/make.py says what went into each.</summary>
public class ColumnarSampleTests
{
    private const string Rows = "1.5 2; 3 4; 5 6.25";

    internal static string PathOf(string name) => Repository.PathOf($"tests/RandSketch.Formats.Tests/Samples/{name}");

    [Theory]
    [InlineData("pandas.parquet")]
    [InlineData("pandas.feather")]
    public void Durations_periods_intervals_and_the_index_are_ids(string name)
    {
        var table = From(PathOf(name));
        Assert.Equal((Rows, true), (table.Numbers, table.IsFloat32));
        Assert.Equal(["customer", "took", "month", "quarter", "when", "span", "kind"], table.IdentityNames);
        Assert.Equal(
            """
            70|P1DT2H3M4.5S|1969-12|2024Q4|2023-12-31T23:00:00Z|{"left":0,"right":1}|x
            30|-P0DT0H0M1S|1970-01|2025Q1|2023-12-31T23:00:00Z|{"left":1,"right":2}|
            90||1970-02|2025Q2|2023-12-31T23:00:00Z|{"left":2,"right":3}|y
            """,
            table.Ids.Replace("; ", "\n")
        );
    }

    [Theory]
    [InlineData("polars.parquet")]
    [InlineData("polars.arrow")]
    [InlineData("polars_zstd.arrow")]
    [InlineData("polars_lz4.arrows")]
    public void Polars_views_categories_and_lists_of_any_layout_are_read(string name)
    {
        var table = From(PathOf(name));
        Assert.Equal((Rows, true), (table.Numbers, table.IsFloat32));
        Assert.Equal("""a|x|["a"]|["a","b"]; more than twelve bytes|y|[]|; |x||["c","d"]""", table.Ids);
    }

    [Theory]
    [InlineData("nested.parquet")]
    [InlineData("nested.arrow")]
    public void Nested_values_pass_through_as_JSON(string name)
    {
        var table = From(PathOf(name));
        Assert.Equal(Rows, table.Numbers);
        Assert.Equal(["key", "lists", "structs", "map", "s.t", "waits", "price", "raw"], table.IdentityNames);
        Assert.Equal(
            """
            00000000-0000-0000-0000-0000000000ff|[[1,2],[]]|[{"a":1,"b":"x\""}]|{"k":1}|p|["P0DT0H1M1S"]|-0.125|/wA=
            ||[]|{}||[]||ok
            |[null]|||q||12.500|
            """,
            table.Ids.Replace("; ", "\n")
        );
    }

    [Theory]
    [InlineData("growing.arrows")]
    [InlineData("growing.arrow")]
    public void A_dictionary_lasts_and_grows_from_batch_to_batch(string name)
    {
        var table = From(PathOf(name));
        Assert.Equal((Rows, "one; one; two"), (table.Numbers, table.Ids));
    }

    [Fact]
    public void Sparks_old_timestamps_reach_from_the_year_1_to_9999() =>
        Assert.Equal(
            "9999-12-31T00:00:00; 0001-01-01T00:00:00; 2020-01-01T01:01:01.000005",
            From(PathOf("int96.parquet")).Ids
        );

    [Fact]
    public void A_saved_dataset_is_the_files_that_its_state_lists()
    {
        using var folder = new TempFolder();
        foreach (string path in Directory.GetFiles(PathOf("dataset")))
        {
            File.Copy(path, folder[Path.GetFileName(path)]);
        }

        File.Copy(folder["data-00000-of-00002.arrow"], folder["cache-3c08b54b.arrow"]);
        var table = From(folder.Root);
        Assert.Equal((Rows, "a; b; c", "arrow"), (table.Numbers, table.Ids, table.Format));

        folder.Write("state.json", """{"_data_files":[{"filename":"../other.arrow"}]}""");
        Refused(folder.Root, () => From(folder.Root), folder["other.arrow"], "not there");
        File.Delete(folder["state.json"]);
        Directory.CreateDirectory(folder["train"]);
        folder.Write("dataset_dict.json", """{"splits":["train"]}""");
        Refused(folder.Root, () => From(folder.Root), "split", folder["train"]);
    }

    [Theory]
    [InlineData("l2.faiss", "; ; ")]
    [InlineData("ip.faiss", "; ; ")]
    [InlineData("l1.faiss", "; ; ")]
    [InlineData("ids.faiss", "7; -2; 1152921504606846976")]
    public void A_flat_index_gives_its_rows_and_ids(string name, string ids)
    {
        var table = From(PathOf(name));
        Assert.Equal((Rows, ids, true), (table.Numbers, table.Ids, table.IsFloat32));
    }

    [Fact]
    public void The_ids_of_an_index_can_be_left_out() =>
        Assert.Empty(From(PathOf("ids.faiss"), new() { Exclude = ["id"] }).IdentityNames);

    [Theory]
    [InlineData("polars.arrow", "arrow")]
    [InlineData("polars_lz4.arrows", "arrow")]
    [InlineData("l2.faiss", "faiss")]
    [InlineData("ids.faiss", "faiss")]
    public void The_content_tells_the_format_even_under_gzip(string name, string format)
    {
        using var packed = new MemoryStream();
        using (var gzip = new System.IO.Compression.GZipStream(packed, System.IO.Compression.CompressionLevel.Fastest))
        {
            gzip.Write(File.ReadAllBytes(PathOf(name)));
        }

        var table = FromBytes("nameless", packed.ToArray());
        Assert.Equal((Rows, format), (table.Numbers, table.Format));
    }

    [Theory]
    [InlineData("version1.feather", "Feather 1")]
    [InlineData("hnsw.faiss", "HNSW index")]
    [InlineData("ivf.faiss", "IVF index")]
    [InlineData("binary.faiss", "binary index")]
    public void Other_kinds_are_refused_by_name(string name, string kind) =>
        Refused("nameless", () => FromBytes("nameless", File.ReadAllBytes(PathOf(name))), kind);

    [Theory]
    [InlineData("polars.arrow")]
    [InlineData("polars_lz4.arrows")]
    [InlineData("l2.faiss")]
    [InlineData("ids.faiss")]
    public void A_file_that_was_cut_short_is_refused(string name) =>
        Refused(name, () => FromBytes(name, File.ReadAllBytes(PathOf(name))[..^12]), "cut short");

    [Theory]
    [InlineData("pandas.parquet")]
    [InlineData("polars.parquet")]
    [InlineData("nested.parquet")]
    [InlineData("pandas.feather")]
    [InlineData("polars.arrow")]
    [InlineData("polars_zstd.arrow")]
    [InlineData("polars_lz4.arrows")]
    [InlineData("nested.arrow")]
    [InlineData("growing.arrows")]
    [InlineData("dataset/data-00000-of-00002.arrow")]
    [InlineData("ids.faiss")]
    public void Damaged_samples_are_read_or_refused(string name)
    {
        byte[] whole = File.ReadAllBytes(PathOf(name));
        FuzzTests.Fuzz(Path.GetFileName(name), whole);
        FuzzTests.FuzzInPlace(Path.GetFileName(name), whole);
    }
}
