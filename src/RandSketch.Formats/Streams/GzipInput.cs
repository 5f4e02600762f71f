using System.IO.Compression;

namespace RandSketch.Formats;

/// <summary>
/// Decompresses gzip, and notices a file that was cut short, which <see cref="GZipStream"/> takes for a normal end.
/// One more gzip member, the seal, is appended to the input. Its known content comes out last only if every member
/// before it was whole.
/// </summary>
internal sealed class GzipInput(Stream compressed, string name) : ReadOnlyStream
{
    private static readonly byte[] SealMember = Compress(Seal);

    private readonly GZipStream _gzip = new(new Sealed(compressed), CompressionMode.Decompress);
    private readonly byte[] _buffer = new byte[Limits.StreamBufferBytes];
    private int _start;
    private int _end;

    private static ReadOnlySpan<byte> Seal => "\0end of the gzip\0"u8;

    public override int Read(Span<byte> buffer)
    {
        // The last bytes that have been decompressed are held back, since they may be the seal.
        while (_end - _start <= Seal.Length)
        {
            if (!Fill())
            {
                RequireSeal();
                return 0;
            }
        }

        int count = Math.Min(buffer.Length, _end - _start - Seal.Length);
        _buffer.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _gzip.Dispose();
        base.Dispose(disposing);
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

    private void RequireSeal()
    {
        if (!_buffer.AsSpan(_start.._end).SequenceEqual(Seal))
        {
            throw Damaged(cause: null);
        }
    }

    /// <summary>Decompresses more after the bytes that are held. Returns false at the end.</summary>
    private bool Fill()
    {
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        _end -= _start;
        _start = 0;
        try
        {
            int count = _gzip.Read(_buffer.AsSpan(_end));
            _end += count;
            return count > 0;
        }
        catch (InvalidDataException exception)
        {
            throw Damaged(exception);
        }
    }

    private InvalidInputException Damaged(Exception? cause) =>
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
