using ParquetSharp;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Reads Parquet in all its encodings, and has an independent library read what we write.</summary>
public class ParquetTests
{
    internal static void WriteWithArrow(
        string path,
        Func<WriterPropertiesBuilder, WriterPropertiesBuilder> configure,
        int groups,
        params (Column Column, Array Values)[] columns
    )
    {
        using var builder = new WriterPropertiesBuilder();
        using var properties = configure(builder).Build();
        using var file = new ParquetFileWriter(path, [.. columns.Select(column => column.Column)], properties);
        for (int group = 0; group < groups; group++)
        {
            using var rows = file.AppendRowGroup();
            foreach (var (_, values) in columns)
            {
                using var writer = rows.NextColumn().LogicalWriter();
                writer.Apply(new ArrayWriter(values));
            }
        }

        file.Close();
    }

    public static (Column, Array) Of<T>(string name, params T[] values) => (new Column<T>(name), values);

    [Theory]
    [InlineData(Compression.Uncompressed, "plain", false)]
    [InlineData(Compression.Snappy, "dictionary", false)]
    [InlineData(Compression.Snappy, "dictionary", true)]
    [InlineData(Compression.Gzip, "delta", false)]
    [InlineData(Compression.Zstd, "delta", true)]
    [InlineData(Compression.Brotli, "split", true)]
    [InlineData(Compression.Lz4, "plain", true)]
    [InlineData(Compression.Lz4Hadoop, "split", false)]
    public void Every_codec_encoding_and_page_version_is_read(Compression codec, string encoding, bool version2)
    {
        using var folder = new TempFolder();
        var random = new Random(3);
        long[] ids =
        [
            .. Enumerable.Range(0, 3000).Select(i => i % 500 == 0 ? long.MinValue : random.NextInt64(1L << (i % 63))),
        ];
        string[] texts = [.. ids.Select((id, i) => i % 7 == 0 ? null : $"doc é {id % 1000}")];
        bool[] flags = [.. ids.Select(id => id % 3 == 0)];
        float[][] vectors = [.. ids.Select(_ => Enumerable.Range(0, 5).Select(_ => random.Next(2000) / 8f).ToArray())];
        WriteWithArrow(
            folder["a.parquet"],
            Configure,
            groups: 2,
            Of("id", ids),
            Of("text", texts),
            Of("flag", flags),
            Of("v", vectors)
        );

        var table = From(folder["a.parquet"]);
        Assert.True(table.IsFloat32);
        Assert.Equal(vectors.Concat(vectors).Select(row => Array.ConvertAll(row, value => (double)value)), table.Rows);
        Assert.Equal(Enumerable.Range(0, 6000).Select(row => IdentityOf(row % 3000)), table.Identity);

        string[] IdentityOf(int row) => [$"{ids[row]}", texts[row], flags[row] ? "true" : "false"];

        WriterPropertiesBuilder Configure(WriterPropertiesBuilder builder)
        {
            builder
                .Compression(codec)
                .DataPagesize(2000)
                .WriteBatchSize(301)
                .EnablePageChecksum()
                .DataPageVersion(version2 ? ParquetDataPageVersion.V2 : ParquetDataPageVersion.V1);
            return encoding switch
            {
                "dictionary" => builder.DictionaryPagesizeLimit(6000),
                "delta" => builder
                    .DisableDictionary()
                    .Encoding("id", Encoding.DeltaBinaryPacked)
                    .Encoding("text", Encoding.DeltaByteArray)
                    .Encoding("flag", Encoding.Rle),
                "split" => builder
                    .DisableDictionary()
                    .Encoding("v.list.item", Encoding.ByteStreamSplit)
                    .Encoding("id", Encoding.ByteStreamSplit)
                    .Encoding("text", Encoding.DeltaLengthByteArray),
                _ => builder.DisableDictionary(),
            };
        }
    }

    [Fact]
    public void Plain_columns_of_every_numeric_type_are_the_vector_and_the_rest_pass_through()
    {
        using var folder = new TempFolder();
        WriteWithArrow(
            folder["a.parquet"],
            builder => builder,
            groups: 1,
            Of("__index_level_0__", 4L),
            Of("a", (sbyte)-1),
            Of("b", uint.MaxValue),
            Of("c", (Half)1.5),
            Of("d", 0.1),
            (new Column<decimal>("e", LogicalType.Decimal(29, 3)), new[] { -0.125m }),
            Of("day", new Date(2024, 2, 29)),
            Of("time", new DateTime(1969, 1, 2, 3, 4, 5, 60, DateTimeKind.Utc)),
            (
                new Column<Guid>("uuid", LogicalType.Uuid()),
                new[] { Guid.Parse("00112233-4455-6677-8899-aabbccddeeff") }
            ),
            Of<string[]>(
                "tags",
                [
                    ["x", null],
                ]
            )
        );
        var table = From(folder["a.parquet"]);
        Assert.Equal(("-1 4294967295 1.5 0.1 -0.125", false), (table.Numbers, table.IsFloat32));
        Assert.Equal(
            "4|2024-02-29|1969-01-02T03:04:05.06Z|00112233-4455-6677-8899-aabbccddeeff|[\"x\",null]",
            table.Ids
        );
    }

    [Fact]
    public void Nulls_are_errors_or_missing_values()
    {
        using var folder = new TempFolder();
        WriteWithArrow(folder["lists.parquet"], builder => builder, 1, Of<double?[]>("v", null, [1, 2], [3, null], []));
        WriteWithArrow(folder["plain.parquet"], builder => builder, 1, Of<int?>("x", 5, null), Of("y", 1.5f, 2f));
        Refused("lists.parquet", () => From(folder["lists.parquet"]), "row 1, column \"v\"", "ReadOptions.Missing");
        Refused(
            "plain.parquet",
            () => From(folder["plain.parquet"]),
            "row 2, column \"x\"",
            "null",
            "ReadOptions.Missing"
        );
        Assert.Equal(
            "2 2; 1 2; 3 2; 2 2",
            From(folder["lists.parquet"], new() { Missing = MissingValues.Mean }).Numbers
        );
        Assert.Equal("5 1.5", From(folder["plain.parquet"], new() { Missing = MissingValues.Drop }).Numbers);
    }

    [Fact]
    public void A_row_group_too_large_for_memory_reads_the_same()
    {
        using var folder = new TempFolder();
        const int Rows = 70_000;
        const int Columns = 64;
        static double ValueAt(int row, int column) => (row % 97 * column) + 0.5;
        static double[] ColumnAt(int column) => [.. Enumerable.Range(0, Rows).Select(row => ValueAt(row, column))];

        var columns = Enumerable.Range(0, Columns).Select(column => Of($"c{column}", ColumnAt(column)));
        WriteWithArrow(folder["a.parquet"], builder => builder, groups: 1, [.. columns]);
        using var file = MatrixFile.Open(folder["a.parquet"]);
        double[] found = file.Rows<double>().ReadAll().ToDense().ToArray();
        var expected = Enumerable.Range(0, Rows * Columns).Select(i => ValueAt(i / Columns, i % Columns));
        Assert.True(found.SequenceEqual(expected));
    }

    /// <summary>The rows are 20 MB, so that each of five threads has a share.</summary>
    [Theory]
    [InlineData(1, 1000, true)]
    [InlineData(1, 1024, false)]
    [InlineData(3, 1000, false)]
    public void Threads_that_share_a_row_group_read_the_rows_that_went_in(int groups, int width, bool dictionary)
    {
        using var folder = new TempFolder();
        var random = new Random(5);
        float[][] rows =
        [
            .. Enumerable
                .Range(0, 5400 / groups)
                .Select(_ => Enumerable.Range(0, width).Select(_ => random.Next(9999) / 8f).ToArray()),
        ];
        WriterPropertiesBuilder Configure(WriterPropertiesBuilder builder) =>
            (dictionary ? builder : builder.DisableDictionary()).DataPagesize(30_000);

        WriteWithArrow(folder["a.parquet"], Configure, groups, Of("v", rows));
        float[] expected = [.. Enumerable.Repeat(rows, groups).SelectMany(group => group).SelectMany(row => row)];
        using var source = InputSource.Open(folder["a.parquet"]);
        var reader = ColumnarReader.OpenParquet(new(source, new(), new(), new()));
        foreach (int threads in new[] { 1, 2, 5 })
        {
            float[] found = reader.ReadAll<float>(new() { Threads = threads }).ToDense().ToArray();
            Assert.True(found.SequenceEqual(expected));
        }

        // The count of numbers stays, so only the rows themselves show the fault.
        (rows[100], rows[^1]) = (rows[100][1..], [0, .. rows[^1]]);
        WriteWithArrow(folder["b.parquet"], Configure, groups, Of("v", rows));
        using var ragged = MatrixFile.Open(folder["b.parquet"]);
        Refused(
            "b.parquet",
            () => ragged.Rows<float>().ReadAll(new() { Threads = 5 }),
            "row 101,",
            $"{width - 1} numbers"
        );
    }

    /// <summary>A native call into an object that was collected would end the process.</summary>
    [Fact]
    public void Passes_and_writers_that_are_never_disposed_do_no_harm()
    {
        using var folder = new TempFolder();
        WriteWithArrow(
            folder["a.parquet"],
            builder => builder,
            2,
            Of("id", "a"),
            Of<float[]>(
                "v",
                [
                    [1, 2],
                ]
            )
        );
        using var file = MatrixFile.Open(folder["a.parquet"]);
        for (int trial = 0; trial < 50; trial++)
        {
            Assert.True(file.ReadIdentities().GetEnumerator().MoveNext());
            MatrixWriter.Create<float>(folder[$"{trial}.parquet"], 2).Write(file.Rows<float>().ReadAll());
            GC.Collect();
        }

        GC.WaitForPendingFinalizers();
        Assert.Equal("1 2; 1 2", From(folder["a.parquet"]).Numbers);
    }

    [Fact]
    public void A_number_too_large_for_float32_is_shown()
    {
        using var folder = new TempFolder();
        WriteWithArrow(folder["a.parquet"], builder => builder, 1, Of<double[]>("v", [1, 2], [3, 1e300]));
        using var file = MatrixFile.Open(folder["a.parquet"]);
        Refused("a.parquet", () => file.Rows<float>().ReadAll(), "row 2", "item 2: 1E+300 is too large");
    }

    [Fact]
    public async Task Another_library_reads_what_we_write_with_the_types_that_came_in()
    {
        using var folder = new TempFolder();
        WriteWithArrow(
            folder["a.parquet"],
            builder => builder,
            1,
            Of<long?>("id", long.MaxValue, null),
            Of("t", "é", null),
            Of("ok", true, false),
            Of("p", 0.1, 2),
            Of<double[]>("v", [1.5, 2], [3, 4])
        );
        Convert(folder["a.parquet"], folder["b.parquet"]);
        var rows = await ReadWithParquetNet<TypedRow>(folder["b.parquet"]);
        Assert.Equal(
            [(long.MaxValue, "é", true, 0.1), (null, null, false, 2)],
            rows.Select(row => (row.id, row.t, row.ok, row.p))
        );
        Assert.Equal([1.5, 2, 3, 4], rows.SelectMany(row => row.v));
    }

    [Fact]
    public async Task Another_library_reads_every_row_group_that_we_write()
    {
        using var folder = new TempFolder();
        Convert(folder.Write("a.csv", "t,v\n" + Lines(40_000, row => $"r{row},[{row}.5 1]")), folder["a.parquet"]);
        using (var file = new ParquetFileReader(folder["a.parquet"]))
        {
            Assert.True(file.FileMetaData.NumRowGroups > 1);
        }

        var rows = await ReadWithParquetNet<TypedRow>(folder["a.parquet"]);
        Assert.Equal(
            Enumerable.Range(0, 40_000).Select(row => ($"r{row}", row + 0.5)),
            rows.Select(row => (row.t, row.v[0]))
        );
    }

    private static async Task<IList<TRow>> ReadWithParquetNet<TRow>(string path)
        where TRow : class, new() => (await Parquet.Serialization.ParquetSerializer.DeserializeAsync<TRow>(path)).Data;

    // The properties are spelled as the columns are.
    private sealed class TypedRow
    {
        public long? id { get; set; }
        public string t { get; set; }
        public bool? ok { get; set; }
        public double? p { get; set; }
        public List<double> v { get; set; }
    }

    private sealed class ArrayWriter(Array values) : ILogicalColumnWriterVisitor<bool>
    {
        public bool OnLogicalColumnWriter<TValue>(LogicalColumnWriter<TValue> writer)
        {
            writer.WriteBatch((TValue[])values);
            return true;
        }
    }
}
