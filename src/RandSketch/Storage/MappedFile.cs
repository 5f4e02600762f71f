using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>The start of a file in memory, which stays as it is even if another file is copied over it.</summary>
/// <remarks>
/// On Unix, such a copy shows through a mapping, and reading past the file's new end kills the process. So a
/// <i>lease</i> makes Linux hold any writer back and send a signal. The bytes then move to a private copy, at the same
/// address, and the writer goes on. Without a lease they move at once. Windows refuses to overwrite a mapped file.
/// </remarks>
internal sealed unsafe class MappedFile : IDisposable
{
    // Linux's F_SETOWN, F_SETSIG, F_SETLEASE, F_GETLEASE, F_RDLCK and F_UNLCK.
    private const int SetOwner = 8;
    private const int SetSignal = 10;
    private const int SetLease = 1024;
    private const int GetLease = 1025;
    private const int ReadLease = 0;
    private const int NoLease = 2;

    // SIGURG. A lease's default, SIGIO, would end the process if it came after the handler had gone.
    private const int Signal = 23;

    private const int CopyBufferBytes = 1 << 20;
    private const int WitnessBytes = 256;
    private const string OverwrittenFirst = "It was overwritten first.";

    private readonly Lock _gate = new();
    private readonly MemoryMappedViewAccessor _view;
    private readonly string _path;
    private readonly long _length;

    // Null once nothing can change the mapped bytes.
    private SafeFileHandle? _file;

    // Set while there is a lease.
    private PosixSignalRegistration? _listening;
    private DateTime _lastWrite;
    private volatile Exception? _failure;

    /// <summary>The handle stays the caller's. Errors call the file by the path.</summary>
    public MappedFile(SafeFileHandle file, long length, string path)
    {
        using var mapping = MemoryMappedFile.CreateFromFile(
            file,
            mapName: null,
            capacity: 0,
            MemoryMappedFileAccess.Read,
            HandleInheritability.None,
            leaveOpen: true
        );
        _view = mapping.CreateViewAccessor(0, length, MemoryMappedFileAccess.Read);
        _file = OperatingSystem.IsWindows() ? null : UnixFiles.Reopen(file);
        _path = path;
        _length = length;
        Start = (byte*)_view.SafeMemoryMappedViewHandle.DangerousGetHandle() + _view.PointerOffset;
    }

    public byte* Start { get; }

    /// <summary>Whether opening the file for writing, even in this process, would cause the copy.</summary>
    public bool IsLeased
    {
        get
        {
            using var held = _gate.EnterScope();
            return _listening is not null && FileStatus.Of(_file!)?.Links != 0;
        }
    }

    /// <summary>Keeps the bytes as they are from now on. <see cref="RequireIntact"/> reports a failure.</summary>
    public void Protect()
    {
        using var held = _gate.EnterScope();
        if (OperatingSystem.IsWindows() || _file is null || _listening is not null)
        {
            return;
        }

        bool hasNoName = FileStatus.Of(_file)?.Links == 0;
        bool isSafe = hasNoName || TryLease(_file);
        _lastWrite = File.GetLastWriteTimeUtc(_file);
        if (!isSafe || RandomAccess.GetLength(_file) < _length)
        {
            MoveToCopy(_file);
        }
    }

    /// <summary>
    /// Lets this process add to the file's end. Any other may write meanwhile too, so nothing must read the mapping.
    /// The addition returns the header that it left, which with the last mapped bytes shows whether one did.
    /// </summary>
    public void Unprotected(byte[] header, Func<byte[]> add)
    {
        using var held = _gate.EnterScope();
        int count = (int)Math.Min(WitnessBytes, _length - header.Length);
        var end = new ReadOnlySpan<byte>(Start + _length - count, count);
        byte[] witness = [.. end];
        GiveWayToWriter();
        bool isExposed = IsLeased;
        EndLease();
        try
        {
            header = add();
        }
        finally
        {
            Protect();
            if (
                isExposed
                && _failure is null
                && !(new ReadOnlySpan<byte>(Start, header.Length).SequenceEqual(header) && end.SequenceEqual(witness))
            )
            {
                _failure = new IOException(OverwrittenFirst);
            }
        }
    }

    /// <exception cref="IOException">The bytes could not be kept, and must not be read.</exception>
    public void RequireIntact()
    {
        if (_failure is { } failure)
        {
            throw new IOException(
                $"{_path}: another program can overwrite it, and no private copy could be kept. {failure.Message} "
                    + "Open it again. TMPDIR says where a copy goes.",
                failure
            );
        }
    }

    public void Dispose()
    {
        using var held = _gate.EnterScope();
        LetGo();
        _view.Dispose();
    }

    /// <summary>Linux gives a lease to the file's owner and to root, if nobody has the file open for writing.</summary>
    private bool TryLease(SafeFileHandle file)
    {
        // Both settings are lost whenever a lease ends.
        if (
            UnixFiles.Control(file, SetSignal, Signal) < 0
            || UnixFiles.Control(file, SetOwner, Environment.ProcessId) < 0
        )
        {
            return false;
        }

        // The handler must not keep a file open that its user has forgotten.
        var self = new WeakReference<MappedFile>(this);
        _listening = PosixSignalRegistration.Create((PosixSignal)Signal, _ =>
        {
            if (self.TryGetTarget(out var mapped))
            {
                mapped.GiveWayToWriter();
            }
        });
        if (UnixFiles.Control(file, SetLease, ReadLease) < 0)
        {
            EndLease();
            return false;
        }

        // Our own saves then replace the file in place of adding to it, which spares this reader the copy.
        WriterLock.KeepOut(file, keeps: true);
        return true;
    }

    private void EndLease()
    {
        if (_listening is not null)
        {
            _ = UnixFiles.Control(_file!, SetLease, NoLease);
            WriterLock.KeepOut(_file!, keeps: false);
            _listening.Dispose();
            _listening = null;
        }
    }

    private void GiveWayToWriter()
    {
        using var held = _gate.EnterScope();
        if (_listening is not null && _failure is null && UnixFiles.Control(_file!, GetLease) != ReadLease)
        {
            MoveToCopy(_file!);
        }
    }

    /// <summary>After a failure the lease is kept, so the calls in progress have until it times out to end.</summary>
    private void MoveToCopy(SafeFileHandle file)
    {
        try
        {
            var inMemory = MemoryLimit.IsComfortable(_length) ? UnixFiles.CreateInMemory() : null;
            using var copy = inMemory is null ? NamelessFile.Create() : new(inMemory, FileAccess.ReadWrite, 0);
            bool isWhole = TryCopy(file, copy);

            // Linux holds a writer back for only 45 seconds.
            if (!isWhole || (_listening is not null && File.GetLastWriteTimeUtc(file) != _lastWrite))
            {
                throw new IOException(OverwrittenFirst);
            }

            UnixFiles.MapOver(Start, _length, copy.SafeFileHandle);
            LetGo();
        }
        catch (Exception exception) when (AtomicFile.IsWriteFailure(exception))
        {
            _failure = exception;
        }
    }

    /// <summary>It reads the file and not the mapping, which may already be cut short.</summary>
    private bool TryCopy(SafeFileHandle file, FileStream copy)
    {
        byte[] buffer = new byte[Math.Min(CopyBufferBytes, _length)];
        while (copy.Position < _length)
        {
            var piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, _length - copy.Position));
            int count = RandomAccess.Read(file, piece, copy.Position);
            if (count == 0)
            {
                return false;
            }

            copy.Write(piece[..count]);
        }

        return true;
    }

    private void LetGo()
    {
        EndLease();
        _file?.Dispose();
        _file = null;
    }
}
