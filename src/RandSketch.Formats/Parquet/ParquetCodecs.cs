using System.Buffers.Binary;
using System.IO.Compression;
using K4os.Compression.LZ4;

namespace RandSketch.Formats;

internal static class ParquetCodecs
{
    private enum Codec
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

    /// <summary>Fills <paramref name="destination"/> exactly, or throws <see cref="InvalidDataException"/>.</summary>
    public static void Decompress(long codec, ArraySegment<byte> source, Span<byte> destination)
    {
        if ((Codec)codec is Codec.Lzo or < Codec.None or > Codec.RawLz4)
        {
            throw new InvalidDataException(
                "it is compressed with LZO or an unknown codec, not with Snappy, Zstandard, gzip, Brotli or LZ4"
            );
        }

        int length;
        try
        {
            length = destination.IsEmpty ? 0 : Expand((Codec)codec, source, destination);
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

    private static int Expand(Codec codec, ArraySegment<byte> source, Span<byte> destination)
    {
        switch (codec)
        {
            case Codec.Snappy:
                return Snappier.Snappy.GetUncompressedLength(source) == destination.Length
                    ? Snappier.Snappy.Decompress(source, destination)
                    : -1;
            case Codec.Gzip:
                using (
                    var gzip = new GZipStream(
                        new MemoryStream(source.Array!, source.Offset, source.Count),
                        CompressionMode.Decompress
                    )
                )
                {
                    return gzip.ReadAtLeast(destination, destination.Length, throwOnEndOfStream: false);
                }

            case Codec.Brotli:
                return BrotliDecoder.TryDecompress(source, destination, out int written) ? written : -1;
            case Codec.Zstd:
                using (var zstd = new ZstdSharp.Decompressor())
                {
                    return zstd.Unwrap(source, destination);
                }

            case Codec.HadoopLz4
            or Codec.RawLz4:
                return codec == Codec.HadoopLz4 && TryExpandFrames(source, destination)
                    ? destination.Length
                    : LZ4Codec.Decode(source, destination);
            default:
                return source.AsSpan().TryCopyTo(destination) ? source.Count : -1;
        }
    }

    /// <summary>Hadoop puts both sizes before each block. Other writers use the same codec number for bare blocks.</summary>
    private static bool TryExpandFrames(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        while (source.Length > 8)
        {
            uint expanded = BinaryPrimitives.ReadUInt32BigEndian(source),
                stored = BinaryPrimitives.ReadUInt32BigEndian(source[4..]);
            if (
                stored > source.Length - 8
                || expanded > destination.Length
                || LZ4Codec.Decode(source.Slice(8, (int)stored), destination) != expanded
            )
            {
                return false;
            }

            source = source[(8 + (int)stored)..];
            destination = destination[(int)expanded..];
        }

        return destination.IsEmpty;
    }
}
