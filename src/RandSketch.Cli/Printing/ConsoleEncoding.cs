using System.Text;

namespace RandSketch.Cli;

/// <summary>
/// Until this is disposed, redirected text is UTF-8 and a Windows console shows any character. Left alone, .NET would
/// use the code page of the console or the locale.
/// </summary>
internal sealed class ConsoleEncoding : IDisposable
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    // The console outlives the tool, so a code page that was changed is put back.
    private readonly Encoding? _earlier;

    public ConsoleEncoding()
    {
        if (OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
        {
            // Data goes to standard output as bytes, which the console reads by its code page.
            _earlier = Console.OutputEncoding;
            Console.OutputEncoding = Utf8;
        }
        else if (OperatingSystem.IsWindows() && !Console.IsErrorRedirected)
        {
            // This writes characters and leaves the code page alone, since the rest of a pipeline shares it.
            Console.OutputEncoding = Encoding.Unicode;
        }

        if (Console.IsOutputRedirected)
        {
            Console.SetOut(WriterOf(Console.OpenStandardOutput()));
        }

        if (Console.IsErrorRedirected)
        {
            Console.SetError(WriterOf(Console.OpenStandardError()));
        }
    }

    public void Dispose()
    {
        if (_earlier is not null)
        {
            Console.OutputEncoding = _earlier;
        }
    }

    private static StreamWriter WriterOf(Stream stream) => new(stream, Utf8) { AutoFlush = true };
}
