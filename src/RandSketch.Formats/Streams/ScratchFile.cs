namespace RandSketch.Formats;

/// <summary>Private temporary files that vanish when closed, even if the process is killed.</summary>
internal static class ScratchFile
{
    public static FileStream Create(string? folder = null)
    {
        string path = Path.Combine(folder ?? Path.GetTempPath(), $".randsketch-{Guid.NewGuid():N}.tmp");
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            BufferSize = 0,
        };
        if (OperatingSystem.IsWindows())
        {
            options.Options = FileOptions.DeleteOnClose;
            return new FileStream(path, options);
        }

        // On Unix, a file that has lost its name lasts until it is closed.
        options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        var file = new FileStream(path, options);
        File.Delete(path);
        return file;
    }

    /// <summary>Copies to the end of the source, and reports its progress as <paramref name="stage"/>.</summary>
    public static void Copy(Stream source, Stream destination, string stage, RunOptions run)
    {
        byte[] buffer = new byte[Limits.StreamBufferBytes];
        long copied = 0;
        for (int count = source.Read(buffer); count > 0; count = source.Read(buffer))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            destination.Write(buffer, 0, count);
            copied += count;
            run.Progress?.Report(new(stage, copied, source.CanSeek ? source.Length : null));
        }
    }
}
