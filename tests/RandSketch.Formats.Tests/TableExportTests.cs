using Parquet;
using Parquet.Serialization;
using ParquetSharp;
using static RandSketch.Formats.Tests.Loaded;
using static RandSketch.Formats.Tests.ParquetTests;

namespace RandSketch.Formats.Tests;

/// <summary>Parquet as Spark and pandas write it.</summary>
public class TableExportTests
{
    [Fact]
    public void Sparks_vectors_give_the_rows_that_went_in()
    {
        var random = new Random(8);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 500)
                .Select(_ =>
                    Enumerable.Range(0, 9).Select(_ => random.Next(3) == 0 ? random.NextDouble() : 0).ToArray()
                ),
        ];
        using var folder = new TempFolder();
        WriteSpark(folder["part-0.parquet"], [.. rows[..100].Select(Dense)]);
        WriteSpark(
            folder["part-1.parquet"],
            [.. rows[100..].Select(row => random.Next(2) == 0 ? Dense(row) : Sparse(row))]
        );

        var table = From(folder.Root);
        Assert.Equal(rows, table.Rows);
        Assert.Equal((true, "id"), (table.IsSparse, table.IdentityNames.Single()));
        Assert.False(From(folder["part-0.parquet"]).IsSparse);
        Assert.Equal(rows[..100], From(folder["part-0.parquet"], new() { Column = "features.values" }).Rows);
    }

    [Fact]
    public void A_bad_or_missing_vector_of_Sparks_is_named()
    {
        using var folder = new TempFolder();
        string path = folder["a.parquet"];
        (Vector Second, string Phrase)[] cases =
        [
            (null, "ReadOptions.Missing"),
            (Dense([1]), "1 number, but earlier rows have 2"),
            (
                new()
                {
                    type = 0,
                    size = 2,
                    indices = [2],
                    values = [1],
                },
                "outside"
            ),
            (
                new()
                {
                    type = 0,
                    size = 2,
                    indices = [0],
                    values = [1, 2],
                },
                "do not make a vector"
            ),
        ];
        foreach (var (second, phrase) in cases)
        {
            WriteSpark(path, Sparse([0, 5]), second);
            Refused("a.parquet", () => From(path), "row 2, column \"features\"", phrase);
        }

        WriteSpark(path, null, Sparse([0, 5]), Dense([2, 1]));
        Assert.Equal("0 5; 2 1", From(path, new() { Missing = MissingValues.Drop }).Numbers);
        Assert.Equal("1 3; 0 5; 2 1", From(path, new() { Missing = MissingValues.Mean }).Numbers);
        FuzzTests.FuzzInPlace("a.parquet", WriteSpark(path, Sparse([0, 5]), Dense([2, 1])));
    }

    [Fact]
    public void One_of_two_vectors_is_chosen_and_the_other_is_left_out()
    {
        using var folder = new TempFolder();
        Serialize(folder["a.parquet"], new Scored { features = Sparse([0, 5]), probability = Dense([0.25, 0.75]) });
        Refused("a.parquet", () => From(folder["a.parquet"]), "\"features\" and \"probability\"");
        var table = From(folder["a.parquet"], new() { Column = "probability" });
        Assert.Equal(("0.25 0.75", 0), (table.Numbers, table.IdentityNames.Length));
        Assert.Contains("not read: \"features\"", table.Notes);
    }

    [Theory]
    [InlineData("""{"index_columns":["b","c"]}""", "1; 2", "b c", "5|0.5; 3|1.5")]
    [InlineData(
        """{"index_columns":[{"kind":"range","name":"n","start":10,"stop":5,"step":-3}]}""",
        "1 5 0.5; 2 3 1.5",
        "n",
        "10; 7"
    )]
    [InlineData(
        """{"index_columns":[{"kind":"range","name":"n","start":0,"stop":9,"step":1}]}""",
        "1 5 0.5; 2 3 1.5",
        "",
        "; "
    )]
    [InlineData(
        """{"index_columns":[{"kind":"range","name":null,"start":0,"stop":2,"step":1}]}""",
        "1 5 0.5; 2 3 1.5",
        "",
        "; "
    )]
    [InlineData("{", "", "", "")]
    public void Pandas_index_is_the_id(string metadata, string numbers, string idNames, string ids)
    {
        using var folder = new TempFolder();
        (string Name, double[] Values)[] columns = [("a", [1, 2]), ("b", [5, 3]), ("c", [0.5, 1.5])];
        Column[] schema = [.. columns.Select(column => new Column<double>(column.Name))];
        using (
            var file = new ParquetFileWriter(
                folder["a.parquet"],
                schema,
                keyValueMetadata: new Dictionary<string, string> { ["pandas"] = metadata }
            )
        )
        {
            using var rows = file.AppendRowGroup();
            foreach (var (_, values) in columns)
            {
                using var writer = rows.NextColumn().LogicalWriter<double>();
                writer.WriteBatch(values);
            }

            file.Close();
        }

        if (numbers == "")
        {
            Refused("a.parquet", () => From(folder["a.parquet"]), "description cannot be read", "ReadOptions.Columns");
            Assert.Equal("1; 2", From(folder["a.parquet"], new() { Columns = ["a"] }).Numbers);
            return;
        }

        var table = From(folder["a.parquet"]);
        Assert.Equal((numbers, idNames, ids), (table.Numbers, string.Join(' ', table.IdentityNames), table.Ids));
    }

    [Theory]
    [InlineData("pandas", """{"index_columns":[],"columns":[{"name":"kind","pandas_type":"categorical"}]}""")]
    [InlineData("huggingface", """{"info":{"features":{"kind":{"_type":"ClassLabel"},"x":[]}}}""")]
    public void Declared_categories_are_ids(string key, string description)
    {
        using var folder = new TempFolder();
        Dictionary<string, string> metadata = new() { [key] = description };
        Column[] schema = [new Column<long>("kind"), new Column<long>("x")];
        using (var file = new ParquetFileWriter(folder["a.parquet"], schema, keyValueMetadata: metadata))
        {
            using var rows = file.AppendRowGroup();
            foreach (long value in new[] { 2, 7 })
            {
                using var writer = rows.NextColumn().LogicalWriter<long>();
                writer.WriteBatch([value]);
            }

            file.Close();
        }

        var table = From(folder["a.parquet"]);
        Assert.Equal(("7", "2"), (table.Numbers, table.Ids));
    }

    [Fact]
    public void Fractions_of_seconds_under_the_name_of_a_time_are_asked_about()
    {
        using var folder = new TempFolder();
        using (
            var file = new ParquetFileWriter(folder["a.parquet"], [new Column<double>("ts"), new Column<double>("x")])
        )
        {
            using var rows = file.AppendRowGroup();
            foreach (double value in new[] { 1_700_000_077.25, 0.5 })
            {
                using var writer = rows.NextColumn().LogicalWriter<double>();
                writer.WriteBatch([value]);
            }

            file.Close();
        }

        Refused("a.parquet", () => From(folder["a.parquet"]), "\"ts\" looks like times");
    }

    [Fact]
    public void Integers_that_pandas_calls_times_are_ids()
    {
        const string Metadata = """
            {"index_columns":[],"columns":[{"name":"p","numpy_type":"period[D]"},
            {"name":"d","numpy_type":"timedelta64[ms]"},{"name":"x","numpy_type":"int64"}]}
            """;
        using var folder = new TempFolder();
        Column[] schema = [new Column<long>("p"), new Column<long>("d"), new Column<long>("x")];
        using (
            var file = new ParquetFileWriter(
                folder["a.parquet"],
                schema,
                keyValueMetadata: new Dictionary<string, string> { ["pandas"] = Metadata }
            )
        )
        {
            using var rows = file.AppendRowGroup();
            foreach (long value in new[] { 31, 1500, 7 })
            {
                using var writer = rows.NextColumn().LogicalWriter<long>();
                writer.WriteBatch([value]);
            }

            file.Close();
        }

        var table = From(folder["a.parquet"]);
        Assert.Equal(("7", "1970-02-01|P0DT0H0M1.5S"), (table.Numbers, table.Ids));
    }

    [Fact]
    public void A_list_of_truth_values_is_the_vector_unless_a_list_of_numbers_is()
    {
        using var folder = new TempFolder();
        var bits = Of<bool[]>("bits", [true, false, true], [false, false, true]);
        WriteWithArrow(folder["a.parquet"], builder => builder, 1, Of("weight", 0.5, 2), bits);
        WriteWithArrow(folder["b.parquet"], builder => builder, 1, Of<float[]>("v", [1], [2]), bits);
        Assert.Equal("1 0 1; 0 0 1", From(folder["a.parquet"]).Numbers);
        Assert.Equal("1; 2", From(folder["b.parquet"]).Numbers);
        Assert.Equal("1 0 1; 0 0 1", From(folder["b.parquet"], new() { Column = "bits" }).Numbers);
    }

    internal static byte[] Serialize<TRow>(string path, params TRow[] rows)
    {
        using var bytes = new MemoryStream();
        ParquetSerializer
            .SerializeAsync(rows, bytes, new ParquetOptions { RowGroupSize = 150 })
            .GetAwaiter()
            .GetResult();
        File.WriteAllBytes(path, bytes.ToArray());
        return bytes.ToArray();
    }

    private static byte[] WriteSpark(string path, params Vector[] vectors) =>
        Serialize(path, [.. vectors.Select((vector, row) => new Row { id = row, features = vector })]);

    private static Vector Dense(double[] row) => new() { type = 1, values = [.. row] };

    private static Vector Sparse(double[] row)
    {
        List<int> indices = [.. Enumerable.Range(0, row.Length).Where(column => row[column] != 0)];
        return new()
        {
            type = 0,
            size = row.Length,
            indices = indices,
            values = indices.ConvertAll(column => row[column]),
        };
    }

    // The properties are spelled as the columns are.
    private sealed class Vector
    {
        public sbyte type { get; set; }
        public int? size { get; set; }
        public List<int> indices { get; set; }
        public List<double> values { get; set; }
    }

    private sealed class Row
    {
        public int id { get; set; }
        public Vector features { get; set; }
    }

    private sealed class Scored
    {
        public Vector features { get; set; }
        public Vector probability { get; set; }
    }
}
