using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Where a command saves the map that it drew. A map and its output change together, or not at all.</summary>
internal sealed class MapDestination
{
    private readonly string? _asked;
    private readonly string? _used;
    private readonly string _output;

    /// <summary>Refuses an unusable path now, before any work.</summary>
    public MapDestination(string? asked, string? used, string output, IEnumerable<string> inputs)
    {
        (_asked, _used, _output) = (asked, used, output);
        string path = asked ?? BesideOutput;
        if (
            path is "" or "-"
            || Directory.Exists(path)
            || (asked is not null && !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        )
        {
            throw new ArgumentException(
                $"{path}: the map cannot be saved there. Give --save-map a file in a folder that exists."
            );
        }

        OutputFile.RequireApartFrom(output, used is null ? [] : [used]);
        if (inputs.Append(output).Any(other => OutputFile.IsSameFile(other, path)))
        {
            throw new ArgumentException(
                $"{path}: saving the map there would replace the data. Give --save-map another name."
            );
        }
    }

    private string BesideOutput => _output + ".map.json";

    public static string[] Wrote(string command, string output, string? mapPath) =>
        mapPath is null
            ? [$"Wrote {Words.Target(output)}."]
            :
            [
                $"Wrote {Words.Target(output)} and {mapPath}. For later rows:",
                $"  randsketch {command} NEW -o OUT --using {Words.Quoted(mapPath)}",
            ];

    /// <summary>Saves the map if one was drawn or a path was asked for, commits the output, and returns the map's path.</summary>
    public string? SaveWith(string json, string kind, Action commitOutput, Terminal terminal)
    {
        if (terminal.Follows)
        {
            return null;
        }

        if (_used is not null && _asked is null)
        {
            commitOutput();
            if (File.Exists(BesideOutput) && File.ReadAllText(BesideOutput) != File.ReadAllText(_used))
            {
                terminal.Warn($"{BesideOutput} is from an earlier run, and is not the map that made this output.");
            }

            return null;
        }

        // Standard output has no name to borrow, so the map is named after its content, and replaces no other.
        string path = _asked ?? (_output == "-" ? $"{kind}-{TextDigest.Of(json)}.map.json" : BesideOutput);
        using var file = new OutputFile(path, []);
        file.Guard(() => file.Stream.Write(System.Text.Encoding.UTF8.GetBytes(json)));
        file.Finish();
        commitOutput();
        file.Commit();
        return path;
    }
}
