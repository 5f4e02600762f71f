using System.Text;

namespace RandSketch;

/// <summary>
/// Every output is written through this. It goes beside its target, is flushed to disk, and is renamed into place,
/// so a failure leaves the earlier file whole. The target keeps its mode, and a symbolic link keeps pointing at it.
/// Pipes and devices are written directly.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly Lock _gate = new();
    private readonly SignalCleanup? _cleanup;

    // Null for a pipe or a device.
    private readonly string? _target;

    // Null once the file has been renamed or removed.
    private string? _temporary;

    /// <exception cref="IOException">The path cannot be written.</exception>
    public AtomicFile(string path, int bufferSize = 0)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        string target = FollowLinks(path);
        if (Directory.Exists(path))
        {
            throw new IOException($"{path}: this is a folder. Name a file.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new IOException($"{path}: its folder does not exist. Create that first.");
        }

        try
        {
            if (OpenIfSpecial(path, target) is { } special)
            {
                Stream = special;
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
            throw exception is IOException
                ? new IOException($"{path}: it cannot be created. {Cause(exception)}.", exception)
                : new IOException($"{path}: there is no permission to write this file or its folder.", exception);
        }
    }

    public FileStream Stream { get; }

    /// <summary>The folder of the file that will be replaced, or null for a pipe or a device.</summary>
    public string? Folder => Path.GetDirectoryName(_target);

    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<Stream> write)
    {
        const int BufferBytes = 1 << 16;
        using var file = new AtomicFile(path, BufferBytes);
        Guard(path, replaces: file._target is not null, () =>
        {
            write(file.Stream);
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
        catch (Exception exception) when (IsWriteFailure(exception))
        {
            throw new IOException(
                $"{name}: writing failed. {Cause(exception)}. Free some space or write elsewhere{(replaces ? "; no file was changed" : "")}.",
                exception
            );
        }
    }

    /// <summary>The full path with every symbolic link in it followed, even one whose target does not exist yet.</summary>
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

        return FollowLinks(
            Path.TrimEndingDirectorySeparator(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName)
        );
    }

    /// <summary>Puts what was written on the disk. Outputs that belong together all do this before any is renamed.</summary>
    public void Flush() => Stream.Flush(flushToDisk: _target is not null);

    public void Commit()
    {
        Flush();
        if (_target is null)
        {
            Stream.Dispose();
            return;
        }

        lock (_gate)
        {
            if (_temporary is null)
            {
                RestoreTemporary();
            }

            Stream.Dispose();
            File.Move(_temporary!, _target, overwrite: true);
            _temporary = null;
        }
    }

    public void Dispose()
    {
        try
        {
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
    private static bool IsWriteFailure(Exception exception) =>
        exception is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private static string Cause(Exception exception) =>
        exception is ArgumentException
            ? "The file is larger than the system allows"
            : exception.Message.Split(" : '")[0].TrimEnd('.');

    /// <summary>Opening an ordinary file for writing also finds out that it is read-only, which a rename would ignore.</summary>
    private static FileStream? OpenIfSpecial(string path, string target)
    {
        if (
            OperatingSystem.IsWindows()
            && File.Exists(target)
            && !File.GetAttributes(target).HasFlag(FileAttributes.ReadOnly)
        )
        {
            return null;
        }

        if (!File.Exists(path) || (!File.Exists(target) && !target.StartsWith("/proc/", StringComparison.Ordinal)))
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
        if (!existing.CanSeek || Path.GetDirectoryName(target) == "/dev")
        {
            return existing;
        }

        existing.Dispose();
        return null;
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
            _temporary = Path.Combine(Folder!, $".randsketch-{Guid.NewGuid():N}.tmp");
            if (OperatingSystem.IsWindows() || !File.Exists(_target))
            {
                return new FileStream(_temporary, options);
            }

            // A private file is private from its first byte. The umask cuts the mode, so it is then set in full.
            var mode = File.GetUnixFileMode(_target);
            options.UnixCreateMode = mode;
            var stream = new FileStream(_temporary, options);
            if (File.GetUnixFileMode(stream.SafeFileHandle) != mode)
            {
                File.SetUnixFileMode(stream.SafeFileHandle, mode);
            }

            return stream;
        }
    }

    private void RemoveTemporary()
    {
        lock (_gate)
        {
            if (File.Exists(_temporary))
            {
                File.Delete(_temporary);
            }

            _temporary = null;
        }
    }

    /// <summary>A signal removed the file's name, but the application went on. The open stream still has the bytes.</summary>
    private void RestoreTemporary()
    {
        using var copy = CreateTemporary(bufferSize: 0);
        Stream.Position = 0;
        Stream.CopyTo(copy);
        copy.Flush(flushToDisk: true);
    }
}
