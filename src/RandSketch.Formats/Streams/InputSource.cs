using Microsoft.Win32.SafeHandles;

namespace RandSketch.Formats;

/// <summary>
/// The bytes of one input. A file is read through one handle, so every pass sees the same file even if its name
/// is given to another. A pipe can be previewed any number of times, and then read once.
/// </summary>
internal sealed class InputSource : IDisposable
{
    private readonly List<Stream> _scratch = [];
    private readonly Stream _stream;
    private SafeFileHandle? _handle;
    private MemoryStream? _previewed = new();
    private bool? _isGzip;

    private InputSource(string name, Stream stream)
    {
        (Name, _stream) = (name, stream);
        _handle = stream is FileStream { CanSeek: true } file ? file.SafeFileHandle : null;
    }

    public string Name { get; }

    public bool CanReread => _handle is not null;

    public long Length => RandomAccess.GetLength(Handle);

    public bool IsGzip => _isGzip ??= StartsWithGzipMagic();

    private SafeFileHandle Handle =>
        _handle ?? throw new InvalidOperationException("A pipe must be spooled before it is read by position.");

    public static InputSource Open(string path)
    {
        try
        {
            return path == "-"
                ? new("standard input", Console.OpenStandardInput())
                : new(
                    path,
                    new FileStream(
                        path,
                        FileMode.Open,
                        FileAccess.Read,
                        FileShare.ReadWrite | FileShare.Delete,
                        bufferSize: 0
                    )
                );
        }
        catch (IOException exception) when (exception is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path, exception);
        }
    }

    /// <summary>The content from its start, decompressed. Only a preview leaves a pipe readable.</summary>
    public Stream OpenContent(bool preview = false) =>
        IsGzip ? new GzipInput(OpenStored(preview), Name) : OpenStored(preview);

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

    /// <summary>An empty temporary file, and the input that reads what is written to it. Both last as long as this.</summary>
    public (Stream File, InputSource Source) CreateScratch()
    {
        var file = ScratchFile.Create();
        _scratch.Add(file);
        return (file, new(Name, file) { _isGzip = false });
    }

    public void ReadExactly(Span<byte> destination, long offset)
    {
        while (!destination.IsEmpty)
        {
            int count = RandomAccess.Read(Handle, destination, offset);
            if (count == 0)
            {
                throw new InvalidInputException(
                    $"{Name}: the file ends too soon, before byte {offset + destination.Length}. It was cut short; copy or export it again."
                );
            }

            destination = destination[count..];
            offset += count;
        }
    }

    public void Dispose()
    {
        _stream.Dispose();
        _scratch.ForEach(file => file.Dispose());
    }

    private void ReplaceWith(Stream content, RunOptions run)
    {
        using (content)
        {
            var copy = ScratchFile.Create();
            _scratch.Add(copy);
            ScratchFile.Copy(content, copy, "copying to a temporary file", run);
            _handle = copy.SafeFileHandle;
        }
    }

    private bool StartsWithGzipMagic()
    {
        Span<byte> magic = stackalloc byte[3];
        using var stored = OpenStored(preview: true);
        return stored.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false) == magic.Length
            && magic is [0x1F, 0x8B, 0x08];
    }

    private Stream OpenStored(bool preview)
    {
        if (_handle is not null)
        {
            return new FileView(_handle);
        }

        var previewed = _previewed
            ?? throw new InvalidOperationException(
                $"{Name} can be read only once. Open it with {nameof(ReadOptions.Rereadable)} set."
            );
        _previewed = preview ? previewed : null;
        return new PipeView(_stream, previewed, preview);
    }

    private sealed class FileView(SafeFileHandle handle) : ReadOnlyStream
    {
        public override bool CanSeek => true;

        public override long Length => RandomAccess.GetLength(handle);

        public override long Position
        {
            get;
            set => field = value >= 0 ? value : throw new IOException("An offset points before the start of the file.");
        }

        public override int Read(Span<byte> buffer)
        {
            int count = RandomAccess.Read(handle, buffer, Position);
            Position += count;
            return count;
        }
    }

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
                previewed.Write(preview ? buffer[..count] : []);
            }

            _position += count;
            return count;
        }
    }
}
