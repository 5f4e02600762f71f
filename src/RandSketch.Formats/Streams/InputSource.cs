using System.Numerics;
using Microsoft.Win32.SafeHandles;

namespace RandSketch.Formats;

/// <summary>
/// The bytes of one input. A file is read through one handle, so every pass sees the same file even if its name
/// is given to another. A pipe can be previewed any number of times, and then read once.
/// </summary>
internal sealed class InputSource : IDisposable
{
    private readonly List<IDisposable> _owned = [];
    private readonly Stream _stream;
    private bool? _isGzip;

    // Null for a pipe, until it is copied to a scratch file.
    private SafeFileHandle? _handle;

    // What previews have taken from a pipe. Null once the pipe's one real reading has begun.
    private MemoryStream? _previewed = new();

    private InputSource(string name, Stream stream)
    {
        Name = name;
        _stream = stream;
        _handle = stream is FileStream { CanSeek: true } file ? file.SafeFileHandle : null;
    }

    public string Name { get; }

    /// <summary>The values that the file's place in a partitioned table gives to all its rows.</summary>
    public IReadOnlyList<PartitionKey> Partition { get; private init; } = [];

    public bool CanReread => _handle is not null;

    public long Length => RandomAccess.GetLength(Handle);

    /// <summary>Gzip starts with two bytes of signature, and the code for deflate.</summary>
    public bool IsGzip => _isGzip ??= StartOf(OpenStored(preview: true), 3) is [0x1F, 0x8B, 0x08];

    private SafeFileHandle Handle =>
        _handle ?? throw new InvalidOperationException("A pipe must be spooled before it is read by position.");

    /// <summary>Errors call it by <paramref name="name"/>, if that is given in place of its path.</summary>
    public static InputSource Open(string path, string? name = null, IReadOnlyList<PartitionKey>? partition = null)
    {
        if (path == "-")
        {
            return new("standard input", Console.OpenStandardInput());
        }

        try
        {
            const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;
            var file = new FileStream(path, FileMode.Open, FileAccess.Read, Sharing, bufferSize: 0);
            return new(name ?? path, file) { Partition = partition ?? [] };
        }
        catch (IOException exception) when (exception is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path, exception);
        }
    }

    /// <summary>Closes the stream after reading <paramref name="bytes"/> of it, or less only if that is all.</summary>
    public static byte[] StartOf(Stream stream, int bytes)
    {
        using (stream)
        {
            byte[] start = GC.AllocateUninitializedArray<byte>(bytes);
            int length = stream.ReadAtLeast(start, bytes, throwOnEndOfStream: false);
            return length == bytes ? start : start[..length];
        }
    }

    /// <summary>The start of the content, which leaves a pipe readable.</summary>
    public byte[] Preview(int bytes) => StartOf(OpenContent(preview: true), bytes);

    /// <summary>The content from its start, decompressed. Only a preview leaves a pipe readable.</summary>
    public Stream OpenContent(bool preview = false) =>
        IsGzip ? GzipInput.Open(OpenStored(preview), Name) : OpenStored(preview);

    /// <summary>Makes a pipe rereadable, by copying it to a temporary file.</summary>
    public void Spool(RunOptions run)
    {
        if (!CanReread)
        {
            ReplaceWith(OpenStored(preview: false), run);
        }
    }

    /// <summary>Makes the content readable by position, by unpacking it to a temporary file if need be.</summary>
    public void Unpack(RunOptions run)
    {
        if (IsGzip || !CanReread)
        {
            ReplaceWith(OpenContent(), run);
            _isGzip = false;
        }
    }

    /// <summary>
    /// An empty temporary file, and the input that reads what is written to it. Both last as long as this.
    /// </summary>
    public (Stream File, InputSource Source) CreateScratch(string? name = null)
    {
        var file = ScratchFile.Create();
        _owned.Add(file);
        return (file, new(name ?? Name, file) { _isGzip = false });
    }

    /// <summary>Opens something more on the same bytes, such as a mapping. It lasts as long as this.</summary>
    public T Attach<T>(Func<SafeFileHandle, T> open)
        where T : IDisposable
    {
        var opened = open(Handle);
        _owned.Add(opened);
        return opened;
    }

    public void ReadExactly(Span<byte> destination, long offset)
    {
        while (!destination.IsEmpty)
        {
            int count = RandomAccess.Read(Handle, destination, offset);
            if (count == 0)
            {
                throw new InvalidInputException(
                    $"{Name}: the file ends too soon, before byte {offset + destination.Length}. "
                        + "It was cut short; copy or export it again."
                );
            }

            destination = destination[count..];
            offset += count;
        }
    }

    public byte[] Read(long offset, int length)
    {
        byte[] bytes = new byte[length];
        ReadExactly(bytes, offset);
        return bytes;
    }

    /// <summary>A little-endian integer.</summary>
    public T Read<T>(long offset)
        where T : IBinaryInteger<T>, IMinMaxValue<T> =>
        T.ReadLittleEndian(Read(offset, T.Zero.GetByteCount()), isUnsigned: T.IsZero(T.MinValue));

    public void Dispose()
    {
        _stream.Dispose();
        _owned.ForEach(owned => owned.Dispose());
    }

    private void ReplaceWith(Stream content, RunOptions run)
    {
        using (content)
        {
            var copy = ScratchFile.Create();
            _owned.Add(copy);
            ScratchFile.Copy(content, copy, "copying to a temporary file", run);
            _handle = copy.SafeFileHandle;
        }
    }

    private Stream OpenStored(bool preview)
    {
        if (_handle is not null)
        {
            return new FileView(_handle);
        }

        if (_previewed is null)
        {
            throw new InvalidOperationException(
                $"{Name} can be read only once. Open it with {nameof(ReadOptions.Rereadable)} set."
            );
        }

        var view = new PipeView(_stream, _previewed, preview);
        if (!preview)
        {
            _previewed = null;
        }

        return view;
    }

    /// <summary>Reads the shared handle from a position of its own.</summary>
    private sealed class FileView(SafeFileHandle handle) : SeekableStream(RandomAccess.GetLength(handle))
    {
        public override int Read(Span<byte> buffer)
        {
            int count = RandomAccess.Read(handle, buffer, Position);
            Position += count;
            return count;
        }
    }

    /// <summary>Replays what was previewed, and then reads on from the pipe. A preview keeps what it reads.</summary>
    private sealed class PipeView(Stream pipe, MemoryStream previewed, bool preview) : ReadOnlyStream
    {
        private long _position;

        public override int Read(Span<byte> buffer)
        {
            previewed.Position = Math.Min(_position, previewed.Length);
            int count = previewed.Read(buffer);
            if (count == 0)
            {
                count = pipe.Read(buffer);
                if (preview)
                {
                    previewed.Write(buffer[..count]);
                }
            }

            _position += count;
            return count;
        }
    }
}
