using System.IO.Compression;
using System.IO.Hashing;

namespace RandSketch.Formats;

/// <summary>A zip file of .npy arrays. Each pass opens its own, since one cannot be shared between threads.</summary>
internal sealed class NpzArchive : IDisposable
{
    private const string ArrayExtension = ".npy";

    private readonly ReadContext _context;
    private readonly Stream _file;
    private readonly ZipArchive _zip;
    private readonly Dictionary<string, ZipArchiveEntry> _entries = [];

    public NpzArchive(ReadContext context)
    {
        _context = context;
        _file = context.Source.OpenContent();
        _zip = Guard(() => new ZipArchive(_file, ZipArchiveMode.Read));
        var entries = Guard(() => _zip.Entries);
        foreach (var entry in entries)
        {
            if (entry.FullName.EndsWith(ArrayExtension, StringComparison.Ordinal))
            {
                _entries[entry.FullName[..^ArrayExtension.Length]] = entry;
            }
        }

        if (_entries.Count == 0)
        {
            throw context.Error(DescribeOtherZip(entries));
        }
    }

    public IReadOnlyCollection<string> Names => _entries.Keys;

    public NpzArray Open(string name)
    {
        // Only a sparse matrix asks for an array that is not among the names.
        if (!_entries.TryGetValue(name, out var entry))
        {
            throw _context.Error(
                $"the sparse matrix lacks its array \"{name}\". Save it again with scipy.sparse.save_npz."
            );
        }

        double mostBytes = ((double)entry.CompressedLength + 1) * Limits.DeflateExpansion;
        if (entry.CompressedLength > _file.Length || entry.Length > mostBytes)
        {
            throw _context.Error(
                $"array {Wording.Quote(name)} claims {entry.Length} bytes, more than the file can hold. "
                    + "It is damaged or was cut short."
            );
        }

        var content = new CheckedContent(this, Guard(entry.Open), entry.Crc32, entry.Length);
        var header = NpyHeader.Read(_context, content);
        return new(_context, name, header, content, dataBytes: entry.Length - header.Length)
        {
            StoredAt = entry.CompressedLength == entry.Length ? OffsetOfStored(header) : null,
        };
    }

    public void Dispose() => _zip.Dispose();

    /// <summary>Says what a zip file without arrays is, and what to do with it.</summary>
    private static string DescribeOtherZip(IReadOnlyCollection<ZipArchiveEntry> entries)
    {
        if (entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.Ordinal)))
        {
            return "this is an Excel workbook. End its name in .xlsx.";
        }

        if (entries.Any(entry => entry.FullName == "content.xml"))
        {
            return "this is an OpenDocument file. Save the sheet as .xlsx or CSV.";
        }

        if (entries.Any(entry => entry.FullName.EndsWith("data.pkl", StringComparison.Ordinal)))
        {
            return "this is a PyTorch pickle, which is never loaded, since that can run code. "
                + "Save the tensor as safetensors or .npy.";
        }

        return "this zip file holds no .npy arrays. Unpack it, and name the file inside.";
    }

    /// <summary>
    /// Where the data of an uncompressed entry lies. Reading its header has just left the file there, which NumPy's
    /// magic before that header confirms.
    /// </summary>
    private long? OffsetOfStored(NpyHeader header)
    {
        byte[] magic = _context.Source.Read(Math.Max(_file.Position - header.Length, 0), NpyHeader.Magic.Length);
        return magic.SequenceEqual(NpyHeader.Magic) ? _file.Position : null;
    }

    /// <summary>Turns the zip library's errors into one that names the file.</summary>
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
            "the zip archive is damaged, was cut short, or is compressed by other means than deflate. "
                + "Copy or save it again.",
            cause
        );

    /// <summary>Verifies an entry's checksum once its last byte is read. <see cref="ZipArchive"/> does not.</summary>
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
            if (_read >= length && _crc.GetCurrentHashAsUInt32() != checksum)
            {
                throw archive.Damaged(cause: null);
            }

            return buffer.Length;
        }
    }
}
