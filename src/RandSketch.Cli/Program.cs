using System.CommandLine;

namespace RandSketch.Cli;

internal static class Program
{
    private static readonly string[] CommandNames =
    [
        "plan",
        "project",
        "check",
        "info",
        "convert",
        "sketch",
        "lstsq",
        "matmul",
        "svd",
        "index",
        "search",
        "pairs",
        "hash",
        "cluster",
        "features",
    ];

    private static int Main(string[] arguments)
    {
        // Building every command's options would add to each run's start, so only the one named is built.
        int named = arguments.Length == 0 ? -1 : Array.IndexOf(CommandNames, arguments[0]);
        if (named >= 0)
        {
            StartupProfile.Start(
                Array.IndexOf(arguments, "--report") >= 0 ? "report"
                : Array.IndexOf(arguments, "--mpi") >= 0 ? "mpi"
                : CommandNames[named]
            );
        }

        return Run(named < 0 ? CommandNames : [CommandNames[named]], arguments);
    }

    private static int Run(string[] names, string[] arguments)
    {
        var root = new Command(
            "randsketch",
            "Shrink vectors with random projections, and check what accuracy that cost."
        );
        foreach (string name in names)
        {
            root.Subcommands.Add(Create(name));
        }

        return CommandRunner.Run(root, arguments);
    }

    private static Command Create(string name) =>
        name switch
        {
            "plan" => new PlanCommand(),
            "project" => new ProjectCommand(),
            "check" => new CheckCommand(),
            "info" => new InfoCommand(),
            "convert" => new ConvertCommand(),
            "sketch" => new SketchCommand(),
            "lstsq" => new LstsqCommand(),
            "matmul" => new MatmulCommand(),
            "svd" => new SvdCommand(),
            "index" => new IndexCommand(),
            "search" => new SearchCommand(),
            "pairs" => new PairsCommand(),
            "hash" => new HashCommand(),
            "cluster" => new ClusterCommand(),
            _ => new FeaturesCommand(),
        };
}
