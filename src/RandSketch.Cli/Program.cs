using System.CommandLine;
using System.Diagnostics;

namespace RandSketch.Cli;

internal static class Program
{
    private static readonly string[] CommandNames =
    [
        "compare",
        "quantize",
        "plan",
        "project",
        "check",
        "info",
        "convert",
        "sketch",
        "lstsq",
        "matmul",
        "pca",
        "svd",
        "index",
        "search",
        "pairs",
        "dedupe",
        "hash",
        "cluster",
        "features",
    ];

    private static int Main(string[] arguments)
    {
        bool namesCommand = arguments.Length > 0 && Array.IndexOf(CommandNames, arguments[0]) >= 0;
        if (!namesCommand)
        {
            return Run(CommandNames, arguments);
        }

        // Building every command's options would add to each run's start, so only the one named is built.
        string command = arguments[0];
        StartupProfile.Start(ProfileName(command, arguments));
        return Run([command], arguments);
    }

    /// <summary>A report and MPI each run much code of their own, so they have their own start-up profiles.</summary>
    private static string ProfileName(string command, string[] arguments)
    {
        if (Array.IndexOf(arguments, "--report") >= 0)
        {
            return "report";
        }

        return Array.IndexOf(arguments, "--mpi") >= 0 ? "mpi" : command;
    }

    private static int Run(string[] names, string[] arguments)
    {
        using var encoding = new ConsoleEncoding();
        var root = new Command(
            "randsketch",
            "Shrink vectors with random projections and short codes, and check what accuracy that cost."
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
            "compare" => new CompareCommand(),
            "quantize" => new QuantizeCommand(),
            "plan" => new PlanCommand(),
            "project" => new ProjectCommand(),
            "check" => new CheckCommand(),
            "info" => new InfoCommand(),
            "convert" => new ConvertCommand(),
            "sketch" => new SketchCommand(),
            "lstsq" => new LstsqCommand(),
            "matmul" => new MatmulCommand(),
            "pca" => new PcaCommand(),
            "svd" => new SvdCommand(),
            "index" => new IndexCommand(),
            "search" => new SearchCommand(),
            "pairs" => new PairsCommand(),
            "dedupe" => new DedupeCommand(),
            "hash" => new HashCommand(),
            "cluster" => new ClusterCommand(),
            "features" => new FeaturesCommand(),
            _ => throw new UnreachableException(),
        };
}
