using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text.Json;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class JsonBase64Tests
{
    [Theory]
    [InlineData("float16")]
    [InlineData("bfloat16")]
    [InlineData("float64")]
    [InlineData("float64 from float32")]
    [InlineData("int8")]
    public void Another_type_is_never_read_as_float32(string type)
    {
        var random = new Random(2);
        for (int trial = 0; trial < 60; trial++)
        {
            double[] numbers = RandomVector(random, 4 * random.Next(32, 200));
            string text = type switch
            {
                "float16" => Encode(numbers, number => (Half)number),
                "bfloat16" => Encode(numbers, number => (short)(BitConverter.SingleToInt32Bits((float)number) >> 16)),
                "float64" => Encode(numbers, number => number),
                "int8" => Encode(numbers, _ => (sbyte)random.Next(-128, 128)),
                _ => Encode(numbers, number => (double)(float)number),
            };

            // Neither the score beside it nor a wish to work in float32 may get past that.
            string row = $$"""[{"score":0.5,"embedding":"{{text}}"}]""";
            Refused(
                "a.json",
                () => FromText("a.json", row, new() { AsFloat32 = true }),
                "\"embedding\"",
                "not float32"
            );
        }
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("from float16")]
    [InlineData("counts")]
    [InlineData("sparse")]
    public void Float32_is_read_whatever_it_holds(string kind)
    {
        var random = new Random(3);
        for (int trial = 0; trial < 60; trial++)
        {
            float[] numbers = Array.ConvertAll(RandomVector(random, random.Next(256, 800)), number => kind switch
                {
                    "from float16" => (float)(Half)number,
                    "counts" => random.Next(1000),
                    "sparse" when random.Next(4) > 0 => 0,
                    _ => (float)number,
                });
            var table = FromText("a.json", $$"""[{"e":"{{Encode(numbers, number => number)}}"}]""");
            Assert.Equal(Array.ConvertAll(numbers, number => (double)number), table.Rows[0]);
        }
    }

    [Fact]
    public void A_few_bytes_that_fit_two_types_are_asked_about()
    {
        string row = $$"""[{"embedding":"{{Encode([1.0, 2.0], number => number)}}"}]""";
        Refused(
            "a.json",
            () => FromText("a.json", row),
            "As float32: 0, 1.875, 0, 2",
            "As float64: 1, 2",
            "AsFloat32 to true"
        );
        Assert.Equal("0 1.875 0 2", FromText("a.json", row, new() { AsFloat32 = true }).Numbers);
    }

    [Fact]
    public void Hashes_and_tokens_are_text()
    {
        var random = new Random(4);
        string Token(int bytes) => Encode(new byte[bytes], _ => (byte)random.Next(256));
        string text = Lines(1000, row =>
            $$"""{"vector_id":"{{Token(12)}}","sha":"{{random.GetHexString(128, lowercase: true)}}","token":"{{Token(96)}}","x":{{row}}.5}"""
        );
        var table = FromText("a.jsonl", text);
        Assert.Equal(Enumerable.Range(0, 1000).Select(row => row + 0.5), table.Rows.SelectMany(row => row));
    }

    [Theory]
    [InlineData(1, 5, false)]
    [InlineData(101, 8, false)]
    [InlineData(3000, 385, true)]
    public void LightRAGs_matrix_is_read_with_its_ids(int count, int width, bool isMatrixFirst)
    {
        var random = new Random(5);
        float[] matrix = Array.ConvertAll(RandomVector(random, count * width), number => (float)number);
        var members = StoreOf(count, width, matrix);
        var table = FromText(
            "a.json",
            JsonSerializer.Serialize((isMatrixFirst ? members.Reverse() : members).ToDictionary(), Relaxed)
        );
        Assert.Equal(matrix.Select(number => (double)number).Chunk(width), table.Rows);
        Assert.Equal(["__id__", "__created_at__", "content"], table.IdentityNames);
        Assert.Equal([$"ent-{count - 1}", "1750000000", "matrix"], table.Identity[^1]);
        Assert.True(table.IsFloat32);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(7)]
    [InlineData(8)]
    public void A_matrix_that_does_not_match_its_ids_is_refused(int numbers) =>
        Refused(
            "a.json",
            () => FromText("a.json", JsonSerializer.Serialize(StoreOf(3, 2, new float[numbers]))),
            "\"matrix\""
        );

    private static JsonSerializerOptions Relaxed { get; } =
        new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private static Dictionary<string, object> StoreOf(int count, int width, float[] matrix)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            zlib.Write(new byte[2 * width]);
        }

        string vector = System.Convert.ToBase64String(packed.ToArray());
        return new()
        {
            ["embedding_dim"] = width,
            ["data"] = Enumerable
                .Range(0, count)
                .Select(row => new
                {
                    __id__ = $"ent-{row}",
                    __created_at__ = 1_750_000_000,
                    content = "matrix",
                    vector,
                }),
            ["matrix"] = Encode(matrix, number => number),
        };
    }

    /// <summary>As embeddings are: of any scale, with one large entry and one that is all but zero.</summary>
    private static double[] RandomVector(Random random, int length)
    {
        double scale = Math.Pow(10, random.Next(-2, 3));
        double[] numbers =
        [
            .. Enumerable.Range(0, length).Select(_ => scale * (random.NextDouble() - random.NextDouble())),
        ];
        numbers[random.Next(length)] = 50 * scale;
        numbers[random.Next(length)] *= length > 100 ? 1e-33 : 1;
        return numbers;
    }

    private static string Encode<TFrom, TTo>(TFrom[] numbers, Converter<TFrom, TTo> convert)
        where TTo : unmanaged =>
        System.Convert.ToBase64String(MemoryMarshal.AsBytes(Array.ConvertAll(numbers, convert).AsSpan()));
}
