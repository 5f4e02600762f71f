using System.IO.Compression;

namespace RandSketch.Formats;

/// <summary>
/// Decompresses gzip, and notices a file that was cut short, which <see cref="GZipStream"/> takes for a normal end.
/// It appends one more gzip member, whose known content comes out last only if every member before it was whole.
/// </summary>
internal sealed class GzipInput(Stream compressed, string name) : ReadOnlyStream
{
    private static readonly byte[] SealMember = Compress(Seal);

    private readonly GZipStream _gzip = new(new Sealed(compressed), CompressionMode.Decompress);
    private readonly byte[] _buffer = new byte[1 << 16];
    private int _start;
    private int _end;

    private static ReadOnlySpan<byte> Seal => "\0end of the gzip\0"u8;

    public override int Read(Span<byte> buffer)
    {
        while (_end - _start <= Seal.Length)
        {
            if (!Fill())
            {
                return _buffer.AsSpan(_start.._end).SequenceEqual(Seal) ? 0 : throw Damaged(null);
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

    private bool Fill()
    {
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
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

    private sealed class Sealed(Stream compressed) : ReadOnlyStream
    {
        private readonly MemoryStream _seal = new(SealMember);

        public override int Read(Span<byte> buffer) =>
            _seal.Position == 0 && compressed.Read(buffer) is > 0 and int count ? count : _seal.Read(buffer);
    }
}
