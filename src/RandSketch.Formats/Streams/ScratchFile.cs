namespace RandSketch.Formats;

/// <summary>Temporary files for what must wait, or be read again.</summary>
internal static class ScratchFile
{
    public static FileStream Create(string? folder = null) => NamelessFile.Create(folder);

    /// <summary>Copies a whole scratch file to the output that it has waited for.</summary>
    public static void CopyWhole(Stream scratch, Stream output, RunOptions run)
    {
        scratch.Position = 0;
        Copy(scratch, output, "finishing", run);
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
