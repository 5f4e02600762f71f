namespace RandSketch.Cli;

/// <summary>Where a command saves the map that it drew. A map and its output change together, or not at all.</summary>
internal sealed class MapDestination
{
    private readonly string? _asked;
    private readonly string _output;

    /// <summary>Refuses an unusable path now, before any work.</summary>
    public MapDestination(string? asked, string output, IEnumerable<string> inputs)
    {
        (_asked, _output) = (asked, output);
        string path = asked ?? BesideOutput;
        if (path is "" or "-" || Directory.Exists(path) || (asked is not null && !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)))))
        {
            throw new ArgumentException($"{path}: the map cannot be saved there. Give --save-map a file in a folder that exists.");
        }

        if (inputs.Append(output).Any(other => other != "" && Resolved(other) == Resolved(path)))
        {
            throw new ArgumentException($"{path}: saving the map there would replace the data. Give --save-map another name.");
        }
    }

    public string BesideOutput => _output + ".map.json";

    /// <summary>Saves the map if one was drawn or a path was asked for, commits the output, and returns the map's path.</summary>
    public string? SaveWith(RandomMap map, bool drawn, Action commitOutput)
    {
        if (!drawn && _asked is null)
        {
            commitOutput();
            return null;
        }

        // Standard output has no name to borrow, so the map is named after itself, and does not replace another.
        string path = _asked ?? (_output == "-" ? $"{map.Options.Name}-{map.InputDimension}-to-{map.OutputDimension}-seed-{map.Options.Seed}-draw-{map.Options.Draw}.map.json" : BesideOutput);
        string waiting = $"{path}.{Path.GetRandomFileName()}.part";
        try
        {
            map.Save(waiting);
            commitOutput();
            File.Move(waiting, path, overwrite: true);
            return path;
        }
        finally
        {
            File.Delete(waiting);
        }
    }

    private static string Resolved(string path) => (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);
}
