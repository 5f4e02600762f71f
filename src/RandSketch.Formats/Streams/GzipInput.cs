using System.IO.Compression;

namespace RandSketch.Formats;

/// <summary>
/// Decompresses gzip, and notices a file that was cut short, which <see cref="GZipStream"/> takes for a normal end.
/// One more gzip member, the seal, is appended to the input. Its known content comes out last only if every member
/// before it was whole.
/// </summary>
internal static class GzipInput
{
    private static readonly byte[] SealMember = Compress(Seal);

    private static ReadOnlySpan<byte> Seal => "\0end of the gzip\0"u8;

    public static Stream Open(Stream compressed, string name) => new GeneratedStream(Decompress(compressed, name));

    private static IEnumerable<ReadOnlyMemory<byte>> Decompress(Stream compressed, string name)
    {
        using var gzip = new GZipStream(new Sealed(compressed), CompressionMode.Decompress);
        byte[] buffer = new byte[Limits.StreamBufferBytes];
        int held = 0;
        while (Read(gzip, buffer.AsSpan(held), name) is > 0 and int count)
        {
            // The last bytes that have been decompressed are held back, since they may be the seal.
            int free = Math.Max(held + count - Seal.Length, 0);
            yield return buffer.AsMemory(0, free);
            held += count - free;
            buffer.AsSpan(free, held).CopyTo(buffer);
        }

        if (!buffer.AsSpan(0, held).SequenceEqual(Seal))
        {
            throw Damaged(name, cause: null);
        }
    }

    private static int Read(GZipStream gzip, Span<byte> buffer, string name)
    {
        try
        {
            return gzip.Read(buffer);
        }
        catch (InvalidDataException exception)
        {
            throw Damaged(name, exception);
        }
    }

    private static byte[] Compress(ReadOnlySpan<byte> content)
    {
        using var member = new MemoryStream();
        using (var gzip = new GZipStream(member, CompressionLevel.NoCompression))
        {
            gzip.Write(content);
        }

        return member.ToArray();
    }

    private static InvalidInputException Damaged(string name, Exception? cause) =>
        new($"{name}: the gzip data is damaged or was cut short. Copy or compress the file again.", cause);

    /// <summary>The compressed input, followed by the seal.</summary>
    private sealed class Sealed(Stream compressed) : ReadOnlyStream
    {
        private readonly MemoryStream _seal = new(SealMember);

        public override int Read(Span<byte> buffer)
        {
            bool hasReachedSeal = _seal.Position > 0;
            int count = hasReachedSeal ? 0 : compressed.Read(buffer);
            return count > 0 ? count : _seal.Read(buffer);
        }
    }
}
