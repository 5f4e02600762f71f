using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML;
using Microsoft.ML.Data;
using RandSketch.Extensions.AI;
using RandSketch.ML;

namespace RandSketch.Adapters.Tests;

public class PcaTests
{
    private const int Width = 12;
    private const int Rank = 3;

    private static readonly SvdModel Model = Svd.Compute(
        DenseMatrix.FromRows(
            Enumerable
                .Range(0, 60)
                .Select(row => FakeGenerator.VectorOf($"row {row}", Width).Select(value => value + 2).ToArray())
        ),
        new SvdOptions { Rank = Rank, Center = true }
    ).Model;

    private static readonly Row[] Rows =
    [
        new() { Features = new(Width, FakeGenerator.VectorOf("dense", Width)) },
        new() { Features = new(Width, 2, [3, -1], [1, 11]) },
        new() { Features = new(Width, 0, null, null) },
    ];

    private readonly MLContext _ml = new();

    [Fact]
    public async Task A_generator_gives_the_scores_of_its_embeddings()
    {
        using var folder = new TempFolder();
        using var provider = new FakeGenerator(Width);
        string path = folder["model.rsvd"];
        Model.Save(path);

        // Generator begins
        using var generator = provider.AsBuilder().UsePca(SvdModel.Load(path)).Build();
        // Generator ends

        AssertScores(
            Model,
            FakeGenerator.VectorOf("text", Width),
            (await generator.GenerateVectorAsync("text")).ToArray()
        );
        Assert.Equal(Rank, generator.GetService<EmbeddingGeneratorMetadata>().DefaultModelDimensions);
        Assert.Equal(Model.ToBytes(), generator.GetService<SvdModel>().ToBytes());
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            generator.GenerateAsync(["text"], new() { ModelId = "wider" })
        );
        Assert.Contains("24 columns, but the model takes 12", error.Message);
        Manual.AssertShows("docs/adapters.md", "Generator");
    }

    [Fact]
    public async Task A_generator_takes_the_registered_model_and_may_normalize()
    {
        using var services = new ServiceCollection().AddSingleton(Model).BuildServiceProvider();
        using var generator = new FakeGenerator(Width).AsBuilder().UsePca(normalize: true).Build(services);
        Assert.Equal(1, (await generator.GenerateVectorAsync("text")).ToArray().Sum(value => value * value), 1e-5);
        Assert.Throws<InvalidOperationException>(() => new FakeGenerator(Width).AsBuilder().UsePca().Build());
    }

    [Fact]
    public void A_pipeline_gives_the_scores_of_dense_and_sparse_rows_and_keeps_its_model_when_saved()
    {
        using var folder = new TempFolder();
        var ml = _ml;
        var data = ml.Data.LoadFromEnumerable(Rows);
        string path = folder["model.rsvd"];
        Model.Save(path);

        // Transform begins
        var scoring = ml.Transforms.ApplyPca("Scores", SvdModel.Load(path), "Features").Fit(data);
        // Transform ends

        File.Delete(path);
        ml.Model.Save(scoring, data.Schema, folder["model.zip"]);
        AssertScoresRows(Model, scoring);
        AssertScoresRows(Model, ml.Model.Load(folder["model.zip"], out _));
        Manual.AssertShows("docs/adapters.md", "Transform");
    }

    [Fact]
    public void A_pipeline_that_was_saved_in_version_1_opens()
    {
        var loaded = Assert.IsType<PcaTransformer>(
            _ml.Model.Load(Repository.PathOf("tests/RandSketch.Adapters.Tests/pca-v1.zip"), out _)
        );
        Assert.All(Model.SingularValues.Zip(loaded.Model.SingularValues), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-3)
        );
        AssertScoresRows(loaded.Model, loaded);
    }

    [Fact]
    public void A_pipeline_names_the_column_that_does_not_suit()
    {
        var data = _ml.Data.LoadFromEnumerable<Row>([new() { Features = new(Width, 1, [float.NaN], [4]) }]);
        var pca = _ml.Transforms.ApplyPca("Features", Model);
        Assert.Contains(
            "'Features' has 3 values, but the model takes 12",
            Assert.ThrowsAny<ArgumentException>(() => pca.Append(pca).Fit(data)).Message
        );
        var error = Assert.ThrowsAny<Exception>(() =>
            pca.Fit(data).Transform(data).GetColumn<float[]>("Features").ToArray()
        );
        Assert.Contains("slot 4 of a row is NaN", error.GetBaseException().Message);
    }

    private static void AssertScores(SvdModel model, float[] row, float[] scores)
    {
        var components = model.Components<double>();
        Assert.Equal(Rank, scores.Length);
        Assert.All(scores, (score, k) =>
            Assert.Equal(row.Select((value, j) => (value - model.Mean[j]) * components[k, j]).Sum(), score, 1e-5)
        );
    }

    private void AssertScoresRows(SvdModel model, ITransformer transformer)
    {
        float[][] scores = [.. transformer.Transform(_ml.Data.LoadFromEnumerable(Rows)).GetColumn<float[]>("Scores")];
        Assert.All(Rows, (row, i) => AssertScores(model, [.. row.Features.DenseValues()], scores[i]));
    }

    private sealed class Row
    {
        [VectorType(Width)]
        public VBuffer<float> Features { get; set; }
    }
}
