using Microsoft.Extensions.AI;
using Microsoft.ML;
using RandSketch.Extensions.AI;
using RandSketch.ML;

namespace RandSketch.Adapters.Tests;

public class ExampleTests
{
    [Fact]
    public async Task The_embedding_example_runs_and_is_the_one_in_the_manual()
    {
        using var provider = new FakeGenerator(1536);

        // Embedding begins
        using var generator = provider.AsBuilder()
            .UseRandomProjection(dimensions: 256, seed: 7, normalize: true)
            .Build();
        ReadOnlyMemory<float> vector = await generator.GenerateVectorAsync("A short text.");
        // Embedding ends

        Assert.Equal(256, vector.Length);
        Assert.Equal(1, vector.ToArray().Sum(value => value * value), 1e-5);
        AssertInManual("Embedding");
    }

    [Fact]
    public void The_pipeline_example_runs_and_is_the_one_in_the_manual()
    {
        using var folder = new TempFolder();
        (Review[] reviews, string path) = (Reviews.Generate(200, seed: 1), folder["model.zip"]);

        // Pipeline begins
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromEnumerable(reviews);
        var model = ml.Transforms.Text.FeaturizeText("Features", "Text")
            .Append(ml.Transforms.RandomProjection("Features", dimensions: 256))
            .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            .Fit(data);
        ml.Model.Save(model, data.Schema, path);
        ITransformer loaded = ml.Model.Load(path, out _);
        // Pipeline ends

        Assert.InRange(ml.BinaryClassification.Evaluate(loaded.Transform(ml.Data.LoadFromEnumerable(Reviews.Generate(100, seed: 2)))).Accuracy, 0.9, 1);
        AssertInManual("Pipeline");
    }

    private static void AssertInManual(string name)
    {
        var example = File.ReadLines(Repository.PathOf("tests/RandSketch.Adapters.Tests/ExampleTests.cs"))
            .SkipWhile(line => line.Trim() != $"// {name} begins").Skip(1).TakeWhile(line => line.Trim() != $"// {name} ends").Select(line => line[8..]);
        Assert.Contains($"```csharp\n{string.Join('\n', example)}\n```", File.ReadAllText(Repository.PathOf("docs/adapters.md")).ReplaceLineEndings("\n"));
    }
}
