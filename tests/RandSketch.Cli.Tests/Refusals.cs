namespace RandSketch.Cli.Tests;

internal static class Refusals
{
    /// <summary>Status 2, a reason with no stack trace, and no file added or removed.</summary>
    public static void AssertRefused(this TempFolder folder, string reason, params string[] arguments)
    {
        string[] before = folder.Names;
        var outcome = folder.Run(arguments);
        Assert.Equal((2, ""), (outcome.Status, outcome.Output));
        Assert.Contains(reason, outcome.Error[outcome.Error.IndexOf("error: ", StringComparison.Ordinal)..]);
        Assert.DoesNotMatch(@"   at |Exception|\(Parameter", outcome.Error);
        Assert.Equal(before, folder.Names);
    }
}
