using System.IO.Compression;
using System.IO.Hashing;

namespace RandSketch.Formats;

/// <summary>A zip file of .npy arrays. Each pass opens its own, since one cannot be shared between threads.</summary>
internal sealed class NpzArchive : IDisposable
{
    private readonly ReadContext _context;
    private readonly Stream _file;
    private readonly ZipArchive _zip;
    private readonly Dictionary<string, ZipArchiveEntry> _entries = [];

    public NpzArchive(ReadContext context)
    {
        (_context, _file) = (context, context.Source.OpenContent());
        _zip = Guard(() => new ZipArchive(_file, ZipArchiveMode.Read));
        var entries = Guard(() => _zip.Entries);
        foreach (var entry in entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
        {
            _entries[entry.FullName[..^4]] = entry;
        }

        if (_entries.Count == 0)
        {
            throw context.Error(
                entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.Ordinal))
                    ? "this is an Excel workbook. Save the sheet as CSV."
                : entries.Any(entry => entry.FullName.EndsWith("data.pkl", StringComparison.Ordinal))
                    ? "this is a PyTorch pickle, which is never loaded, since that can run code. Save the tensor as safetensors or .npy."
                : "this zip file holds no .npy arrays. Unpack it, and name the file inside."
            );
        }
    }

    public IReadOnlyCollection<string> Names => _entries.Keys;

    public NpzArray Open(string name)
    {
        var entry = _entries.GetValueOrDefault(name)
            ?? throw _context.Error(
                $"the sparse matrix lacks its array \"{name}\". Save it again with scipy.sparse.save_npz."
            );
        if (
            entry.CompressedLength > _file.Length
            || entry.Length > ((double)entry.CompressedLength + 1) * Limits.DeflateExpansion
        )
        {
            throw _context.Error(
                $"array {Wording.Quote(name)} claims {entry.Length} bytes, more than the file can hold. It is damaged or was cut short."
            );
        }

        var content = new CheckedContent(this, Guard(entry.Open), entry.Crc32, entry.Length);
        var header = NpyHeader.Read(_context, content);
        return new(_context, name, header, content, entry.Length - header.Length)
        {
            StoredAt = entry.CompressedLength == entry.Length ? OffsetOfStored(header) : null,
        };
    }

    public void Dispose() => _zip.Dispose();

    /// <summary>An entry that is not compressed can be read where it lies, which is where reading its header has left the file.</summary>
    private long? OffsetOfStored(NpyHeader header)
    {
        Span<byte> magic = stackalloc byte[NpyHeader.Magic.Length];
        _context.Source.ReadExactly(magic, Math.Max(_file.Position - header.Length, 0));
        return magic.SequenceEqual(NpyHeader.Magic) ? _file.Position : null;
    }

    private TResult Guard<TResult>(Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception)
            when (exception is InvalidDataException or IOException or NotSupportedException or ArgumentException)
        {
            throw Damaged(exception);
        }
    }

    private InvalidInputException Damaged(Exception? cause) =>
        _context.Error(
            "the zip archive is damaged, was cut short, or is compressed by other means than deflate. Copy or save it again.",
            cause
        );

    /// <summary>Verifies an entry's checksum with its last byte, which <see cref="ZipArchive"/> leaves undone.</summary>
    private sealed class CheckedContent(NpzArchive archive, Stream content, uint checksum, long length) : ReadOnlyStream
    {
        private readonly Crc32 _crc = new();
        private long _read;

        public override int Read(Span<byte> buffer)
        {
            buffer = buffer[..(int)Math.Clamp(length - _read, 0, buffer.Length)];
            try
            {
                content.ReadExactly(buffer);
            }
            catch (Exception exception) when (exception is InvalidDataException or IOException)
            {
                throw archive.Damaged(exception);
            }

            _crc.Append(buffer);
            _read += buffer.Length;
            return _read < length || _crc.GetCurrentHashAsUInt32() == checksum
                ? buffer.Length
                : throw archive.Damaged(null);
        }
    }
}
