using System.Text;

namespace RandSketch;

/// <summary>
/// Every output is written through this. The bytes go to a temporary file beside the target, which is flushed to disk
/// and then renamed into place. A failure therefore leaves the earlier file whole. The target keeps its permissions, and a
/// symbolic link keeps pointing at it. Pipes and devices are written directly.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    public const string TemporaryPattern = ".randsketch-*.tmp";

    // Gathers the many small writes of a stored file into few system calls.
    private const int WriteBufferBytes = 1 << 16;

    // Flushing this much takes far longer than starting to, and leaves little for the end.
    private const long BytesFlushedBehind = 8 << 20;

    // Guards the temporary file's name, since a signal may remove the file from another thread.
    private readonly Lock _gate = new();
    private readonly SignalCleanup? _cleanup;

    // Null for a pipe or a device.
    private readonly string? _target;

    // Null once the file has been renamed or removed.
    private string? _temporary;

    private Task _flushing = Task.CompletedTask;
    private long _flushedBytes;

    /// <exception cref="IOException">The path cannot be written.</exception>
    public AtomicFile(string path, int bufferSize = 0)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        string target = FollowLinks(path);
        if (Directory.Exists(path))
        {
            throw new IOException($"{path}: this is a folder. Name a file.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(target)) && !WindowsFiles.IsDevice(target))
        {
            throw new IOException($"{path}: its folder does not exist. Create that first.");
        }

        // Windows would refuse only the rename, after all the work.
        string name = Path.GetFileName(target);
        if (name.IndexOfAny(Path.GetInvalidFileNameChars()) is >= 0 and int at)
        {
            throw new IOException($"{path}: this system allows no '{name[at]}' in a file's name. Choose another.");
        }

        try
        {
            var direct = OpenIfPipeOrDevice(path, target);
            if (direct is not null)
            {
                Stream = direct;
                return;
            }

            _target = target;
            _cleanup = new SignalCleanup(RemoveTemporary);
            Stream = CreateTemporary(bufferSize);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            RemoveTemporary();
            _cleanup?.Dispose();
            if (exception is FileInUseException)
            {
                throw InUse(path, exception);
            }

            if (exception is UnauthorizedAccessException)
            {
                throw new IOException($"{path}: there is no permission to write this file or its folder.", exception);
            }

            throw new IOException($"{path}: it cannot be created. {Cause(exception)}.", exception);
        }
    }

    public FileStream Stream { get; }

    /// <summary>The folder of the file that will be replaced, or null for a pipe or a device.</summary>
    public string? Folder => Path.GetDirectoryName(_target);

    /// <summary>
    /// Set for a stored binary file. Saves of those take turns, and this runs in the turn, once the file is closed,
    /// so it may refuse to replace what is there. Readers map them, so on Windows a target that they still have is set aside.
    /// </summary>
    private Action? BeforeRename { get; init; }

    public static void WriteText(string path, string text) =>
        Write(path, file => file.Stream.Write(Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<AtomicFile> write, Action? beforeRename = null)
    {
        using var file = new AtomicFile(path, WriteBufferBytes) { BeforeRename = beforeRename };
        bool replaces = file._target is not null;
        Guard(path, replaces, () =>
        {
            write(file);
            file.Commit();
        });
    }

    /// <summary>Reports a full disk or a size limit under the output's name, not the temporary file's.</summary>
    public static void Guard(string name, bool replaces, Action write)
    {
        try
        {
            write();
        }
        catch (FileInUseException exception)
        {
            throw InUse(name, exception);
        }
        catch (Exception exception)
            when (IsWriteFailure(exception) && exception is not (WordedIOException or SaveConflictException))
        {
            string reassurance = replaces ? "; no file was changed" : "";
            throw new IOException(
                $"{name}: writing failed. {Cause(exception)}. Free some space or write elsewhere{reassurance}.",
                exception
            );
        }
    }

    /// <summary>
    /// The full path with every symbolic link in it followed, even one whose target does not exist yet.
    /// </summary>
    public static string FollowLinks(string path)
    {
        var file = new FileInfo(path);
        if (Path.GetDirectoryName(file.FullName) is not { } folder)
        {
            return file.FullName;
        }

        // The folder goes first, since a link's own "../" counts from where the link really is.
        file = new FileInfo(Path.Combine(FollowLinks(folder), file.Name));
        if (file.LinkTarget is null)
        {
            return file.FullName;
        }

        var linked = file.ResolveLinkTarget(returnFinalTarget: true)!;
        return FollowLinks(Path.TrimEndingDirectorySeparator(linked.FullName));
    }

    /// <summary>
    /// Puts what was written on the disk. Outputs that belong together all do this before any is renamed.
    /// </summary>
    public void Flush()
    {
        // The system reports a failed write only once, so a flush in the background must be heard.
        _flushing.GetAwaiter().GetResult();
        Stream.Flush();
        if (_target is not null)
        {
            DiskFlush.Flush(Stream);
        }
    }

    /// <summary>Starts to put what was written so far on the disk, while the caller works out more.</summary>
    public void FlushBehind()
    {
        if (
            _target is null
            || !_flushing.IsCompletedSuccessfully
            || Stream.Position < _flushedBytes + BytesFlushedBehind
        )
        {
            return;
        }

        _flushedBytes = Stream.Position;
        var handle = Stream.SafeFileHandle;

        // It waits on the disk, so it must not take one of the pool's threads.
        _flushing = Task.Factory.StartNew(
            () => DiskFlush.Flush(handle),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }

    /// <summary>Flushes the file, renames it into place, and flushes its folder.</summary>
    /// <param name="renamed">Runs once the file is in place, even if the folder's flush then fails.</param>
    public void Commit(Action? renamed = null)
    {
        Flush();
        if (_target is null)
        {
            Stream.Dispose();
            return;
        }

        using (BeforeRename is null ? null : new SaveTurn(_target))
        {
            Rename(_target);
        }

        renamed?.Invoke();
        try
        {
            DiskFlush.FlushFolder(Folder!);
        }
        catch (IOException exception)
        {
            throw new WordedIOException(
                $"{_target}: it was written, but a loss of power could undo that, "
                    + $"since its folder could not be flushed. {Cause(exception)}.",
                exception
            );
        }
    }

    /// <summary>Discards what was written, unless it was committed.</summary>
    public void Dispose()
    {
        try
        {
            _flushing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
            Stream.Dispose();
        }
        catch (Exception exception) when (IsWriteFailure(exception))
        {
            // Closing writes what is buffered, which fails again after a failure. None of it is wanted.
        }
        finally
        {
            RemoveTemporary();
            _cleanup?.Dispose();
        }
    }

    /// <summary>The runtime reports a limit on file size as an argument out of range.</summary>
    public static bool IsWriteFailure(Exception exception) =>
        exception is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private static IOException InUse(string name, Exception cause) =>
        new(
            $"{name}: it cannot be replaced, most likely because another program has it open. "
                + "Close it there, or write elsewhere.",
            cause
        );

    /// <summary>The system's reason for a failure, without a full stop.</summary>
    private static string Cause(Exception exception)
    {
        if (exception is ArgumentException)
        {
            return "The file is larger than the system allows";
        }

        // The runtime appends the path, which may be the temporary file's.
        string withoutPath = exception.Message.Split(" : '")[0];
        return withoutPath.TrimEnd('.');
    }

    /// <summary>
    /// Opens a pipe or a device, and returns null for an ordinary or a new file. It throws for a read-only file, which
    /// a rename would replace regardless.
    /// </summary>
    private static FileStream? OpenIfPipeOrDevice(string path, string target)
    {
        if (WindowsFiles.IsDevice(target))
        {
            return new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        }

        if (OperatingSystem.IsWindows() && File.Exists(target))
        {
            WindowsFiles.RequireWritable(target);
            return null;
        }

        // Opening an ordinary file for writing would make each reader that has it mapped take a copy.
        if (FileStatus.Of(target) is not null)
        {
            return UnixFiles.MayWrite(target) ? null : throw new UnauthorizedAccessException();
        }

        // A link to a pipe, such as /dev/stdout, ends at a name under /proc that is not a file.
        bool targetExists = File.Exists(target) || target.StartsWith("/proc/", StringComparison.Ordinal);
        if (!File.Exists(path) || !targetExists)
        {
            return null;
        }

        var existing = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Write,
            FileShare.ReadWrite | FileShare.Delete,
            bufferSize: 0
        );
        bool isPipeOrDevice = !existing.CanSeek || Path.GetDirectoryName(target) == "/dev";
        if (isPipeOrDevice)
        {
            return existing;
        }

        existing.Dispose();
        return null;
    }

    private void Rename(string target)
    {
        lock (_gate)
        {
            if (_temporary is null)
            {
                RestoreTemporary();
            }

            Stream.Dispose();
            BeforeRename?.Invoke();
            if (OperatingSystem.IsWindows())
            {
                WindowsFiles.Replace(_temporary!, target, maySetAside: BeforeRename is not null);
            }
            else
            {
                File.Move(_temporary!, target, overwrite: true);
            }

            _temporary = null;
        }
    }

    private FileStream CreateTemporary(int bufferSize)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            Share = FileShare.Read | FileShare.Delete,
            BufferSize = bufferSize,
        };
        lock (_gate)
        {
            _temporary = Path.Combine(
                Folder!,
                TemporaryPattern.Replace("*", $"{Guid.NewGuid():N}", StringComparison.Ordinal)
            );
            return Permissions.CreateLike(_target!, _temporary, options);
        }
    }

    private void RemoveTemporary()
    {
        lock (_gate)
        {
            try
            {
                if (File.Exists(_temporary))
                {
                    File.Delete(_temporary);
                }
            }
            catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
            {
                // This must not hide why the file was given up. On Windows, an index may have mapped it already.
                if (OperatingSystem.IsWindows())
                {
                    _ = WindowsFiles.TrySetAside(_temporary!, _target!);
                }
            }

            _temporary = null;
        }
    }

    /// <summary>
    /// A signal removed the file's name, but the application went on. The open stream still has the bytes.
    /// </summary>
    private void RestoreTemporary()
    {
        using var copy = CreateTemporary(bufferSize: 0);
        Stream.Position = 0;
        Stream.CopyTo(copy);
        DiskFlush.Flush(copy);
    }
}

/// <summary>A failure whose message already says what became of the file.</summary>
internal sealed class WordedIOException(string message, Exception? cause = null) : IOException(message, cause);
