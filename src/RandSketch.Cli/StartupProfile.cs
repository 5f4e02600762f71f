using System.Runtime.Loader;

namespace RandSketch.Cli;

/// <summary>
/// Compiling code takes most of a short run, and code that is generic over float and double cannot be compiled ahead.
/// So the runtime notes which methods a command used, and on its next run compiles them on an idle core.
/// </summary>
internal static class StartupProfile
{
    /// <summary>
    /// The profile goes in the user's cache folder, or in the folder that RANDSKETCH_CACHE names. If that variable is
    /// "off", no profile is kept.
    /// </summary>
    public static void Start(string name)
    {
        string? folder = Environment.GetEnvironmentVariable("RANDSKETCH_CACHE") ?? DefaultFolder();
        if (folder is null or "" or "off")
        {
            return;
        }

        try
        {
            var directory = Directory.CreateDirectory(folder);
            AssemblyLoadContext.Default.SetProfileOptimizationRoot(directory.FullName);
            AssemblyLoadContext.Default.StartProfileOptimization(name + ".profile");
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            // Without the folder a run is only slower.
        }
    }

    private static string? DefaultFolder()
    {
        string? cache = UserCacheFolder();
        return Path.IsPathRooted(cache) ? Path.Combine(cache, "randsketch") : null;
    }

    private static string? UserCacheFolder()
    {
        if (OperatingSystem.IsWindows())
        {
            return Environment.GetEnvironmentVariable("LOCALAPPDATA");
        }

        if (Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { } cache)
        {
            return cache;
        }

        string? home = Environment.GetEnvironmentVariable("HOME");
        return home is null ? null : Path.Combine(home, ".cache");
    }
}
