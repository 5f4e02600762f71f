using System.IO.Compression;

namespace RandSketch.Formats;

/// <summary>A file that is written beside its target and renamed into place. Pipes and devices are written directly.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly List<Stream> _scratch = [];
    private readonly Stream _stored;
    private readonly string? _target;
    private string? _temporary;

    public OutputFile(string path, IReadOnlyList<string> inputs)
    {
        Name = path == "-" ? "standard output" : path;
        if (path == "-")
        {
            Stream = _stored = Console.OpenStandardOutput();
            return;
        }

        if (Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw new IOException(Directory.Exists(path) ? $"{path}: this is a folder. Name a file." : $"{path}: its folder does not exist. Create that first.");
        }

        string target = FollowLinks(path);
        RequireApartFrom(path, inputs);
        try
        {
            if (OpenIfSpecial(path, target) is { } special)
            {
                _stored = special;
            }
            else
            {
                (_target, _temporary) = (target, Path.Combine(Path.GetDirectoryName(target)!, $".randsketch-{Guid.NewGuid():N}.tmp"));
                _stored = CreateLike(_temporary, target);
            }
        }
        catch (UnauthorizedAccessException exception)
        {
            throw new IOException($"{path}: there is no permission to write this file or its folder.", exception);
        }

        Stream = MatrixFormat.IsGzipPath(path) ? new GZipStream(_stored, CompressionLevel.Optimal, leaveOpen: true) : _stored;
    }

    public string Name { get; }

    public Stream Stream { get; }

    public static bool IsSameFile(string first, string second) => first is not ("-" or "") && second is not ("-" or "")
        && FollowLinks(Path.TrimEndingDirectorySeparator(first)).Equals(FollowLinks(Path.TrimEndingDirectorySeparator(second)), OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    public static void RequireApartFrom(string path, IEnumerable<string> inputs)
    {
        if (inputs.Any(input => IsSameFile(input, path)))
        {
            throw new ArgumentException($"{path}: this is also an input, and writing it would lose the original. Choose another name.");
        }
    }

    /// <summary>A temporary file on the target's disk, for a format that needs all rows before it can start. It lasts as long as this.</summary>
    public FileStream CreateScratch()
    {
        var scratch = ScratchFile.Create(Path.GetDirectoryName(_target));
        _scratch.Add(scratch);
        return scratch;
    }

    /// <summary>Reports a full disk or a size limit under the output's name, not the temporary file's.</summary>
    public void Guard(Action write)
    {
        try
        {
            write();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" })
        {
            // The runtime reports a limit on file size as an argument out of range.
            string cause = exception is ArgumentException ? "The file is larger than the system allows" : exception.Message.Split(" : '")[0].TrimEnd('.');
            throw new IOException($"{Name}: writing failed. {cause}. Free some space or write elsewhere{(_target is null ? "" : "; no file was changed")}.", exception);
        }
    }

    public void Commit()
    {
        Stream.Dispose();
        _stored.Dispose();
        if (_temporary is not null)
        {
            File.Move(_temporary, _target!, overwrite: true);
            _temporary = null;
        }
    }

    /// <summary>Leaves a gzip stream unfinished, so that a failed run's output does not look complete.</summary>
    public void Dispose()
    {
        _scratch.ForEach(scratch => scratch.Dispose());
        _stored.Dispose();
        if (_temporary is not null)
        {
            File.Delete(_temporary);
            _temporary = null;
        }
    }

    private static string FollowLinks(string path)
    {
        var file = new FileInfo(path);
        path = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        return Path.GetDirectoryName(path) is { } folder ? Path.Combine(FollowLinks(folder), Path.GetFileName(path)) : path;
    }

    private static FileStream? OpenIfSpecial(string path, string target)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var existing = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        if (!existing.CanSeek || Path.GetDirectoryName(target) == "/dev")
        {
            return existing;
        }

        existing.Dispose();
        return null;
    }

    /// <summary>A private file stays private when it is replaced.</summary>
    private static FileStream CreateLike(string path, string target)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            options.UnixCreateMode = File.GetUnixFileMode(target);
        }

        return new FileStream(path, options);
    }
}
