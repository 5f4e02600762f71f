using System.Buffers.Binary;
using System.IO.Compression;
using K4os.Compression.LZ4;

namespace RandSketch.Formats;

/// <summary>The values of CompressionCodec in parquet.thrift.</summary>
internal enum ParquetCodec
{
    None,
    Snappy,
    Gzip,
    Lzo,
    Brotli,
    HadoopLz4,
    Zstd,
    RawLz4,
}

/// <summary>Decompresses pages.</summary>
internal static class ParquetCodecs
{
    // In place of a length: the page does not fit its destination.
    private const int Failed = -1;

    /// <summary>Fills <paramref name="destination"/> exactly, or throws <see cref="InvalidDataException"/>.</summary>
    public static void Decompress(ParquetCodec codec, ArraySegment<byte> source, Span<byte> destination)
    {
        if (codec is ParquetCodec.Lzo or < ParquetCodec.None or > ParquetCodec.RawLz4)
        {
            throw new InvalidDataException(
                "it is compressed with LZO or an unknown codec, not with Snappy, Zstandard, gzip, Brotli or LZ4"
            );
        }

        int length;
        try
        {
            length = destination.IsEmpty ? 0 : Expand(codec, source, destination);
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Each codec has its own ways to fail on damage.
            throw new InvalidDataException("a page does not decompress", exception);
        }

        if (length != destination.Length)
        {
            throw new InvalidDataException("a page does not decompress to the size that it claims");
        }
    }

    /// <summary>Returns the number of bytes written, or a negative number.</summary>
    private static int Expand(ParquetCodec codec, ArraySegment<byte> source, Span<byte> destination) =>
        codec switch
        {
            ParquetCodec.Snappy => ExpandSnappy(source, destination),
            ParquetCodec.Gzip => ExpandGzip(source, destination),
            ParquetCodec.Brotli => BrotliDecoder.TryDecompress(source, destination, out int written) ? written : Failed,
            ParquetCodec.Zstd => ExpandZstd(source, destination),
            ParquetCodec.HadoopLz4 => ExpandHadoopLz4(source, destination),
            ParquetCodec.RawLz4 => LZ4Codec.Decode(source, destination),
            _ => source.AsSpan().TryCopyTo(destination) ? source.Count : Failed,
        };

    private static int ExpandSnappy(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        if (Snappier.Snappy.GetUncompressedLength(source) != destination.Length)
        {
            return Failed;
        }

        return Snappier.Snappy.Decompress(source, destination);
    }

    private static int ExpandGzip(ArraySegment<byte> source, Span<byte> destination)
    {
        var compressed = new MemoryStream(source.Array!, source.Offset, source.Count);
        using var gzip = new GZipStream(compressed, CompressionMode.Decompress);
        return gzip.ReadAtLeast(destination, destination.Length, throwOnEndOfStream: false);
    }

    private static int ExpandZstd(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        using var zstd = new ZstdSharp.Decompressor();
        return zstd.Unwrap(source, destination);
    }

    /// <summary>Hadoop writes frames. Other writers use the same codec number for a bare block.</summary>
    private static int ExpandHadoopLz4(ReadOnlySpan<byte> source, Span<byte> destination) =>
        TryExpandFrames(source, destination) ? destination.Length : LZ4Codec.Decode(source, destination);

    /// <summary>A frame is its expanded size, its stored size, and one block of LZ4.</summary>
    private static bool TryExpandFrames(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        const int FrameHeaderBytes = 2 * sizeof(uint);
        while (source.Length > FrameHeaderBytes)
        {
            uint expandedSize = BinaryPrimitives.ReadUInt32BigEndian(source);
            uint storedSize = BinaryPrimitives.ReadUInt32BigEndian(source[sizeof(uint)..]);
            source = source[FrameHeaderBytes..];
            if (storedSize > source.Length || expandedSize > destination.Length)
            {
                return false;
            }

            int written = LZ4Codec.Decode(source[..(int)storedSize], destination);
            if (written != expandedSize)
            {
                return false;
            }

            source = source[(int)storedSize..];
            destination = destination[written..];
        }

        return destination.IsEmpty;
    }
}
