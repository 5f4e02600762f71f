namespace RandSketch.Cli.Tests;

public sealed class PlanCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Json_has_the_promised_keys_both_ways()
    {
        var plan = _folder.Json("plan", "--points", "1000", "--dim", "1536", "--eps", "0.2");
        Assert.Equal(
            (770, 0.2, 0.01, "fast", "calibrated", 1595),
            (
                plan.GetProperty("dimension").GetInt32(),
                plan.GetProperty("eps").GetDouble(),
                plan.GetProperty("delta").GetDouble(),
                plan.GetProperty("map").GetString(),
                plan.GetProperty("guarantee").GetString(),
                plan.GetProperty("bounds").GetProperty("dasgupta_gupta").GetInt32()
            )
        );
        Assert.InRange(
            _folder.Json("plan", "--points", "1000", "--dim", "1536", "--to", "770").GetProperty("eps").GetDouble(),
            0.1995,
            0.2
        );
    }

    [Fact]
    public void A_plan_that_saves_nothing_says_which_eps_would_halve_the_size()
    {
        var outcome = _folder.Run("plan", "--points", "1000", "--dim", "64", "--eps", "0.1", "--map", "gaussian");
        Assert.Equal(0, outcome.Status);
        Assert.Contains("6460 dimensions exceed the 64 columns", outcome.Error);
        Assert.Contains("--eps 0.795 would halve the size", outcome.Error);
        Assert.Equal(
            32,
            _folder
                .Json("plan", "--points", "1000", "--dim", "64", "--eps", "0.795")
                .GetProperty("dimension")
                .GetInt32()
        );
    }

    [Fact]
    public void A_huge_plan_is_printed_whole_and_points_to_the_exact_fit()
    {
        string output = _folder.Run("plan", "--points", "50", "--eps", "5e-5").Output;
        Assert.Matches(@"^159\d{8} dimensions", output);
        Assert.Contains("fit exactly in 49 dimensions", output);
    }

    [Theory]
    [InlineData("plan --points 10 --eps 1", "eps must lie")]
    [InlineData("plan --points 10 --eps NaN", "eps must lie")]
    [InlineData("plan --points 10 --eps 0.1 --delta 0", "delta must lie")]
    [InlineData("plan --points 0 --eps 0.1", "points")]
    [InlineData("plan --points 10", "--eps and --to")]
    [InlineData("plan --points 10 --dim 5 --to 6", "at most 5")]
    [InlineData("plan --points ten --eps 0.1", "ten")]
    [InlineData("plan --points 10 --eps 0.1 --map fourier", "gaussian")]
    [InlineData("plan --points 10 --eps 0.1 --threads 0", "thread")]
    [InlineData("plane", "plane")]
    public void Bad_usage_is_status_2_with_a_reason(string arguments, string reason) =>
        _folder.AssertRefused(reason, arguments.Split(' '));

    [Fact]
    public void Every_command_has_an_example_in_its_help()
    {
        var commands = _folder
            .Run("--help")
            .Output.Split("Commands:")[1]
            .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line.Split(' ')[0])
            .ToList();
        Assert.Contains("project", commands);
        Assert.All(commands, command =>
            Assert.Contains(
                $"Example:\n  randsketch {command} ",
                _folder.Run(command, "--help").Output.ReplaceLineEndings("\n")
            )
        );
    }
}
