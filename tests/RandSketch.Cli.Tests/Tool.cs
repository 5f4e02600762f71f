using System.Text.Json;

namespace RandSketch.Cli.Tests;

/// <summary>Runs the built tool as a user would: a process of its own, in a folder of its own.</summary>
internal static class Tool
{
    public static string Assembly { get; } = Path.Combine(AppContext.BaseDirectory, "RandSketch.Cli.dll");

    public static Outcome Run(this TempFolder folder, params string[] arguments) =>
        Processes.Run("dotnet", [Assembly, .. arguments], folder.Root);

    public static JsonElement Json(this TempFolder folder, params string[] arguments)
    {
        var outcome = folder.Run([.. arguments, "--json"]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return JsonDocument.Parse(outcome.Output).RootElement;
    }
}
