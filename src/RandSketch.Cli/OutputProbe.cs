using System.CommandLine;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal static class OutputProbe
{
    /// <summary>Starts the output and abandons it, so that a bad path or format is refused before long work.</summary>
    public static void Probe(this OutputOptions output, ParseResult parsed, MatrixFile? identityFrom, Terminal terminal)
    {
        terminal.OutputCarriesData = output.Path(parsed) == "-";
        if (!terminal.OutputCarriesData)
        {
            using var silent = new Terminal(json: false, quiet: true);
            output.Create<float>(parsed, 1, identityFrom, silent).Dispose();
        }
    }
}
