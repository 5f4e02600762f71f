using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Standard input in a temporary file, which can be opened several times. Even a signal removes it.</summary>
internal sealed class StandardInputCopy : IDisposable
{
    private readonly IDisposable _signalCleanup;

    public StandardInputCopy(RunOptions run)
    {
        Path = System.IO.Path.GetTempFileName();
        _signalCleanup = OutputFile.OnSignal(() => File.Delete(Path));
        try
        {
            using var copy = File.OpenWrite(Path);
            ScratchFile.Copy(Console.OpenStandardInput(), copy, "copying to a temporary file", run);
            run.Cancellation.ThrowIfCancellationRequested();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Path { get; }

    public void Dispose()
    {
        File.Delete(Path);
        _signalCleanup.Dispose();
    }
}
