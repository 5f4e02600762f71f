namespace RandSketch.Tests;

/// <summary>
/// Runs the tests marked with <see cref="Trait"/> again, in processes held to each narrower instruction set.
/// </summary>
public class VectorWidthTests
{
    public const string Trait = "EveryWidth";

    private const string WidestAllowed = "RANDSKETCH_TEST_VECTOR_BYTES";

    [Theory]
    [InlineData("DOTNET_EnableAVX512", "32")]
    [InlineData("DOTNET_EnableAVX2", "16")]
    [InlineData("DOTNET_EnableHWIntrinsic", "16")]
    public void Narrower_paths_give_the_promised_results(string switchedOff, string bytes)
    {
        var outcome = Processes.Run(
            "dotnet",
            [typeof(VectorWidthTests).Assembly.Location, "-trait", $"{Trait}=yes", "-noColor"],
            environment: [(switchedOff, "0"), (WidestAllowed, bytes)]
        );
        Assert.True(outcome.Status == 0, outcome.Output + outcome.Error);
        Assert.Matches(@"Total: [1-9]\d+, Errors: 0, Failed: 0", outcome.Output);
    }

    [Fact]
    [Trait(Trait, "yes")]
    public void The_width_in_use_obeys_the_switches()
    {
        int widest = int.Parse(
            Environment.GetEnvironmentVariable(WidestAllowed) ?? "64",
            System.Globalization.CultureInfo.InvariantCulture
        );
        Assert.InRange(Simd.VectorBytes, 16, widest);
    }
}
