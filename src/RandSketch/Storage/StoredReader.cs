using System.IO.MemoryMappedFiles;
using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Maps a file in the <see cref="StoredLayout"/> into memory, verifies it, and reads its body in order.</summary>
internal sealed unsafe class StoredReader : IDisposable
{
    private readonly string _path;
    private readonly MemoryMappedViewAccessor _view;
    private readonly byte* _start;
    private readonly long _length;
    private long _position = StoredLayout.HeaderBytes;

    private StoredReader(string path, FileStream stream)
    {
        (_path, _length) = (path, stream.Length);
        using var mapping = MemoryMappedFile.CreateFromFile(
            stream,
            null,
            0,
            MemoryMappedFileAccess.Read,
            HandleInheritability.None,
            leaveOpen: true
        );
        _view = mapping.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        _start = (byte*)_view.SafeMemoryMappedViewHandle.DangerousGetHandle() + _view.PointerOffset;
    }

    /// <summary><paramref name="description"/> completes "this is not …".</summary>
    public static StoredReader Open(string path, string kind, string description, int newestVersion, bool verify = true)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using var stream = File.Exists(path)
            ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete)
            : throw new FileNotFoundException($"{path}: there is no such file.", path);
        Span<byte> header = new byte[StoredLayout.HeaderBytes];
        int read = stream.ReadAtLeast(header, header.Length, throwOnEndOfStream: false);
        (int version, uint checksum, long length) = (
            BitConverter.ToInt32(header[8..]),
            BitConverter.ToUInt32(header[12..]),
            BitConverter.ToInt64(header[16..])
        );
        string? problem =
            !header.StartsWith(StoredLayout.KindField(kind)) ? $"this is not {description}."
            : read < header.Length || (version == newestVersion && length != stream.Length)
                ? $"the file has {stream.Length} bytes, but {(read < header.Length ? "needs more" : $"was written with {length}")}. It was cut short or damaged."
            : version != newestVersion
                ? $"it has format version {version}, but this release reads version {newestVersion}. Use a later release."
            : null;
        var reader = problem is null
            ? new StoredReader(path, stream)
            : throw new InvalidInputException($"{path}: {problem}");
        if (verify && reader.BodyChecksum() != checksum)
        {
            reader.Dispose();
            throw new InvalidInputException($"{path}: the checksum does not match, so the file is damaged.");
        }

        return reader;
    }

    public bool AtEnd => _position == _length;

    public void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidInputException($"{_path}: its sizes contradict one another, so the file is damaged.");
        }
    }

    public int Count()
    {
        int count = Array<int>(1)[0];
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
        where T : unmanaged => new ReadOnlySpan<T>(Take((long)length * sizeof(T)), length).ToArray();

    public string[] Texts(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => System.Text.Encoding.UTF8.GetString(Array<byte>(Count())))];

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
        Take(-_position & (StoredLayout.Alignment - 1));
        Require(rows >= 0 && columns >= 0 && (long)rows * columns <= _length);
        return new((T*)Take((long)rows * columns * sizeof(T)), rows, columns);
    }

    public void Dispose() => _view.Dispose();

    private byte* Take(long bytes)
    {
        Require(bytes >= 0 && bytes <= _length - _position);
        _position += bytes;
        return _start + _position - bytes;
    }

    private uint BodyChecksum()
    {
        const int PieceBytes = 1 << 30;
        uint checksum = 0;
        for (long at = StoredLayout.HeaderBytes; at < _length; at += PieceBytes)
        {
            checksum = StoredLayout.Checksum(
                checksum,
                MemoryMarshal.CreateReadOnlySpan(ref _start[at], (int)Math.Min(PieceBytes, _length - at))
            );
        }

        return checksum;
    }
}
