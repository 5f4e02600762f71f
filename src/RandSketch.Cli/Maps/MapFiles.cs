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

    public void RefuseBeside(ParseResult parsed, params Option[] settled) => RefuseBeside(parsed, Using, settled);

    public static void RefuseBeside(ParseResult parsed, Option<string?> saved, Option[] settled)
    {
        if (
            parsed.GetValue(saved) is not null
            && Array.Find(settled, option => parsed.GetResult(option) is { Implicit: false }) is { } given
        )
        {
            throw new ArgumentException(
                $"{given.Name} cannot be combined with --using, since what was saved already settles it."
            );
        }
    }
}
