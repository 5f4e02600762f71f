using System.Reflection;

namespace RandSketch.Cli.Tests;

/// <summary>Errors and notes about a file mention the tool's flags, and never the library's properties.</summary>
public sealed class FlagWordingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_option_is_worded_as_a_flag_that_the_help_lists()
    {
        // The tool has no public types, so its table of flags is reached by reflection.
        var vocabulary = Assembly.LoadFrom(Tool.Assembly).GetType("RandSketch.Cli.FlagVocabulary", throwOnError: true);
        var flagOf = vocabulary.GetMethod("FlagOf");
        var options = Enum.GetValues(flagOf.GetParameters()[0].ParameterType).Cast<object>();
        string help = _folder.Run("convert", "--help").Output;
        Assert.NotEmpty(options);
        Assert.All(options, option => Assert.Contains($"  {flagOf.Invoke(null, [option])} ", help));
    }

    [Theory]
    [InlineData("x,y\n1,2\n3,\n", "Fill it in, or pass --missing drop, zero or mean.")]
    [InlineData("0,1,2\n7,7,9\n5,3,1\n", "For that, pass --header no.")]
    [InlineData("x\n1,5\n2,25\n", "For that, pass --skip-lines 1.")]
    [InlineData("x\n1e300\n", "Pass --type float64.")]
    [InlineData("id,x\n=1+1,2\n", "--raw-text writes it as it is.")]
    public void A_remedy_gives_the_flag_and_its_value(string table, string remedy)
    {
        _folder.Write("a.csv", table);
        Assert.Contains(remedy, _folder.Run("convert", "a.csv", "-o", "b.csv", "--type", "float32").Error);
    }

    [Fact]
    public void A_folder_of_mixed_formats_is_refused_with_the_flag()
    {
        _folder.Write("a.csv", "1,2\n");
        _folder.Write("b.jsonl", "[1,2]\n");
        _folder.AssertRefused("For that, pass --format csv.", "info", ".");
    }

    [Fact]
    public void A_missing_target_is_blamed_on_its_flag_and_the_names_are_left_alone()
    {
        string[] command = [Tool.Assembly, "lstsq", "-", "--target", "z", "-o", "x.npy"];
        var outcome = Processes.Run("dotnet", command, _folder.Root, input: "--columns names,y\n1,2\n");
        Assert.Equal(
            "error: standard input: --target names \"z\", but there is no such column. "
                + "The columns are \"--columns names\" and \"y\".",
            outcome.Error.Trim()
        );
    }

    [Fact]
    public void An_error_on_another_rank_mentions_the_flag()
    {
        _folder.Write("a.csv", "1.5,2\n3,4\n");
        _folder.Write("b.csv", "1.5,2\n3,\n");
        string[] command = ["svd", "--mpi", "a.csv", "b.csv", "--rank", "1", "-o", "fit"];
        var outcome = Processes.UnderMpi(_folder.Root, ["-n", "2", "dotnet", Tool.Assembly, .. command]);
        Assert.Contains("pass --missing drop, zero or mean.", outcome.Error);
    }
}
