using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>How errors and notes mention the options that settle them.</summary>
public class MessageTests
{
    [Fact]
    public void Every_option_is_worded_as_a_public_property_of_the_options() =>
        Assert.All(Enum.GetValues<FileOption>(), option =>
        {
            string[] words = option.Named().ToString(Vocabulary.CSharp).Split('.');
            var owner = Assert.Single([typeof(ReadOptions), typeof(WriteOptions)], type => type.Name == words[0]);
            Assert.NotNull(owner.GetProperty(words[1]));
        });

    [Fact]
    public void No_source_file_mentions_a_flag()
    {
        string sources = Repository.PathOf("src/RandSketch.Formats");
        Assert.All(Directory.GetFiles(sources, "*.cs", SearchOption.AllDirectories), path =>
            Assert.DoesNotMatch("[\" >]--[a-z]+[a-z-]*[\" .,<]", File.ReadAllText(path))
        );
    }

    [Theory]
    [InlineData("a.csv", "x,y\n1,2\n3,\n")]
    [InlineData("a.jsonl", "{\"v\":[1,2]}\n{\"v\":[3,NaN]}")]
    [InlineData("a.jsonl", "{\"v\":[1,2]}\n{\"w\":1}")]
    [InlineData("a.svm", "1 1:nan\n")]
    [InlineData("a.glove", "a 1 2\nb nan 4\n")]
    [InlineData("a.mtx", "%%MatrixMarket matrix array real general\n1 1\nnan\n")]
    public void An_error_keeps_its_option_under_its_file_and_line(string name, string text)
    {
        var error = Assert.Throws<InvalidInputException>(() => FromText(name, text));
        Assert.Contains($"{name}, line ", error.Message);
        Assert.EndsWith("Fill it in, or set ReadOptions.Missing to Drop, Zero or Mean.", error.Message);
        Assert.EndsWith("Fill it in, or turn <Missing>.", Message.WordFor(error, new Bracketed()));
    }

    [Fact]
    public void A_note_is_in_the_words_of_its_caller()
    {
        const string Table = "id,x,y\n7,1.5,2\n";
        Assert.Contains("ReadOptions.Columns chooses others.", FromText("a.csv", Table).Notes);
        var options = new ReadOptions { Vocabulary = new Bracketed() };
        Assert.Contains("<Columns> chooses others.", FromText("a.csv", Table, options).Notes);
    }

    [Fact]
    public void Text_that_looks_like_an_option_is_left_alone()
    {
        const string Name = "ReadOptions.Ids.csv";
        const string Table = "--missing,ReadOptions.Exclude\n1,2\n";
        var error = Assert.Throws<InvalidInputException>(() => FromText(Name, Table, new() { Exclude = ["z"] }));
        const string Rest =
            " names \"z\", but there is no such column. The columns are \"--missing\" and \"ReadOptions.Exclude\".";
        Assert.EndsWith($"{Name}: ReadOptions.Exclude{Rest}", error.Message);
        Assert.EndsWith($"{Name}: <Exclude>{Rest}", Message.WordFor(error, new Bracketed()));
    }

    private sealed class Bracketed : Vocabulary
    {
        public override string Verb => "turn";

        public override string Spell(OptionMention mention) => $"<{mention.Option}>";
    }
}
