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

    [Theory]
    [InlineData("d/**/*.csv", "1; 2; 3; 4")]
    [InlineData("d/**", "1; 2; 3; 4")]
    [InlineData("d/**/p?.csv", "1; 2; 3")]
    [InlineData("d/**/p??.csv", "4")]
    [InlineData("d/**/b?/*.csv", "2")]
    [InlineData("?/s2/**/*.csv", "2")]
    [InlineData("d/*/*.csv", "3; 4")]
    [InlineData("d/.*/*.csv", "9")]
    [InlineData("d/s2/../s1?", "3; 4")]
    public void Two_stars_stand_for_any_number_of_folders(string pattern, string numbers)
    {
        Write("d/p1.csv", "1");
        Write("d/s2/b1/p1.csv", "2");
        Write("d/s10/p2.csv", "3");
        Write("d/s10/p10.csv", "4");
        Write("d/.cache/p1.csv", "9");
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(_folder["d/s2/up"], "..");
        }

        Assert.Equal(numbers, From(_folder[pattern]).Numbers);
        string relative = Path.Join(Path.GetRelativePath(".", _folder.Root), pattern);
        Assert.Equal(numbers, From(relative).Numbers);
    }

    [Fact]
    public void A_key_that_the_files_hold_too_is_one_id()
    {
        foreach (long year in new[] { 2020, 2021 })
        {
            Write($"year={year}/0.parquet", "");
            ParquetTests.WriteWithArrow(
                _folder[$"year={year}/0.parquet"],
                builder => builder,
                1,
                ParquetTests.Of("year", year),
                ParquetTests.Of("x", year - 2019.5)
            );
        }

        foreach (string path in new[] { _folder.Root, _folder["*"], _folder["**/*.parquet"] })
        {
            var table = From(path);
            Assert.Equal(("0.5; 1.5", "2020; 2021", "year"), (table.Numbers, table.Ids, table.IdentityNames.Single()));
        }

        var chosen = From(_folder.Root, new() { Columns = ["year,x"] });
        Assert.Equal(("2020 0.5; 2021 1.5", 0), (chosen.Numbers, chosen.IdentityNames.Length));
    }

    [Fact]
    public void Files_with_no_extension_are_read_with_those_of_their_format()
    {
        WriteValue("k=a/000000_0", 1);
        WriteValue("k=a/000001_0", 2);
        WriteValue("k=b/part.parquet", 3);
        Write("LICENSE", "Some words");
        Write("k=a_$folder$", "");
        Assert.Equal(("1; 2; 3", "a; a; b"), (From(_folder.Root).Numbers, From(_folder.Root).Ids));

        Write("k=b/000000_0", "x\n4");
        Refused(_folder.Root, () => From(_folder.Root), "The parquet files", "The txt files");
        Assert.Equal("1; 2; 3", From(_folder.Root, new() { Format = MatrixFormat.Parquet }).Numbers);
    }

    [Theory]
    [InlineData("a.xlsx", "The xlsx files: a.xlsx")]
    [InlineData("b.txt", "The txt files: b.txt")]
    [InlineData("b.json", "The json files: b.json")]
    [InlineData("b.h5", "The hdf5 files: b.h5")]
    [InlineData("b.csv.zst", "The other files: b.csv.zst")]
    public void No_format_gives_way_to_another(string other, string reading)
    {
        Write("a.csv", "1,2");
        Write("part-00001", "3,4");
        Write("plot.png", "?");
        Write("run_config.json", "{}");
        Assert.Equal("1 2; 3 4", From(_folder.Root).Numbers);

        Write(other, "5,6");
        Refused(_folder.Root, () => From(_folder.Root), reading, "ReadOptions.Format to csv");
        Assert.Equal("1 2; 3 4", From(_folder.Root, new() { Format = MatrixFormat.Csv }).Numbers);
    }

    [Fact]
    public void A_name_like_that_of_metadata_is_data_among_its_own_kind()
    {
        Write("ohio_state.json", "[[1,2]]");
        Assert.Equal("1 2", From(_folder.Root).Numbers);
        Write("texas.json", "[[3,4]]");
        Assert.Equal("1 2; 3 4", From(_folder.Root).Numbers);
    }

    [Fact]
    public void Data_in_a_subfolder_is_asked_about_and_each_pattern_gives_its_reading()
    {
        Write("a.csv", "1");
        Write("plots/a.png", "?");
        Assert.Equal("1", From(_folder.Root).Numbers);

        Write("more/b.csv", "2");
        string question = Assert.Throws<InvalidInputException>(() => From(_folder.Root)).Message;
        var patterns = question.Split('"').Where(piece => piece.EndsWith("*.csv", StringComparison.Ordinal));
        Assert.Equal(["1; 2", "1", "2"], patterns.Select(pattern => From(pattern).Numbers));
    }

    [Fact]
    public void A_saved_dataset_is_the_files_that_its_state_lists()
    {
        Write("data-0.csv", "1");
        Write("data-1.csv", "2");
        Write("cache-5f.csv", "9");
        Write("dataset_info.json", "{}");
        Write("state.json", """{"_data_files":[{"filename":"data-0.csv"},{"filename":"data-1.csv"}]}""");
        Assert.Equal("1; 2", From(_folder.Root).Numbers);
    }

    [Fact]
    public void A_stream_of_Sparks_is_the_files_that_its_log_lists()
    {
        static string Listing(params string[] names) =>
            "v1"
            + string.Concat(names.Select(name => $$"""{{"\n"}}{"path":"s3a://old/run=1/{{name}}","action":"add"}"""));
        Write("k=a%3Ab c/p1.csv", "1");
        Write("k=d/p2.csv", "2");
        Write("k=d/p3.csv", "3");
        Write("k=d/failed.csv", "9");
        Write("_spark_metadata/8", Listing("k=d/expired.csv"));
        Write("_spark_metadata/9.compact", Listing("k=a%253Ab%20c/p1.csv", "k=d/p2.csv"));
        Write("_spark_metadata/10", Listing());
        Write("_spark_metadata/11", Listing("k=d/p3.csv"));
        Write("_spark_metadata/.12.tmp", Listing("k=d/failed.csv"));
        Assert.Equal(("1; 2; 3", "a:b c; d; d"), (From(_folder.Root).Numbers, From(_folder.Root).Ids));
        Assert.Equal("2; 3", From(_folder["k=d"]).Numbers);
        Refused("failed.csv", () => From(_folder["k=d/*.csv"]), "does not list it");

        File.Delete(_folder["k=d/p2.csv"]);
        Refused(_folder.Root, () => From(_folder.Root), "p2.csv, which is not there");
        File.Delete(_folder["_spark_metadata/10"]);
        Refused(_folder.Root, () => From(_folder.Root), "batch 10");
    }

    [Fact]
    public void Databricks_markers_say_which_files_were_committed()
    {
        Write("k=a/part-0-tid-1-a.csv", "1");
        Write("k=a/_committed_1", """{"added":["part-0-tid-1-a.csv"],"removed":[]}""");
        Write("k=a/part-0-tid-2-a.csv", "2");
        Write("k=a/part-0-tid-2-retried.csv", "8");
        Write("k=a/_committed_2", """{"added":["part-0-tid-2-a.csv"],"removed":["part-0-tid-1-a.csv"]}""");
        Write("k=a/part-0-tid-3-a.csv", "9");
        Write("k=a/_started_3", "");
        Assert.Equal("2", From(_folder.Root).Numbers);
        Refused("part-0-tid-1-a.csv", () => From(_folder["k=a/*.csv"]), "does not list it");

        Write("k=a/part-0-tid-4-a.csv", "4");
        Refused("part-0-tid-4-a.csv", () => From(_folder.Root), "_committed_");
        Write("k=a/_committed_vacuum5", """{"added":[],"removed":["_committed_4"]}""");
        Assert.Equal("2; 4", From(_folder.Root).Numbers);

        Write("k=a/_committed_2", """{"added":["part""");
        Refused("_committed_2", () => From(_folder.Root), "cut short");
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
    public void Data_beside_partitions_is_asked_about()
    {
        Write("a.json", "[[1,2]]");
        Write("rate=0.1/a.csv", "3,4");
        Refused(_folder.Root, () => From(_folder.Root), "a.json", "ReadOptions.Format");
        Assert.Equal("1 2", From(_folder.Root, new() { Format = MatrixFormat.Json }).Numbers);
        Assert.Equal("3 4", From(_folder.Root, new() { Format = MatrixFormat.Csv }).Numbers);

        File.Move(_folder["a.json"], _folder["summary.csv"]);
        Refused(_folder.Root, () => From(_folder.Root), "summary.csv", Path.Join("rate=*", "*.csv"));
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
