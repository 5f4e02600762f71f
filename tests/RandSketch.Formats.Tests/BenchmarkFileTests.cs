using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>DiskANN's files, word2vec's binary form, and the long doubles of other processors.</summary>
public class BenchmarkFileTests
{
    private static readonly byte[] Shape = BytesOf(2, 2);

    [Fact]
    public void The_extension_gives_the_type_of_a_bin_file()
    {
        Assert.Equal("1.5 2; 3 -4", FromBytes("a.fbin", [.. Shape, .. BytesOf(1.5f, 2, 3, -4)]).Numbers);
        Assert.Equal("1 2; 3 -4", FromBytes("a.ibin", [.. Shape, .. BytesOf(1, 2, 3, -4)]).Numbers);
        Assert.Equal("1 2; 3 252", FromBytes("a.u8bin", [.. Shape, 1, 2, 3, 252]).Numbers);
        Assert.Equal("1 2; 3 -4", FromBytes("a.i8bin", [.. Shape, 1, 2, 3, 252]).Numbers);
    }

    [Fact]
    public void A_bin_file_is_recognised_by_its_size()
    {
        byte[] shape = BytesOf(5, 3);
        float[] floats = [.. Enumerable.Range(1, 15).Select(value => value / 2f)];
        Assert.Equal("fbin", FromBytes("a.bin", [.. shape, .. BytesOf(floats)]).Format);
        Assert.Equal("ibin", FromBytes("a.bin", [.. shape, .. BytesOf([.. Enumerable.Range(10, 15)])]).Format);
        Refused("a.bin", () => FromBytes("a.bin", [.. shape, .. new byte[15]]), "to u8bin", "to i8bin");
    }

    [Fact]
    public void Values_that_do_not_show_their_type_are_asked_about()
    {
        byte[] ids = BytesOf(3, 7, 900_000_000, 12);
        Refused("a", () => FromBytes("a", ids), "As int32: 7, 900000000, 12", "to fvecs", "to ivecs");
        Assert.Equal("7 900000000 12", FromBytes("a", ids, new() { Format = MatrixFormat.Ivecs }).Numbers);

        byte[] padded = [.. BytesOf(2, 2000), .. new byte[4 * 3999], .. BytesOf(1.5f)];
        Assert.Equal(1.5, FromBytes("a.bin", padded).Rows[1][^1]);
    }

    [Fact]
    public void Only_a_ground_truth_may_be_longer_than_its_header_says()
    {
        byte[] truth = [.. Shape, .. BytesOf(1, 2, 3, 4), .. BytesOf(0.5f, 1, 2, 3)];
        Assert.Equal("1 2; 3 4", FromBytes("a.ibin", truth).Numbers);
        Refused("a.fbin", () => FromBytes("a.fbin", truth), "16 more bytes");
        Refused("a.u8bin", () => FromBytes("a.u8bin", truth), "is not u8bin");
        Refused("a.fbin", () => FromBytes("a.fbin", truth[..20]), "cut short");
    }

    [Theory]
    [InlineData("a.bin", "\n", 1)]
    [InlineData("a.vec", "", 2)]
    [InlineData("a.txt", "\n", 3)]
    [InlineData("a", "", 1500)]
    public void Binary_word2vec_is_recognised_by_its_content(string name, string rowEnd, int width)
    {
        var random = new Random(width);
        string[] words = ["</s>", "é", " ", "5"];
        for (int trial = 0; trial < 20; trial++)
        {
            float[][] rows =
            [
                .. words.Select(_ => Enumerable.Range(0, width).Select(_ => random.NextSingle() - 0.5f).ToArray()),
            ];
            var table = FromBytes(name, Word2Vec(words, rows, rowEnd));
            Assert.Equal(rows.Select(row => Array.ConvertAll(row, value => (double)value)), table.Rows);
            Assert.Equal(("w2vbin", "</s>; é;  ; 5"), (table.Format, table.Ids));
        }
    }

    [Fact]
    public void Binary_word2vec_is_streamed_from_gzip_and_held_to_its_first_line()
    {
        byte[] whole = Word2Vec(
            ["a", "b"],
            [
                [1, 2],
                [3, 4],
            ],
            "\n"
        );
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(whole);
        }

        Assert.Equal("1 2; 3 4", FromBytes("a.bin.gz", packed.ToArray()).Numbers);
        Refused("a.bin", () => FromBytes("a.bin", whole[..^3]), "ends in row 2");
        Refused("a.bin", () => FromBytes("a.bin", [.. whole, .. whole[4..]]), "more follows");
        Refused(
            "a.bin",
            () =>
                FromBytes(
                    "a.bin",
                    Word2Vec(
                        ["a"],
                        [
                            [1, float.NaN],
                        ],
                        ""
                    )
                ),
            "row 1, column 2"
        );
    }

    [Fact]
    public void Word2vec_text_in_a_code_page_is_not_taken_for_binary() =>
        Assert.Equal(
            "é; à",
            FromBytes(
                "a.vec",
                Encoding.Latin1.GetBytes("2 2\né 1 2\nà 3 4\n"),
                new() { Encoding = Encoding.Latin1 }
            ).Ids
        );

    [Theory]
    [InlineData(1.5, -2.0, 0.0, 3.0)]
    [InlineData(0.0, 0.0, 0.0, 1e-300)]
    [InlineData(0.1, Math.PI, -1e300, 7.0)]
    [InlineData(0.0, 0.0, 0.0, 0.0)]
    public void Long_doubles_are_read_in_the_layout_of_Arm_and_of_x86(params double[] values)
    {
        foreach (var encode in new Func<double, byte[]>[] { Quadruple, Extended })
        {
            Assert.Equal(values, FromBytes("a.npy", LongDoubleNpy("<", values.SelectMany(encode))).Rows[0]);
            var swapped = values.SelectMany(value => Enumerable.Reverse(encode(value)));
            Assert.Equal(values, FromBytes("a.npy", LongDoubleNpy(">", swapped)).Rows[0]);
        }
    }

    [Fact]
    public void All_the_bits_of_a_quadruple_count()
    {
        // One third, as IEEE 754's binary128 has it.
        byte[] third = [.. Enumerable.Reverse(System.Convert.FromHexString("3FFD5555555555555555555555555555"))];
        Assert.Equal(
            1.0 / 3,
            FromBytes("a.npy", LongDoubleNpy("<", [.. third, .. third, .. third, .. third])).Rows[0][0]
        );
    }

    [Fact]
    public void Long_doubles_that_fit_both_layouts_are_refused_with_both_readings()
    {
        byte[] both = [.. Extended(1.5)[..10], .. Quadruple(2)[10..]];
        byte[] file = LongDoubleNpy("<", [.. both, .. both, .. both, .. both]);
        Refused("a.npy", () => FromBytes("a.npy", file), "x86 they would be 1.5, 1.5", "Arm 2, 2", "astype(float)");
    }

    [Fact]
    public void Long_doubles_after_many_zeros_settle_their_layout()
    {
        foreach (byte[] last in new[] { Quadruple(0.1), Extended(0.1) })
        {
            byte[] file = [.. NpyHeader.Write("<f16", 1, 20_001), .. new byte[16 * 20_000], .. last];
            Assert.Equal(0.1, FromBytes("a.npy", file).Rows[0][^1]);
        }
    }

    [Fact]
    public void Long_doubles_of_neither_layout_are_refused()
    {
        // PowerPC stores a double and its correction.
        byte[] pairs = BytesOf(1.5, 0, 2.5, 0, 0.1, -5.5e-18, 4, 0);
        Refused("a.npy", () => FromBytes("a.npy", LongDoubleNpy("<", pairs)), "long doubles", "astype(float)");
    }

    [Fact]
    public void Damaged_files_are_read_or_refused()
    {
        FuzzTests.Fuzz("a.fbin", [.. Shape, .. BytesOf(1.5f, 2, 3, -4)]);
        FuzzTests.Fuzz(
            "a.bin",
            Word2Vec(
                ["the", "of"],
                [
                    [1, 2],
                    [3, 4],
                ],
                "\n"
            )
        );
        FuzzTests.Fuzz("a.npy", LongDoubleNpy("<", new[] { 1.5, 2, 3, 4 }.SelectMany(Quadruple)));
    }

    private static byte[] BytesOf<T>(params T[] values)
        where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static byte[] Word2Vec(string[] words, float[][] rows, string rowEnd) =>
        [
            .. Encoding.ASCII.GetBytes($"{rows.Length} {rows[0].Length}\n"),
            .. words
                .Zip(rows)
                .SelectMany(row =>
                    (byte[])
                        [
                            .. Encoding.UTF8.GetBytes($"{row.First} "),
                            .. BytesOf(row.Second),
                            .. Encoding.ASCII.GetBytes(rowEnd),
                        ]
                ),
        ];

    private static byte[] LongDoubleNpy(string order, IEnumerable<byte> numbers) =>
        [.. NpyHeader.Write($"{order}f16", 1, 4), .. numbers];

    private static (ushort Head, ulong Fraction) Widen(double value)
    {
        int sign = double.IsNegative(value) ? 0x8000 : 0;
        int exponent = value == 0 ? 0 : Math.ILogB(value) + 16383;
        return ((ushort)(sign | exponent), BitConverter.DoubleToUInt64Bits(value) << 12);
    }

    private static byte[] Quadruple(double value)
    {
        var (head, fraction) = Widen(value);
        byte[] bytes = new byte[16];
        BinaryPrimitives.WriteUInt128LittleEndian(bytes, ((UInt128)head << 112) | ((UInt128)fraction << 48));
        return bytes;
    }

    /// <summary>The padding is what NumPy often leaves there: the upper part of an address.</summary>
    private static byte[] Extended(double value)
    {
        var (head, fraction) = Widen(value);
        ulong significand = value == 0 ? 0 : (1UL << 63) | (fraction >> 1);
        return [.. BytesOf(significand), .. BytesOf(head), 0x3C, 0x91, 0xFD, 0x7F, 0, 0];
    }
}
