namespace RandSketch.Tests;

public class SavedMapTests
{
    public static TheoryData<string> Kinds => new(Make.MapNames);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_map_comes_back_from_a_small_file(string kind)
    {
        using var folder = new TempFolder();
        var map = RandomMap.Create(
            300,
            20,
            MapOptions.Parse(kind) with
            {
                Seed = ulong.MaxValue,
                Draw = 2,
                IndexBase = 1,
                WithReplacement = kind == "srht",
            }
        );
        map.Save(folder["map.json"]);
        var loaded = RandomMap.Load(folder["map.json"]);
        Assert.Equal(map.Options, loaded.Options);
        Assert.Equal(map.ToMatrix<double>().Bits(), loaded.ToMatrix<double>().Bits());
        Assert.InRange(new FileInfo(folder["map.json"]).Length, 100, 400);
        Assert.Equal(["map.json"], folder.Names);
    }

    [Theory]
    [InlineData("\"seed\": 7", "\"seed\": 8", "fingerprint")]
    [InlineData("\"draw\": 0", "\"draw\": 1", "fingerprint")]
    [InlineData("\"output_dim\": 20", "\"output_dim\": 21", "fingerprint")]
    [InlineData("\"input_dim\": 300", "\"input_dim\": 301", "fingerprint")]
    [InlineData("\"nonzeros\": 7", "\"nonzeros\": 6", "fingerprint")]
    [InlineData("\"version\": 1", "\"version\": 2", "later release")]
    [InlineData("\"seed\": 7", "\"seed\": -7", "\"seed\" must be")]
    [InlineData("\"seed\": 7", "\"seed\": \"7\"", "\"seed\" must be")]
    [InlineData("\"seed\": 7,", "", "\"seed\" is missing")]
    [InlineData("\"output_dim\": 20", "\"output_dim\": 0", "output dimension")]
    [InlineData("\"output_dim\": 20", "\"output_dim\": 1e99", "whole number")]
    [InlineData("\"sparse\"", "\"fourier\"", "no map called")]
    [InlineData("randsketch-map", "other", "not a saved map")]
    [InlineData("}", "", "not complete JSON")]
    public void A_changed_file_is_refused(string before, string after, string reason)
    {
        string json = Make.Map("sparse", 300, 20, 7).ToJson();
        Assert.Contains(before, json);
        Assert.Contains(
            reason,
            Assert
                .Throws<InvalidInputException>(() =>
                    RandomMap.FromJson(json.Replace(before, after, StringComparison.Ordinal))
                )
                .Message
        );
    }

    [Fact]
    public void A_file_that_passed_through_a_Windows_editor_opens()
    {
        using var folder = new TempFolder();
        var map = Make.Map("bernoulli", 30, 5);
        foreach (var encoding in new[] { System.Text.Encoding.UTF8, System.Text.Encoding.Unicode })
        {
            File.WriteAllText(folder["map.json"], map.ToJson().ReplaceLineEndings("\r\n"), encoding);
            Assert.Equal(map.Options, RandomMap.Load(folder["map.json"]).Options);
        }
    }
}
