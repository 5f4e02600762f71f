using System.Buffers.Binary;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>False claims that would take the libraries gigabytes, or overflow their stacks.</summary>
public class ColumnarClaimTests
{
    /// <summary>A page's header is its type, its size and its stored size, each a mark and then a varint.</summary>
    [Theory]
    [InlineData(7)]
    [InlineData(9)]
    public void A_Parquet_page_that_claims_a_gigabyte_is_refused(int offset)
    {
        using var folder = new TempFolder();
        ParquetTests.WriteWithArrow(folder["a.parquet"], builder => builder, 1, ParquetTests.Of("x", 1.5, 2, 3, 4));
        byte[] bytes = File.ReadAllBytes(folder["a.parquet"]);
        Assert.Equal(0x15, bytes[offset - 1]);
        byte[] damaged = [.. bytes[..offset], 0xFE, 0xFF, 0xFF, 0xFF, 0x07, .. bytes[(offset + 1)..]];
        Refused("a.parquet", () => FromBytes("a.parquet", damaged), "a page claims more");
    }

    [Fact]
    public void A_deep_Parquet_schema_is_refused()
    {
        // The version, then a list of 2¹⁷ nodes that each have one child.
        byte[] node = [0x35, 0, 0x18, 1, (byte)'g', 0x15, 2, 0];
        byte[] footer =
        [
            0x15,
            2,
            0x19,
            0xFC,
            0x80,
            0x80,
            0x08,
            .. Enumerable.Repeat(node, 1 << 17).SelectMany(x => x),
            0,
        ];
        byte[] bytes = [.. "PAR1"u8, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8];
        Refused("a.parquet", () => FromBytes("a.parquet", bytes), "nests deeper");
    }

    [Fact]
    public void A_deep_Arrow_schema_is_refused()
    {
        var field = new Apache.Arrow.Field("x", Apache.Arrow.Types.FloatType.Default, nullable: true);
        for (int level = 0; level < 70; level++)
        {
            field = new("x", new Apache.Arrow.Types.ListType(field), nullable: true);
        }

        using var bytes = new MemoryStream();
        using (var writer = new Apache.Arrow.Ipc.ArrowStreamWriter(bytes, new([field], [])))
        {
            writer.WriteStart();
            writer.WriteEnd();
        }

        Refused("a.arrow", () => FromBytes("a.arrow", bytes.ToArray()), "nests deeper");
    }

    /// <summary>A compressed buffer is its size, and then a frame that starts with Zstandard's magic.</summary>
    [Fact]
    public void An_Arrow_buffer_that_claims_a_gigabyte_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(ColumnarSampleTests.PathOf("polars_zstd.arrow"));
        int frame = bytes.AsSpan().IndexOf<byte>([0x28, 0xB5, 0x2F, 0xFD]);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(frame - sizeof(long)), 1 << 30);
        Refused("a.arrow", () => FromBytes("a.arrow", bytes), "a buffer claims more");
    }
}
