using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Patterns, partitions, and the folders of tables that have a log.</summary>
public sealed class FolderTests : IDisposable
{
    private const string Opening = """
        {"protocol":{"minReaderVersion":1}}
        {"metaData":{"partitionColumns":["day"],"configuration":{}}}
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_pattern_stands_for_its_matches_in_natural_order()
    {
        Write("a/p10.csv", "3,3");
        Write("a/p2.csv", "2,2");
        Write("a/.p1.csv", "9,9");
        Write("b/p1.csv", "4,4");
        Assert.Equal("2 2; 3 3", From(_folder["a/*.csv"]).Numbers);
        Assert.Equal("2 2; 4 4", From(_folder["*/p?.csv"]).Numbers);
        Assert.Equal("2 2; 3 3; 4 4", From(_folder["?"]).Numbers);
        Assert.Contains(
            "no file matches",
            Assert.Throws<FileNotFoundException>(() => From(_folder["*/*.npy"])).Message
        );
    }

    [Fact]
    public void Partition_keys_become_ids_that_the_options_can_name()
    {
        Write("README.txt", "About this table");
        Write("year=2020/city=New%20York/p.csv", "id,x,y\na,1,2");
        Write("year=2021/city=__HIVE_DEFAULT_PARTITION__/p.csv", "id,x,y\nb,3,4");
        Write("year=2021/_temporary/p.csv", "id,x,y\nc,9,9");
        var table = From(_folder.Root);
        Assert.Equal(("1 2; 3 4", "a|2020|New York; b|2021|"), (table.Numbers, table.Ids));
        Assert.Equal("2020|a; 2021|b", From(_folder.Root, new() { Ids = ["year,id"], Exclude = ["city"] }).Ids);

        Convert(_folder.Root, _folder["_all.csv"]);
        Assert.Equal(table.Numbers, From(_folder["_all.csv"]).Numbers);
    }

    [Fact]
    public void Each_process_keeps_the_keys_of_its_files()
    {
        Write("k=a/p.csv", "1,2");
        Write("k=b/p.csv", "3,4");
        using var shard = Shards.Open([_folder.Root], 1, 2, new(), new(), shape => [shape, shape]);
        Assert.Equal("b", shard.ReadIdentities().Single().Single());
    }

    [Fact]
    public void A_folder_with_data_of_its_own_is_not_partitioned()
    {
        Write("a.json", "[[1,2]]");
        Write("rate=0.1/a.csv", "3,4");
        Refused(_folder.Root, () => From(_folder.Root), "could be a.json", "ReadOptions.Format");
        Assert.Equal("1 2", From(_folder.Root, new() { Format = MatrixFormat.Json }).Numbers);
        Assert.Equal("3 4", From(_folder.Root, new() { Format = MatrixFormat.Csv }).Numbers);

        Write("b.csv", "5,6");
        Assert.Equal("5 6", From(_folder.Root).Numbers);
        Write("rate=0.1/a.jsonl", "[7,8]");
        Assert.Equal("7 8", From(_folder.Root, new() { Format = MatrixFormat.JsonLines }).Numbers);
    }

    [Fact]
    public void A_stray_file_in_a_partition_does_not_hide_those_below_it()
    {
        Write("year=1/month=1/a.csv", "1,2");
        Write("year=2/month=1/a.csv", "3,4");
        Write("year=1/summary.xlsx", "");
        Assert.Equal("1 2; 3 4", From(_folder.Root).Numbers);

        Write("year=1/summary.csv", "9,9");
        Refused(_folder.Root, () => From(_folder.Root), "summary.csv", "different partition keys");
    }

    [Fact]
    public void A_column_that_only_some_files_have_is_named()
    {
        Write("a.csv", "x,y\n1,2");
        Write("b.csv", "x,y,z\n3,4,5");
        Refused("b.csv", () => From(_folder.Root), "column \"z\"", "ReadOptions.Columns");
        Assert.Equal("1 2; 3 4", From(_folder.Root, new() { Columns = ["x,y"] }).Numbers);
    }

    [Fact]
    public void A_workbook_beside_its_export_is_left_out()
    {
        Write("a.csv", "1,2");
        Write("a.xlsx", "");
        Assert.Contains("Left out: a.xlsx", From(_folder.Root).Notes);
    }

    [Fact]
    public void A_Delta_table_is_what_its_log_says()
    {
        WriteDeltaTable();
        var table = From(_folder.Root);
        Assert.Equal(("2; 3", "tue; "), (table.Numbers, table.Ids));
        Assert.Equal("2", From(_folder["day=tue"]).Numbers);
        Assert.Equal("1", From(_folder["day=tue/old.parquet"]).Numbers);
        Refused("old.parquet", () => From(_folder["day=tue/*.parquet"]), "does not list it");
        Refused("old.parquet", () => From([_folder["day=tue/old.parquet"], _folder["day=tue/a b.parquet"]]), "Delta");
    }

    [Fact]
    public void A_checkpoint_stands_for_the_commits_that_were_deleted()
    {
        WriteDeltaTable();
        File.Delete(Commit(0));
        Refused(_folder.Root, () => From(_folder.Root), "lacks commit 0");

        string Part(int part) => _folder[$"_delta_log/{0:D20}.checkpoint.{part:D10}.{2:D10}.parquet"];
        Action Adding(string path) =>
            new()
            {
                add = new()
                {
                    path = path,
                    partitionValues = new() { ["day"] = "tue" },
                },
            };
        Action[] opening =
        [
            new() { protocol = new() { minReaderVersion = 1 } },
            new()
            {
                metaData = new() { id = "t", partitionColumns = ["day"] },
            },
        ];
        TableExportTests.Serialize(Part(1), [.. opening, Adding("day=tue/old.parquet")]);
        Refused(_folder.Root, () => From(_folder.Root), "lacks commit 0");

        TableExportTests.Serialize(Part(2), Adding("day=tue/a%20b.parquet"));
        var table = From(_folder.Root);
        Assert.Equal(("2; 3", "tue; "), (table.Numbers, table.Ids));
    }

    [Theory]
    [InlineData("""{"add":{"path":"new.parquet","deletionVector":{"cardinality":1}}}""", "deletion vectors")]
    [InlineData("""{"metaData":{"configuration":{"delta.columnMapping.mode":"name"}}}""", "maps its columns")]
    [InlineData("""{"protocol":{"minReaderVersion":3,"readerFeatures":["catalogManaged"]}}""", "\"catalogManaged\"")]
    [InlineData("""{"protocol":{"minReaderVersion":4}}""", "version 4")]
    [InlineData("""{"add":{"path":"../other.parquet"}}""", "outside its folder")]
    [InlineData("""{"add":{"path":"s3://bucket/a.parquet"}}""", "outside its folder")]
    [InlineData("""{"add":{"path":"lost.parquet"}}""", "lost.parquet, which is not there")]
    [InlineData("""{"add":{"path":"new.par""", "cut short")]
    public void A_Delta_table_that_its_files_do_not_give_is_refused(string action, string phrase)
    {
        WriteDeltaTable();
        File.WriteAllText(Commit(2), action);
        Refused(_folder.Root, () => From(_folder.Root), phrase);
    }

    [Fact]
    public void A_damaged_log_is_read_or_refused()
    {
        WriteDeltaTable();
        byte[] whole = File.ReadAllBytes(Commit(0));
        var random = new Random(7);
        int refused = 0;
        for (int trial = 0; trial < 400; trial++)
        {
            File.WriteAllBytes(Commit(0), FuzzTests.Damage(whole, random));
            if (Record.Exception(() => From(_folder.Root)) is { } error)
            {
                Assert.Contains(_folder.Root, Assert.IsType<InvalidInputException>(error).Message);
                refused++;
            }
        }

        Assert.InRange(refused, 1, 399);
    }

    [Theory]
    [InlineData("metadata/00001-a.metadata.json", "Iceberg")]
    [InlineData(".hoodie/hoodie.properties", "Hudi")]
    public void Other_tables_with_a_log_are_refused_whole_or_in_part(string marker, string kind)
    {
        Write(marker, "");
        WriteValue("data/k=1/a.parquet", 1);
        foreach (string part in new[] { "", "data", "data/k=1", "data/k=1/*.parquet" })
        {
            Refused(_folder.Root, () => From(_folder[part]), kind, "plain Parquet");
        }
    }

    private string Commit(int version) => _folder[$"_delta_log/{version:D20}.json"];

    private void Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_folder[name]));
        _folder.Write(name, text);
    }

    private void WriteValue(string name, double value)
    {
        Write(name, "");
        ParquetTests.WriteWithArrow(_folder[name], builder => builder, 1, ParquetTests.Of("x", value));
    }

    /// <summary>The file of the value 1 is removed, and that of the value 4 was never committed.</summary>
    private void WriteDeltaTable()
    {
        WriteValue("day=tue/old.parquet", 1);
        WriteValue("day=tue/a b.parquet", 2);
        WriteValue("new.parquet", 3);
        WriteValue("stray.parquet", 4);
        Write(
            Commit(0),
            Opening
                + """

                {"add":{"path":"day=tue/old.parquet","partitionValues":{"day":"tue"}}}
                {"add":{"path":"day=tue/a%20b.parquet","partitionValues":{"day":"tue"},"deletionVector":null}}
                """
        );
        Write(
            Commit(1),
            """
            {"add":{"path":"new.parquet","partitionValues":{"day":null}}}
            {"remove":{"path":"day=tue/old.parquet"}}
            """
        );
    }

    // A checkpoint's row. The properties are spelled as the columns are.
    private sealed class Action
    {
        public Add add { get; set; }
        public Protocol protocol { get; set; }
        public Metadata metaData { get; set; }
    }

    private sealed class Add
    {
        public string path { get; set; }
        public Dictionary<string, string> partitionValues { get; set; }
    }

    private sealed class Protocol
    {
        public int minReaderVersion { get; set; }
    }

    private sealed class Metadata
    {
        public string id { get; set; }
        public List<string> partitionColumns { get; set; }
    }
}
