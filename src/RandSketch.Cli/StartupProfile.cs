using System.Runtime.Loader;

namespace RandSketch.Cli;

/// <summary>
/// Compiling code takes most of a short run, and code that is generic over float and double cannot be compiled ahead.
/// So the runtime notes which methods a command used, and on its next run compiles them on an idle core.
/// </summary>
internal static class StartupProfile
{
    /// <summary>The notes go in the user's cache folder, or the one that RANDSKETCH_CACHE names. If that is "off", none are kept.</summary>
    public static void Start(string command)
    {
        string? folder = Environment.GetEnvironmentVariable("RANDSKETCH_CACHE") ?? DefaultFolder();
        try
        {
            if (folder is not (null or "" or "off"))
            {
                AssemblyLoadContext.Default.SetProfileOptimizationRoot(Directory.CreateDirectory(folder).FullName);
                AssemblyLoadContext.Default.StartProfileOptimization(command + ".profile");
            }
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            // Without the folder a run is only slower.
        }
    }

    private static string? DefaultFolder()
    {
        string? root = OperatingSystem.IsWindows()
            ? Environment.GetEnvironmentVariable("LOCALAPPDATA")
            : Environment.GetEnvironmentVariable("XDG_CACHE_HOME")
                ?? (Environment.GetEnvironmentVariable("HOME") is { } home ? Path.Combine(home, ".cache") : null);
        return Path.IsPathRooted(root) ? Path.Combine(root, "randsketch") : null;
    }
}
