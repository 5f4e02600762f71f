using System.CommandLine;

namespace RandSketch.Cli;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        var root = new Command("randsketch", "Shrink vectors with random projections, and check what accuracy that cost.");
        (string Name, Func<Command> Create)[] commands =
        [
            ("plan", () => new PlanCommand()),
            ("project", () => new ProjectCommand()),
            ("check", () => new CheckCommand()),
            ("info", () => new InfoCommand()),
            ("convert", () => new ConvertCommand()),
            ("sketch", () => new SketchCommand()),
            ("lstsq", () => new LstsqCommand()),
            ("matmul", () => new MatmulCommand()),
            ("svd", () => new SvdCommand()),
            ("index", () => new IndexCommand()),
            ("search", () => new SearchCommand()),
            ("pairs", () => new PairsCommand()),
            ("hash", () => new HashCommand()),
            ("cluster", () => new ClusterCommand()),
            ("features", () => new FeaturesCommand()),
        ];

        // Building every command's options would add to each run's start, so only the one named is built.
        int named = Array.FindIndex(commands, command => arguments is [var first, ..] && first == command.Name);
        foreach (var command in named < 0 ? commands : commands.AsSpan(named, 1))
        {
            root.Subcommands.Add(command.Create());
        }

        return CommandRunner.Run(root, arguments);
    }
}
