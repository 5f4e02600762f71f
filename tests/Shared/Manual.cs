using System.Runtime.CompilerServices;

namespace RandSketch.Testing;

internal static class Manual
{
    /// <summary>
    /// The lines between "// NAME begins" and "// NAME ends" in the calling file are a C# block of the page.
    /// </summary>
    public static void AssertShows(string page, string name, [CallerFilePath] string source = "")
    {
        string[] lines = File.ReadAllLines(
            Repository.PathOf(source[source.Replace('\\', '/').LastIndexOf("tests/", StringComparison.Ordinal)..])
        );
        var example = lines
            .SkipWhile(line => line.Trim() != $"// {name} begins")
            .Skip(1)
            .TakeWhile(line => line.Trim() != $"// {name} ends")
            .Select(line => line == "" ? line : line[8..]);
        Assert.Contains(
            $"```csharp\n{string.Join('\n', example)}\n```",
            File.ReadAllText(Repository.PathOf(page)).ReplaceLineEndings("\n")
        );
    }
}
