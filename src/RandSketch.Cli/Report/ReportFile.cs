using System.CommandLine;
using System.Text;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The file that <c>--report</c> names. It is opened before the work, so that a bad path costs nothing. Its figures are
/// measured before any output is committed, so that an interruption changes no file.
/// </summary>
internal sealed class ReportFile : IDisposable
{
    private readonly OutputFile _file;

    private ReportFile(string path, IReadOnlyList<string> inputs) => _file = new(path, inputs);

    public static Option<string?> CreateOption() =>
        new("--report") { Description = "Also write a page with plots, to open in a browser.", HelpName = "FILE.html" };

    /// <summary>
    /// Null if no report was asked for. <paramref name="otherFiles"/> are whatever else the run reads or writes.
    /// </summary>
    public static ReportFile? Open(string? path, IReadOnlyList<string> inputs, params string?[] otherFiles)
    {
        if (path is null)
        {
            return null;
        }

        // Otherwise `--report a.npy b.npy`, meant as a switch and two inputs, would replace the first.
        if (Path.GetExtension(path).ToLowerInvariant() is not (".html" or ".htm"))
        {
            throw new ArgumentException(
                $"{path}: --report takes the name of the page to write, which must end in .html."
            );
        }

        if (otherFiles.Any(other => other is not null && OutputFile.IsSameFile(other, path)))
        {
            throw new ArgumentException(
                $"{path}: this run uses that name for another file. Give --report a name of its own."
            );
        }

        return new ReportFile(path, inputs);
    }

    /// <summary>What a run that missed its accuracy says of its files.</summary>
    public static string WrittenOnMiss(ReportFile? report) =>
        report is null ? "No file was written." : "Only the report was written.";

    public void Save(Markup page, Terminal terminal)
    {
        _file.Guard(() => _file.Stream.Write(Encoding.UTF8.GetBytes(page.ToString())));
        _file.Commit();
        terminal.Note($"The report is in {_file.Name}.");
    }

    public void Dispose() => _file.Dispose();
}
