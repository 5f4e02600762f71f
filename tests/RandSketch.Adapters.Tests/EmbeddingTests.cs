using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using RandSketch.Extensions.AI;

namespace RandSketch.Adapters.Tests;

public class EmbeddingTests
{
    private const int Width = 300;

    [Fact]
    public async Task A_dimension_and_seed_give_the_library_s_map_and_keep_every_detail()
    {
        var model = new FakeGenerator(Width);
        var generator = model.AsBuilder().UseRandomProjection(40, seed: 7).Build();
        using var cancellation = new CancellationTokenSource();
        Assert.Null(generator.GetService<RandomMap>());
        var answer = await generator.GenerateAsync(["one", "two"], cancellationToken: cancellation.Token);

        var map = RandomMap.Create(Width, 40, new() { Seed = 7 });
        Assert.Equal(map.ToJson(), generator.GetRequiredService<RandomMap>().ToJson());
        Assert.Equal(["one", "two"], answer.Select(embedding => embedding.AdditionalProperties["text"]));
        Assert.All(answer, embedding =>
        {
            map.AssertProjects(
                FakeGenerator.VectorOf((string)embedding.AdditionalProperties["text"], Width),
                embedding.Vector.Span
            );
            Assert.Equal(("fake-1", FakeGenerator.Created), (embedding.ModelId, embedding.CreatedAt));
        });
        Assert.Equal(
            (17, "r1", cancellation.Token),
            (answer.Usage.InputTokenCount, answer.AdditionalProperties["request"], model.Last.Token)
        );
        Assert.Equal(FakeGenerator.VectorOf("one", Width), model.Last.Answer[0].Vector.ToArray());
        Assert.Empty(await generator.GenerateAsync([]));
        generator.Dispose();
        Assert.True(model.IsDisposed);
    }

    [Fact]
    public async Task Normalising_keeps_the_direction_and_leaves_zero_alone()
    {
        var map = RandomMap.FromJson(RandomMap.Create(Width, 20, new() { Kind = MapKind.Gaussian, Draw = 2 }).ToJson());
        var answer = await new FakeGenerator(Width)
            .AsBuilder()
            .UseRandomProjection(map, normalize: true)
            .Build()
            .GenerateAsync(["one", ""]);
        float[] plain = map.Apply<float>(FakeGenerator.VectorOf("one", Width));
        double length = Math.Sqrt(plain.Sum(value => (double)value * value));
        Assert.All(plain.Zip(answer[0].Vector.ToArray()), pair => Assert.Equal(pair.First / length, pair.Second, 1e-6));
        Assert.Equal(new float[20], answer[1].Vector.ToArray());
    }

    [Fact]
    public void Metadata_reports_the_smaller_dimension_and_other_services_pass_through()
    {
        var model = new FakeGenerator(Width) { Metadata = new("fake", new("urn:fake"), "fake-1", Width) };
        var generator = model.AsBuilder().UseRandomProjection(40).Build();
        var metadata = generator.GetRequiredService<EmbeddingGeneratorMetadata>();
        Assert.Equal(
            ("fake", new Uri("urn:fake"), "fake-1", 40),
            (metadata.ProviderName, metadata.ProviderUri, metadata.DefaultModelId, metadata.DefaultModelDimensions)
        );
        Assert.Same(model, generator.GetService<FakeGenerator>());
        Assert.Null(generator.GetService<EmbeddingGeneratorMetadata>("key"));
        Assert.Equal(
            40,
            new FakeGenerator(Width)
                .AsBuilder()
                .UseRandomProjection(40)
                .Build()
                .GetRequiredService<EmbeddingGeneratorMetadata>()
                .DefaultModelDimensions
        );
        Assert.Throws<ArgumentNullException>(() => generator.GetService(null));
    }

    [Fact]
    public async Task A_requested_dimension_means_the_output_and_never_reaches_the_model()
    {
        var model = new FakeGenerator(Width);
        var generator = model.AsBuilder().UseRandomProjection(40).Build();
        var options = new EmbeddingGenerationOptions { Dimensions = 40, ModelId = "fake-2" };
        Assert.Equal(40, (await generator.GenerateVectorAsync("one", options)).Length);
        Assert.Equal(
            (null, "fake-2", 40),
            (model.Last.Options.Dimensions, model.Last.Options.ModelId, options.Dimensions)
        );
        var refusal = await Assert.ThrowsAsync<ArgumentException>(() =>
            generator.GenerateVectorAsync("one", new() { Dimensions = 41 })
        );
        Assert.Contains("ask for 41 dimensions, but the random projection gives 40", refusal.Message);

        var truncating = new FakeGenerator(Width) { Metadata = new(defaultModelDimensions: Width) }
            .AsBuilder()
            .UseRandomProjection(40)
            .ConfigureOptions(inner => inner.Dimensions = 200)
            .Build();
        RandomMap
            .Create(200, 40)
            .AssertProjects(FakeGenerator.VectorOf("one", 200), (await truncating.GenerateVectorAsync("one")).Span);
    }

    [Fact]
    public async Task The_map_can_come_from_the_container_and_a_cache_can_sit_behind_it()
    {
        var map = RandomMap.Create(Width, 30, new() { Seed = 3 });
        var model = new FakeGenerator(Width);
        var services = new ServiceCollection().AddSingleton(map).AddDistributedMemoryCache();
        services.AddEmbeddingGenerator(model).UseRandomProjection().UseDistributedCache();
        using var provider = services.BuildServiceProvider();
        var generator = provider.GetRequiredService<IEmbeddingGenerator<string, Embedding<float>>>();

        await generator.GenerateVectorAsync("one");
        var first = model.Last.Answer;
        map.AssertProjects(FakeGenerator.VectorOf("one", Width), (await generator.GenerateVectorAsync("one")).Span);
        Assert.Same(first, model.Last.Answer);
        Assert.Contains(
            "register a RandomMap",
            Assert.Throws<InvalidOperationException>(() => model.AsBuilder().UseRandomProjection().Build()).Message
        );
    }

    [Fact]
    public async Task A_cache_before_the_projection_never_answers_for_another_map()
    {
        using var provider = new ServiceCollection().AddDistributedMemoryCache().BuildServiceProvider();
        var rows = DenseMatrix.FromRows(Enumerable.Range(0, 20).Select(i => FakeGenerator.VectorOf($"{i}", Width)));
        Action<EmbeddingGeneratorBuilder<string, Embedding<float>>>[] projections =
        [
            builder => builder.UseRandomProjection(4, seed: 1),
            builder => builder.UseRandomProjection(4, seed: 2),
            builder => builder.UseRandomProjection(5, seed: 2),
            builder => builder.UseRandomProjection(4, seed: 2, normalize: true),
            builder => builder.UseRandomProjection(4, seed: 2).UseRandomProjection(40),
            builder => builder.UseRandomProjection(RandomMap.Create(Width, 4, new() { Seed = 2, Draw = 1 })),
            builder => builder.UseRandomProjection(RandomMap.Create(Width, 4, new() { Seed = 2, Kind = MapKind.Sign })),
            builder => builder.UsePca(Svd.Compute(rows, new SvdOptions { Rank = 4, Center = true }).Model),
            builder => builder.UsePca(Svd.Compute(rows, new SvdOptions { Rank = 4, Center = false }).Model),
        ];
        foreach (bool isCached in (bool[])[false, true])
        {
            foreach (var project in projections)
            {
                var model = new FakeGenerator(Width);
                var cached = model.AsBuilder().UseDistributedCache();
                var plain = new FakeGenerator(Width).AsBuilder();
                project(cached);
                project(plain);
                Assert.Equal(
                    (await plain.Build().GenerateVectorAsync("one")).ToArray(),
                    (await cached.Build(provider).GenerateVectorAsync("one")).ToArray()
                );
                Assert.Equal(isCached, model.Last.Answer is null);
            }
        }
    }

    [Fact]
    public async Task Concurrent_first_calls_agree()
    {
        var generator = new FakeGenerator(Width).AsBuilder().UseRandomProjection(40).Build();
        var vectors = await Task.WhenAll(
            Enumerable.Range(0, 32).Select(_ => Task.Run(() => generator.GenerateVectorAsync("one")))
        );
        Assert.All(vectors, vector =>
            Assert.Equal(
                RandomMap.Create(Width, 40).Apply<float>(FakeGenerator.VectorOf("one", Width)),
                vector.ToArray()
            )
        );
    }

    [Fact]
    public async Task Unusable_embeddings_are_named()
    {
        static async Task<string> Refusal(Func<Task> call) =>
            (await Assert.ThrowsAsync<InvalidInputException>(call)).Message;
        var generator = new FakeGenerator(Width).AsBuilder().UseRandomProjection(40).Build();
        Assert.Matches("index 1, from fake-1.*NaN", await Refusal(() => generator.GenerateAsync(["one", "NaN"])));
        Assert.Matches(
            "from wider.*600 numbers, but the map takes 300",
            await Refusal(() => generator.GenerateAsync(["one"], new() { ModelId = "wider" }))
        );
        Assert.Contains(
            "cannot give 40 dimensions from 8",
            await Refusal(() => new FakeGenerator(8).AsBuilder().UseRandomProjection(40).Build().GenerateAsync(["one"]))
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => new FakeGenerator(Width).AsBuilder().UseRandomProjection(0));
    }
}
