using System.Text;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Where a command saves the map that it drew. A map and its output change together, or not at all.</summary>
internal sealed class MapDestination
{
    private readonly string? _askedPath;
    private readonly string? _loadedPath;
    private readonly string _output;

    /// <summary>Refuses an unusable path now, before any work.</summary>
    /// <param name="askedPath">The value of <c>--save-map</c>.</param>
    /// <param name="loadedPath">The value of <c>--using</c>.</param>
    /// <param name="output">The command's output.</param>
    /// <param name="inputs">The command's inputs.</param>
    public MapDestination(string? askedPath, string? loadedPath, string output, IEnumerable<string> inputs)
    {
        _askedPath = askedPath;
        _loadedPath = loadedPath;
        _output = output;

        string path = askedPath ?? BesideOutput;
        bool namesNoFile = path is "" or "-" || Directory.Exists(path);

        // A missing folder beside the output is left for the output to report.
        if (namesNoFile || (askedPath is not null && !FolderExistsFor(askedPath)))
        {
            throw new ArgumentException(
                $"{path}: the map cannot be saved there. Give --save-map a file in a folder that exists."
            );
        }

        if (loadedPath is not null)
        {
            OutputFile.RequireApartFrom(output, [loadedPath]);
        }

        if (OutputFile.IsSameFile(output, path) || inputs.Any(input => OutputFile.IsInput(path, input)))
        {
            throw new ArgumentException(
                $"{path}: saving the map there would replace the data. Give --save-map another name."
            );
        }
    }

    private string BesideOutput => _output + ".map.json";

    /// <summary>
    /// Commits the output, and saves the map with it. A map that was loaded is saved again only if a path was asked
    /// for. Returns the map's path, or null if it was not saved.
    /// </summary>
    public string? SaveWith(string json, string kind, Action commitOutput, Terminal terminal)
    {
        if (terminal.Follows)
        {
            return null;
        }

        string? path = _askedPath ?? (_loadedPath is null ? DefaultPath(json, kind) : null);

        // The maps are complete on disk before any file is replaced.
        using var map = path is null ? null : Prepare(path, json);
        using var beside = HasStaleMapBeside(path) ? Prepare(BesideOutput, json) : null;
        commitOutput();
        map?.Commit();
        beside?.Commit();
        return path;
    }

    private static OutputFile Prepare(string path, string json)
    {
        var file = new OutputFile(path, []);
        try
        {
            file.Guard(() => file.Stream.Write(Encoding.UTF8.GetBytes(json)));
            file.Finish();
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static bool FolderExistsFor(string path) => Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)));

    /// <summary>Standard output has no name to borrow. Its map is named by content, so it replaces no other.</summary>
    private string DefaultPath(string json, string kind) =>
        _output == "-" ? $"{kind}-{TextDigest.Of(json)}.map.json" : BesideOutput;

    /// <summary>An earlier run's map would be taken for that of the new output, so it is replaced with it.</summary>
    private bool HasStaleMapBeside(string? savedPath) =>
        _output != "-"
        && File.Exists(BesideOutput)
        && !new[] { savedPath, _loadedPath }.Any(path => path is not null && OutputFile.IsSameFile(path, BesideOutput));
}
