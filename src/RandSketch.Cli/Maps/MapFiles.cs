using System.CommandLine;

namespace RandSketch.Cli;

/// <summary>The options that load and save a map.</summary>
internal sealed class MapFiles
{
    public Option<string?> Using { get; } =
        new("--using") { Description = "A saved map, for rows that must match earlier ones.", HelpName = "MAP.json" };

    public Option<string?> SaveMap { get; } =
        new("--save-map") { Description = "Where to save the map [default: OUT.map.json].", HelpName = "MAP.json" };

    public MapDestination Destination(ParseResult parsed, string output, IEnumerable<string> inputs) =>
        new(parsed.GetValue(SaveMap), parsed.GetValue(Using), output, inputs);
}
