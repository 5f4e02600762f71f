using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>
/// Maps a file in the <see cref="StoredLayout"/> into memory, verifies it, and reads its body in order.
/// </summary>
internal sealed unsafe class StoredReader : IDisposable
{
    // A span holds under 2³¹ bytes, so a longer body is summed in pieces.
    private const int ChecksumPieceBytes = 1 << 30;

    // Another process may be adding to the file, or replacing it.
    private const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;

    private readonly string _path;
    private readonly IDisposable _memory;
    private readonly byte* _start;
    private long _length;
    private long _position = StoredLayout.HeaderBytes;

    private StoredReader(string path, IDisposable memory, byte* start, StoredHeader header)
    {
        Header = header;
        _path = path;
        _memory = memory;
        _start = start;
        _length = header.Length;
    }

    /// <summary>The header as it was when the file was opened.</summary>
    public StoredHeader Header { get; }

    /// <summary>Null if the bytes are in memory.</summary>
    public MappedFile? Mapping => _memory as MappedFile;

    /// <summary>Where the next read starts.</summary>
    public long Position => _position;

    /// <summary>True once the whole body has been read.</summary>
    public bool AtEnd => _position == _length;

    /// <summary>Whether the file exists, and its header names this kind.</summary>
    public static bool HasKind(string path, string kind) =>
        Peek(path, StoredLayout.KindBytes).SequenceEqual(StoredLayout.KindField(kind));

    /// <summary>Up to so many of a file's first bytes. There are none if it is missing, or is a pipe.</summary>
    public static byte[] Peek(string path, int count)
    {
        // A pipe has no length, and looking would take its first bytes.
        if (!File.Exists(path) || new FileInfo(AtomicFile.FollowLinks(path)) is not { Exists: true, Length: > 0 })
        {
            return [];
        }

        using var file = File.OpenHandle(path, share: Sharing);
        return ReadStart(file, count);
    }

    /// <summary>Opens a file, and checks its header and its checksum.</summary>
    /// <param name="path">The file.</param>
    /// <param name="kind">The kind that its header must name.</param>
    /// <param name="description">That kind in words, to complete "this is not …".</param>
    /// <param name="newestVersion">The latest format version that it may have.</param>
    public static StoredReader Open(string path, string kind, string description, int newestVersion)
    {
        using var stream = OpenStream(path, description);
        return Open(stream.SafeFileHandle, path, kind, description, newestVersion);
    }

    /// <summary>
    /// The same for a file that is open already, which stays the caller's. Errors call it by the path.
    /// </summary>
    public static StoredReader Open(
        SafeFileHandle file,
        string path,
        string kind,
        string description,
        int newestVersion
    )
    {
        var reader = Map(file, path, ReadHeader(file, path, kind, description, newestVersion));
        try
        {
            reader.Mapping!.Protect();
            reader.Mapping.RequireIntact();
        }
        catch
        {
            reader.Dispose();
            throw;
        }

        return reader.Verified();
    }

    /// <summary>The count that a file's body starts with. Only the header is checked.</summary>
    public static int FirstCount(string path, string kind, string description, int newestVersion)
    {
        using var stream = OpenStream(path, description);
        _ = ReadHeader(stream.SafeFileHandle, path, kind, description, newestVersion);
        byte[] count = new byte[sizeof(int)];
        RandomAccess.Read(stream.SafeFileHandle, count, StoredLayout.HeaderBytes);
        return BitConverter.ToInt32(count);
    }

    /// <summary>Maps a file with this header. It is neither verified nor protected.</summary>
    public static StoredReader Map(SafeFileHandle file, string path, StoredHeader header)
    {
        var mapped = new MappedFile(file, header.Length, path);
        return new(path, mapped, mapped.Start, header);
    }

    /// <summary>The same for a file's bytes in memory. Errors call them by the name.</summary>
    public static StoredReader Open(
        ReadOnlyMemory<byte> bytes,
        string name,
        string kind,
        string description,
        int newestVersion
    )
    {
        var header = CheckHeader(bytes.Span, bytes.Length, name, kind, description, newestVersion);
        var pinned = bytes.Pin();
        return new StoredReader(name, pinned, (byte*)pinned.Pointer, header).Verified();
    }

    /// <summary>Refuses the file as damaged unless its sizes meet this condition.</summary>
    public void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidInputException($"{_path}: its sizes contradict one another, so the file is damaged.");
        }
    }

    /// <summary>Reads a 32-bit number that may not be negative.</summary>
    public int Count()
    {
        int count = Unsafe.ReadUnaligned<int>(Take(sizeof(int)));
        Require(count >= 0);
        return count;
    }

    public int? IndexBase()
    {
        int stored = Count();
        Require(stored <= StoredLayout.NoIndexBase);
        return stored == StoredLayout.NoIndexBase ? null : stored;
    }

    public T[] Array<T>(int length)
        where T : unmanaged
    {
        byte* start = Take((long)length * sizeof(T));
        return new ReadOnlySpan<T>(start, length).ToArray();
    }

    /// <summary>A view of the next bytes, valid until this is disposed.</summary>
    public ReadOnlySpan<byte> Bytes(int length) => new(Take(length), length);

    /// <summary>Reads texts. Each is a count of bytes, and then its UTF-8.</summary>
    public string[] Texts(int count)
    {
        // The list grows as texts are read, since a damaged file may give any count.
        List<string> texts = [];
        for (int i = 0; i < count; i++)
        {
            texts.Add(Text());
        }

        return [.. texts];
    }

    public string Text()
    {
        int bytes = Count();
        return Encoding.UTF8.GetString(Take(bytes), bytes);
    }

    public void SkipText() => Take(Count());

    /// <summary>
    /// Another reader of the same mapping, from this position. Only the first reader is to be disposed.
    /// </summary>
    public StoredReader At(long position)
    {
        var reader = (StoredReader)MemberwiseClone();
        reader._position = position;
        return reader;
    }

    /// <summary>Gives a reader of the body's last bytes. This one then ends before them.</summary>
    public StoredReader SplitOffEnd(int bytes)
    {
        Require(bytes <= _length - _position);
        var end = At(_length - bytes);
        _length -= bytes;
        return end;
    }

    /// <summary>A read-only view of records that start as a matrix does. It is valid until this is disposed.</summary>
    public RawBytes RecordsInPlace(int count, int recordBytes)
    {
        Take(StoredLayout.PaddingAt(_position));
        return new(Take((long)count * recordBytes), count, recordBytes);
    }

    /// <summary>Reads a matrix into memory of its own.</summary>
    public DenseMatrix<T> Matrix<T>(int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var stored = MatrixInPlace<T>(rows, columns);
        var matrix = DenseMatrix<T>.Uninitialized(rows, columns);
        stored.CopyTo(matrix);
        return matrix;
    }

    /// <summary>A read-only view of the file, valid until this is disposed.</summary>
    public DenseMatrix<T> MatrixInPlace<T>(int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Take(StoredLayout.PaddingAt(_position));

        // Bounding the entries first keeps their size in bytes from overflowing.
        long entries = (long)rows * columns;
        Require(rows >= 0 && columns >= 0 && entries <= _length);
        var start = (T*)Take(entries * sizeof(T));
        return new DenseMatrix<T>(start, rows, columns);
    }

    public void Dispose() => _memory.Dispose();

    private static FileStream OpenStream(string path, string description)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!File.Exists(path))
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path);
        }

        var stream = new FileStream(path, FileMode.Open, FileAccess.Read, Sharing);
        if (!stream.CanSeek)
        {
            stream.Dispose();
            throw new InvalidInputException(
                $"{path}: {description} is opened by memory mapping, so it cannot be a pipe."
            );
        }

        return stream;
    }

    private static byte[] ReadStart(SafeFileHandle file, int count)
    {
        byte[] bytes = new byte[count];
        return bytes[..RandomAccess.Read(file, bytes, fileOffset: 0)];
    }

    private static StoredHeader ReadHeader(
        SafeFileHandle file,
        string path,
        string kind,
        string description,
        int newestVersion
    )
    {
        // The length is asked for last, since a writer adds to the file before it changes the header.
        byte[] bytes = ReadStart(file, StoredLayout.HeaderBytes);
        return CheckHeader(bytes, RandomAccess.GetLength(file), path, kind, description, newestVersion);
    }

    private static StoredHeader CheckHeader(
        ReadOnlySpan<byte> header,
        long length,
        string path,
        string kind,
        string description,
        int newestVersion
    )
    {
        if (!header.StartsWith(StoredLayout.KindField(kind)))
        {
            throw new InvalidInputException($"{path}: this is not {description}.");
        }

        if (header.Length < StoredLayout.HeaderBytes)
        {
            throw WrongLength(path, length, "needs more");
        }

        var stored = StoredHeader.Read(header);
        if (stored.Version < 1 || stored.Version > newestVersion)
        {
            throw new InvalidInputException(
                $"{path}: it has format version {stored.Version}, but this release reads version {newestVersion}. "
                    + "Use a later release."
            );
        }

        bool mayBeLonger = stored.Version >= StoredLayout.FirstVersionThatGrows && length > stored.Length;
        if (stored.Length < StoredLayout.HeaderBytes || (stored.Length != length && !mayBeLonger))
        {
            throw WrongLength(path, length, $"was written with {stored.Length}");
        }

        return stored;
    }

    private static InvalidInputException WrongLength(string path, long length, string expectation) =>
        new($"{path}: the file has {length} bytes, but {expectation}. It was cut short or damaged.");

    /// <summary>Moves past the next bytes, and returns where they start.</summary>
    private byte* Take(long bytes)
    {
        Require(bytes >= 0 && bytes <= _length - _position);
        byte* start = _start + _position;
        _position += bytes;
        return start;
    }

    private StoredReader Verified()
    {
        if (BodyChecksum() != Header.Checksum)
        {
            Dispose();
            throw new InvalidInputException($"{_path}: the checksum does not match, so the file is damaged.");
        }

        return this;
    }

    private uint BodyChecksum()
    {
        uint checksum = 0;
        for (long at = StoredLayout.HeaderBytes; at < _length; at += ChecksumPieceBytes)
        {
            int bytes = (int)Math.Min(ChecksumPieceBytes, _length - at);
            var piece = MemoryMarshal.CreateReadOnlySpan(ref _start[at], bytes);
            checksum = StoredLayout.Checksum(checksum, piece);
        }

        return checksum;
    }
}
