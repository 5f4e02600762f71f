using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch;

/// <summary>Writes a file in the <see cref="StoredLayout"/>.</summary>
internal sealed class StoredWriter(Stream stream, string kind, int version, uint checksum = 0)
{
    // Arrays are written this many elements at a time, so that their bytes always fit in a span.
    private const int PieceLength = 1 << 20;

    private uint _checksum = checksum;

    /// <summary>The header of a file that ended here.</summary>
    public StoredHeader Header => new(version, _checksum, stream.Position);

    /// <summary>Called after each piece is written.</summary>
    private Action? Written { get; init; }

    /// <summary>The last argument may refuse to replace the file. No other save comes between it and the rename.</summary>
    public static void Write(
        string path,
        string kind,
        int version,
        Action<StoredWriter> writeBody,
        Action? beforeRename = null
    )
    {
        void WriteTo(AtomicFile file)
        {
            if (!file.Stream.CanSeek)
            {
                throw new ArgumentException(
                    $"{path}: this is opened by memory mapping, so it must be saved to a file, not to a pipe.",
                    nameof(path)
                );
            }

            new StoredWriter(file.Stream, kind, version) { Written = file.FlushBehind }.WriteFile(writeBody);
        }

        AtomicFile.Write(path, WriteTo, beforeRename ?? (() => { }));
    }

    public static byte[] ToBytes(string kind, int version, Action<StoredWriter> writeBody)
    {
        using var bytes = new MemoryStream();
        new StoredWriter(bytes, kind, version).WriteFile(writeBody);
        return bytes.ToArray();
    }

    /// <summary>Half of a surrogate pair has no UTF-8, so two such ids could become one. Null is the empty id.</summary>
    public static string Storable(string? id, long row)
    {
        for (
            var rest = id.AsSpan();
            rest.IndexOfAnyInRange('\uD800', '\uDFFF') is >= 0 and int at;
            rest = rest[(at + 2)..]
        )
        {
            if (at + 1 == rest.Length || !char.IsSurrogatePair(rest[at], rest[at + 1]))
            {
                throw new InvalidInputException(
                    $"Row {row + 1}: its id holds half of a surrogate pair, as when text is cut inside an emoji."
                );
            }
        }

        return id ?? "";
    }

    public void Counts(params ReadOnlySpan<int> counts) => Array(counts);

    public void Array<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        while (!values.IsEmpty)
        {
            int length = Math.Min(PieceLength, values.Length);
            var bytes = MemoryMarshal.AsBytes(values[..length]);
            _checksum = StoredLayout.Checksum(_checksum, bytes);
            stream.Write(bytes);
            Written?.Invoke();
            values = values[length..];
        }
    }

    /// <summary>Writes each text as a count of bytes, and then its UTF-8.</summary>
    public void Texts(IEnumerable<string> texts)
    {
        foreach (string text in texts)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(text);
            Counts(bytes.Length);
            Array<byte>(bytes);
        }
    }

    /// <summary>Pads with zeros, so that what follows can be used where it lies.</summary>
    public void Align() => Array<byte>(new byte[StoredLayout.PaddingAt(stream.Position)]);

    public void Matrix<T>(DenseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Align();
        if (matrix.TryGetSpan(out var entries))
        {
            Array<T>(entries);
            return;
        }

        for (int row = 0; row < matrix.Rows; row++)
        {
            Array<T>(matrix.Row(row));
        }
    }

    /// <summary>Writes the header of a file that ends here. More may follow.</summary>
    public void WriteHeader()
    {
        var header = Header;
        stream.Position = 0;
        stream.Write(header.ToBytes(kind));
        stream.Position = header.Length;
    }

    /// <summary>Maps what has been written to a file so far, unprotected. Errors call it by the path.</summary>
    public StoredReader MapSoFar(string path)
    {
        WriteHeader();
        var file = (FileStream)stream;
        file.Flush();
        return StoredReader.Map(file.SafeFileHandle, path, Header);
    }

    /// <summary>The header is written last, since it holds the body's checksum and length.</summary>
    private void WriteFile(Action<StoredWriter> writeBody)
    {
        stream.Position = StoredLayout.HeaderBytes;
        writeBody(this);
        WriteHeader();
    }
}
