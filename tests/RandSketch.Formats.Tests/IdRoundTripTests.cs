using System.Globalization;
using System.Text.Json;
using CsCheck;

namespace RandSketch.Formats.Tests;

/// <summary>Ids go from JSON Lines through another format and back, and keep their values and their types.</summary>
public sealed class IdRoundTripTests : IDisposable
{
    private static readonly Gen<string> Texts = Seeded
        .Among(
            "'",
            "=",
            "+",
            "-",
            "@",
            "7",
            "0",
            ".5",
            "e3",
            "true",
            "NA",
            "a",
            " ",
            ",",
            "\"",
            "\t",
            "\n",
            "[",
            "]",
            "#",
            "é😀"
        )
        .Array[1, 4]
        .Select(string.Concat);

    private static readonly Gen<object[]> Columns = Gen.OneOf(
        Texts.Select(text => (object)text).Array[1, 6],
        Gen.Int[-99, 99].Select(number => (object)$"{number}").Array[1, 6],
        Gen.Long.Select(number => (object)number).Array[1, 6],
        Gen.Int[-999, 999].Select(number => (object)((number / 4.0) + 0.125)).Array[1, 6]
    );

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("csv")]
    [InlineData("tsv")]
    [InlineData("json")]
    [InlineData("parquet")]
    [InlineData("npz")]
    [InlineData("parquet", "csv", "parquet")]
    public void Any_ids_come_back(params string[] formats) =>
        Gen.Select(Columns, Seeded.Among("id", "sku"))
            .Select((ids, name) => (Json: JsonSerializer.Serialize(ids), Name: name))
            .ForAll(120, column =>
            {
                string[] ids =
                [
                    .. JsonDocument.Parse(column.Json).RootElement.EnumerateArray().Select(id => id.GetRawText()),
                ];
                Assert.Equal(ids.Select(Typed), Through(formats, column.Name, ids));
            });

    [Theory]
    [InlineData("csv", "true", "false", "null")]
    [InlineData("parquet", "true", "false", "null")]
    [InlineData("csv", "null", "5", "6")]
    [InlineData("parquet", "null", "5", "6")]
    [InlineData("npz", "null", "5", "6")]
    [InlineData("csv", "\"@ann\"", "\"+49 30 1234\"", "\"-x7Qp\"", "\"'=1\"", "\"'tis\"")]
    [InlineData("csv", "[1,\"a\"]", "\"b\"")]
    public void These_ids_come_back(string format, params string[] ids)
    {
        var expected = ids.Select(id => id[0] == '[' ? $"String {id}" : Typed(id));
        Assert.Equal(expected, Through([format], "id", ids));
    }

    [Theory]
    [InlineData("id", "7", "int64")]
    [InlineData("id", "A17", "string")]
    [InlineData("id", "007", "string")]
    [InlineData("id", "1.10", "string")]
    [InlineData("id", "18446744073709551615", "string")]
    [InlineData("target", "1.10", "double")]
    [InlineData("label", "+1", "int64")]
    public void The_last_of_many_rows_can_settle_a_type(string name, string last, string type)
    {
        _folder.Write(
            "in.csv",
            $"{name},x,y\n" + Loaded.Lines(100_000, row => $"{row % 9},0.5,{row % 7}") + $"{last},0.5,1\n"
        );
        Loaded.Convert(_folder["in.csv"], _folder["out.parquet"]);
        using var reader = new ParquetSharp.ParquetFileReader(_folder["out.parquet"]);
        string physical = reader.FileMetaData.Schema.Column(0).PhysicalType.ToString();
        Assert.Equal(type, physical.Replace("ByteArray", "string").ToLowerInvariant());

        var table = Loaded.From(_folder["out.parquet"]);
        string expected =
            type == "string"
                ? last
                : double.Parse(last, CultureInfo.InvariantCulture).ToString(CultureInfo.InvariantCulture);
        Assert.Equal(
            (100_001, "8", 3, expected),
            (table.Rows.Length, table.Identity[17][0], table.Rows[17][1], table.Identity[^1][0])
        );
    }

    [Fact]
    public void Digits_that_are_text_stay_out_of_the_vector()
    {
        _folder.Write("in.jsonl", """{"zip":"10115","x":0.5,"y":2}""" + "\n");
        Loaded.Convert(_folder["in.jsonl"], _folder["out.csv"], new() { Ids = ["zip"] });
        Loaded.Convert(_folder["out.csv"], _folder["out.parquet"]);
        var table = Loaded.From(_folder["out.parquet"]);
        Assert.Equal(("0.5 2", "10115"), (table.Numbers, table.Ids));
    }

    [Theory]
    [InlineData("name", "two words", "out.vec")]
    [InlineData("name", "", "out.txt")]
    [InlineData("label", "cat", "out.libsvm")]
    [InlineData("qid", "a b", "out.libsvm")]
    [InlineData("name", "\"two\nlines\"", "out.libsvm")]
    public void An_id_that_a_format_would_change_is_refused(string name, string id, string output)
    {
        _folder.Write("in.csv", $"{name},x,y\n1,0.5,2\n{id},1.5,3\n");
        Loaded.Refused(output, () => Loaded.Convert(_folder["in.csv"], _folder[output]), "row 2", name, "Exclude");
        Assert.Equal(["in.csv"], _folder.Names);
    }

    private static string Typed(string json) => Typed(JsonDocument.Parse(json).RootElement);

    private static string Typed(JsonElement id) => $"{id.ValueKind} {id}";

    private string[] Through(string[] formats, string name, string[] ids)
    {
        string path = _folder.Write(
            "in.jsonl",
            string.Concat(ids.Select((id, row) => $"{{\"{name}\":{id},\"embedding\":[{row}.5,2]}}\n"))
        );
        foreach (var (step, format) in formats.Append("jsonl").Index())
        {
            Loaded.Convert(path, path = _folder[$"{step}.{format}"], step == 0 ? new() { Column = "embedding" } : null);
        }

        var rows = File.ReadAllLines(path).Select(line => JsonDocument.Parse(line).RootElement).ToList();
        Assert.All(rows, row => Assert.Equal(2, row.EnumerateObject().Last().Value.GetArrayLength()));
        return [.. rows.Select(row => Typed(row.GetProperty(name)))];
    }
}
