using System.IO.Compression;

namespace RandSketch.Formats;

/// <summary>
/// An output as the user names it: an <see cref="AtomicFile"/>, compressed if its name says so, or standard output.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    private readonly List<IDisposable> _owned = [];

    // Null for standard output.
    private readonly AtomicFile? _file;

    public OutputFile(string path, IReadOnlyList<string> inputs)
    {
        RequireApartFrom(path, inputs);
        if (path == "-")
        {
            Name = "standard output";
            Stream = Console.OpenStandardOutput();
            return;
        }

        Name = path;
        _file = new AtomicFile(path);
        Stream = MatrixFormat.IsGzipPath(path)
            ? new GZipStream(_file.Stream, CompressionLevel.Optimal, leaveOpen: true)
            : _file.Stream;
    }

    public string Name { get; }

    public Stream Stream { get; }

    public static bool IsSameFile(string first, string second)
    {
        if (first is "-" or "" || second is "-" or "")
        {
            return false;
        }

        // The usual file systems of Windows and macOS ignore letter case.
        var comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        return Resolved(first).Equals(Resolved(second), comparison);

        static string Resolved(string path) => AtomicFile.FollowLinks(Path.TrimEndingDirectorySeparator(path));
    }

    /// <summary>Either may be <c>-</c>, which the shell may have joined to a file.</summary>
    public static bool IsInput(string path, string input) =>
        input == "-" || path == "-"
            ? FileStatus.Of(input == "-" ? "/dev/stdin" : input) is { } read
                && read == FileStatus.Of(path == "-" ? "/dev/stdout" : path)
            : IsSameFile(input, path);

    public static void RequireApartFrom(string path, IEnumerable<string> inputs)
    {
        if (inputs.Any(input => IsInput(path, input)))
        {
            throw new ArgumentException(
                $"{(path == "-" ? "standard output" : path)}: this is also an input, "
                    + "and writing it would lose the original. Choose another name."
            );
        }
    }

    /// <inheritdoc cref="DiskFlush.CreateFolder"/>
    public static void CreateFolder(string folder) => DiskFlush.CreateFolder(folder);

    /// <summary>Deletes a file, if it exists, so that a loss of power does not bring it back.</summary>
    public static void Delete(string path)
    {
        if (File.Exists(path))
        {
            File.Delete(path);
            DiskFlush.FlushFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
        }
    }

    /// <summary>Until the result is disposed, a signal that ends the process runs this first.</summary>
    public static IDisposable OnSignal(Action cleanUp) => new SignalCleanup(cleanUp);

    /// <summary>
    /// A temporary file on the target's disk, for a format that needs all rows before it can start. It lasts as long as
    /// this.
    /// </summary>
    public FileStream CreateScratch() => Own(ScratchFile.Create(_file?.Folder));

    /// <summary>Disposes of something that a writer needs when this is disposed, even if the run fails.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        _owned.Add(resource);
        return resource;
    }

    /// <inheritdoc cref="AtomicFile.Guard"/>
    public void Guard(Action write) => AtomicFile.Guard(Name, replaces: _file?.Folder is not null, write);

    /// <inheritdoc cref="AtomicFile.FlushBehind"/>
    public void FlushBehind() => _file?.FlushBehind();

    /// <summary>Ends the content and puts it on the disk, so that only the rename is left.</summary>
    public void Finish() =>
        Guard(() =>
        {
            // This ends a gzip stream or standard output. The file's own stream stays open for the commit.
            if (Stream != _file?.Stream)
            {
                Stream.Dispose();
            }

            _file?.Flush();
        });

    public void Commit()
    {
        Finish();
        Guard(() => _file?.Commit());
    }

    /// <summary>Leaves a gzip stream unfinished, so that a failed run's output does not look complete.</summary>
    public void Dispose()
    {
        _owned.ForEach(owned => owned.Dispose());
        _file?.Dispose();
    }
}
