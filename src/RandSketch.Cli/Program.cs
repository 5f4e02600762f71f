using System.CommandLine;

namespace RandSketch.Cli;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        var root = new Command("randsketch", "Shrink vectors with random projections, and check what accuracy that cost.");
        root.Subcommands.Add(new PlanCommand());
        root.Subcommands.Add(new ProjectCommand());
        root.Subcommands.Add(new CheckCommand());
        root.Subcommands.Add(new InfoCommand());
        root.Subcommands.Add(new ConvertCommand());
        return CommandRunner.Run(root, arguments);
    }
}
