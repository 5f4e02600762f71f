namespace RandSketch.Tests;

public class ReadmeTests
{
    [Fact]
    public void The_first_example_runs_and_is_the_one_in_the_readme()
    {
        using var folder = new TempFolder();
        float[][] embeddings = [.. Enumerable.Range(0, 100).Select(seed => Make.Noise<float>(1, 1536, seed).ToArray())];
        (float[] query, string path) = (embeddings[7], folder["map.json"]);

        // README begins
        var result = Projector.Project(DenseMatrix.FromRows(embeddings), epsilon: 0.3);
        Console.WriteLine($"{result.Map.OutputDimension} dimensions, worst distortion {result.Check!.Worst:F3}");
        Span<float> first = result.Projected.Row(0);
        result.Map.Save(path);
        float[] shortQuery = RandomMap.Load(path).Apply(query);
        // README ends

        Assert.True(result.Certified);
        Assert.Equal(result.Map.Apply(embeddings[0]), first.ToArray());
        Assert.Equal(result.Projected.Row(7).ToArray(), shortQuery);
        var example = File.ReadLines(Repository.PathOf("tests/RandSketch.Tests/ReadmeTests.cs")).Select(line => line.Trim())
            .SkipWhile(line => line != "// README begins").Skip(1).TakeWhile(line => line != "// README ends");
        Assert.Contains($"```csharp\n{string.Join('\n', example)}\n```", File.ReadAllText(Repository.PathOf("README.md")).ReplaceLineEndings("\n"));
    }
}
