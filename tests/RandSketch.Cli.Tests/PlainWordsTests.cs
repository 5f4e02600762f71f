namespace RandSketch.Cli.Tests;

public sealed class PlainWordsTests : IDisposable
{
    private static readonly string Topics = Repository.PathOf("samples/topics.npy");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Project_leads_with_the_size_and_the_recall_that_NumPy_finds()
    {
        var outcome = _folder.Run("project", Topics, "-o", "small.npy", "--eps", "0.3");
        double recall = _folder.Python(
            """
            from scipy.spatial.distance import cdist
            before, after = (np.argsort(cdist(rows, rows))[:, 1:11] for rows in [np.load(path), np.load('small.npy')])
            print(np.mean([len(set(x) & set(y)) / 10 for x, y in zip(before, after)]))
            """,
            Topics
        )[0];
        Assert.Equal(
            recall,
            _folder.Json("project", Topics, "-o", "small.npy", "--eps", "0.3").GetProperty("recall").GetDouble(),
            1e-9
        );
        Assert.Contains("randsketch compare", outcome.Output);
    }

    [Fact]
    public void A_recall_from_a_sample_says_how_large_that_was()
    {
        _folder.Python("np.save('many.npy', rng.standard_normal((6000, 40)))");
        string[] project = ["project", "many.npy", "-o", "small.npy", "--to", "40"];
        var result = _folder.Json(project);
        Assert.Equal(1, result.GetProperty("recall").GetDouble());
        Assert.Contains($"in a sample of {result.GetProperty("recall_rows")} rows", _folder.Run(project).Output);
    }

    [Theory]
    [InlineData("project", "--eps 0.3")]
    [InlineData("quantize", "--recall 0.95")]
    [InlineData("svd", "--rank 50")]
    [InlineData("dedupe", "--within 0.02")]
    [InlineData("hash", "--bits 256")]
    public void A_missing_size_gets_a_suggestion(string command, string suggestion) =>
        _folder.AssertRefused($"try {suggestion}.", command, Topics, "-o", "out.npy");

    [Fact]
    public void Help_puts_the_example_first_and_rare_options_last()
    {
        string help = _folder.Run("project", "--help").Output;
        int[] places =
        [
            .. (
                (string[])["Example:", "  --eps E", "  --missing drop|", "  --json", "Rarely needed:", "  --nonzeros S"]
            ).Select(part => help.IndexOf(part, StringComparison.Ordinal)),
        ];
        Assert.DoesNotContain(-1, places);
        Assert.Equal(places.Order(), places);
    }

    [Fact]
    public void Check_refuses_rows_whose_ids_differ_and_traces_the_worst_pair_past_dropped_rows()
    {
        _folder.Write("in.csv", "id,x,y\ngap,NA,1\n=a,0,0\nb,3,4\nc,6,0\n");
        _folder.Json("project", "in.csv", "--missing", "drop", "--to", "1", "-o", "out.csv");
        _folder.Json("check", "in.csv", "out.csv", "--missing", "drop");
        _folder.Write("out.csv", "id,v\n=a,0\nb,5\nc,6\n");
        Assert.Contains(
            "those two are rows 2 and 3 of the file",
            _folder.Run("check", "in.csv", "out.csv", "--missing", "drop").Output
        );

        _folder.Write("out.csv", "id,v\n=a,0\nc,6\nb,5\n");
        _folder.AssertRefused(
            "id is \"b\" in in.csv, but \"c\" in out.csv",
            "check",
            "in.csv",
            "out.csv",
            "--missing",
            "drop"
        );
        _folder.Json("check", "in.csv", "out.csv", "--missing", "drop", "--exclude", "id");

        _folder.Write("in.csv", "lang,doc,x\nen,a,0\nen,b,5\n");
        _folder.Write("out.csv", "lang,doc,v\nen,b,5\nen,a,0\n");
        _folder.AssertRefused("doc is \"a\" in in.csv", "check", "in.csv", "out.csv");
    }
}
