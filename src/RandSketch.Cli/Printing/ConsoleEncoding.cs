using System.Text;

namespace RandSketch.Cli;

/// <summary>Until this is disposed, all text is UTF-8. Left alone, .NET would use the console's or the locale's code page.</summary>
internal sealed class ConsoleEncoding : IDisposable
{
    // A Windows console outlives the tool, so its code page is put back.
    private readonly Encoding _earlier = Console.OutputEncoding;

    public ConsoleEncoding() => Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

    public void Dispose() => Console.OutputEncoding = _earlier;
}
