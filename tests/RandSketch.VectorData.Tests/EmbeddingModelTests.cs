using Microsoft.Extensions.AI;
using RandSketch.Extensions.AI;

namespace RandSketch.VectorData.Tests;

public sealed class EmbeddingModelTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Another_model_of_the_same_width_is_an_error_that_names_both(bool isReported)
    {
        FakeGenerator Named(string name) =>
            isReported ? new(Note.Width) { Reported = name } : new(Note.Width) { Declared = name };
        using (var writing = new RandSketchVectorStore(_folder.Root))
        {
            // The second write compacts the file.
            var written = await writing.Notes(Named("alpha"));
            await written.UpsertAsync(Batch(3000, "old"));
            await written.UpsertAsync(Batch(3000, "old"));
        }

        using var store = new RandSketchVectorStore(_folder.Root);
        var beta = Named("beta");
        var notes = await store.Notes(beta);
        await AssertRefused("'notes'.*'Embedding'.*'alpha'.*'beta'", () =>
            notes.UpsertAsync(Batch(3000, isReported ? "new" : "old"))
        );
        Assert.Equal(1, beta.Requests);
        await AssertRefused("'alpha'.*'beta'", () => notes.Nearest("old"));
        Assert.Equal("old", (await notes.GetAsync(0)).Text);
        Assert.Equal(3000, (await (await store.Notes(Named("alpha"))).Nearest("old")).Count);

        await notes.ClearVectorsAsync(Enumerable.Range(1, 2999));
        await AssertRefused("'alpha'.*'beta'", () => notes.Nearest("old"));
        await notes.DeleteAsync(0);
        await notes.UpsertAsync(Batch(2, "old"));
        Assert.Equal([0, 1], (await notes.Nearest("old")).Order());
        await AssertRefused("'beta'.*'alpha'", async () => await (await store.Notes(Named("alpha"))).Nearest("old"));
    }

    [Fact]
    public async Task The_reported_model_outranks_the_name_of_a_deployment()
    {
        using var store = new RandSketchVectorStore();
        await (await store.Notes(new FakeGenerator(Note.Width) { Reported = "alpha", Declared = "east" })).UpsertAsync(
            Batch(1, "a")
        );
        var notes = await store.Notes(new FakeGenerator(Note.Width) { Reported = "alpha", Declared = "west" });
        await notes.UpsertAsync(Batch(2, "a"));
        Assert.Equal([0, 1], await notes.Nearest("a"));
    }

    [Fact]
    public async Task Embeddings_that_the_caller_made_are_held_to_their_model_in_each_vector()
    {
        using var store = new RandSketchVectorStore();
        var records = store.GetCollection<string, Rich>("rich");
        await records.EnsureCollectionExistsAsync();
        static Embedding<float> From(string model, int width = 3) =>
            new(Enumerable.Repeat(1f, width).ToArray()) { ModelId = model };
        async Task<int> Count(object query) =>
            await records.SearchAsync(query, 9, new() { VectorProperty = record => record.Body }).CountAsync();

        await AssertRefused("'alpha' and 'beta'", () =>
            records.UpsertAsync([new() { Key = "a", Body = From("alpha") }, new() { Key = "b", Body = From("beta") }])
        );
        await records.UpsertAsync(
            new Rich
            {
                Key = "a",
                Body = From("alpha"),
                Title = (float[])[1, 0],
            }
        );
        await records.UpsertAsync(new Rich { Key = "a", Body = From(model: null) });
        Assert.Equal("alpha", (await records.GetAsync("a", new() { IncludeVectors = true })).Body.ModelId);
        await AssertRefused("'alpha'.*'beta'", () => records.UpsertAsync(new Rich { Key = "a", Body = From("beta") }));
        await AssertRefused("'alpha'.*'beta'", () => Count(From("beta")));
        Assert.Equal((1, 1), (await Count(From("alpha")), await Count(new float[3])));
        Assert.Equal(
            1,
            await records
                .SearchAsync(From("beta", 2), 9, new() { VectorProperty = record => record.Title })
                .CountAsync()
        );
    }

    [Theory]
    [InlineData("alpha")]
    [InlineData(null)]
    public async Task The_same_model_through_another_map_is_another_space(string? name)
    {
        EmbeddingGeneratorBuilder<string, Embedding<float>> Model(int width = Items.Width) =>
            new FakeGenerator(width) { Reported = name }.AsBuilder();
        static SvdModel Pca(int first) =>
            Svd.Compute(
                DenseMatrix.FromRows(Items.Range(first, 30).Select(item => item.Vector)),
                new SvdOptions { Rank = Note.Width, Center = true }
            ).Model;
        var pca = Pca(0);
        var saved = RandomMap.FromJson(RandomMap.Create(Items.Width, Note.Width, new() { Seed = 1 }).ToJson());
        EmbeddingGeneratorBuilder<string, Embedding<float>>[][] spaces =
        [
            [Model().UseRandomProjection(Note.Width, seed: 1), Model().UseRandomProjection(saved)],
            [Model().UseRandomProjection(Note.Width, seed: 2)],
            [Model().UseRandomProjection(Note.Width, seed: 1, normalize: true)],
            [Model().UseRandomProjection(Note.Width, seed: 1).UseRandomProjection(Items.Width, seed: 1)],
            [Model(width: 32).UseRandomProjection(Note.Width, seed: 1)],
            [Model().UsePca(pca), Model().UsePca(SvdModel.FromBytes(pca.ToBytes()))],
            [Model().UsePca(Pca(100))],
        ];
        foreach (var space in spaces)
        {
            using var store = new RandSketchVectorStore();
            await (await store.Notes(space[0].Build())).UpsertAsync(Batch(1, "a"));
            Assert.Equal([0], await (await store.Notes(space[^1].Build())).Nearest("a"));
            foreach (var other in spaces.Where(other => other != space))
            {
                var notes = await store.Notes(other[0].Build());
                await AssertRefused("through the .* through the ", () => notes.Nearest("a"));
                await AssertRefused("through the .* through the ", () => notes.UpsertAsync(Batch(2, "a")));
            }
        }
    }

    private static IEnumerable<Note> Batch(int count, string text) =>
        Enumerable.Range(0, count).Select(id => new Note { Id = id, Text = text });

    private static async Task AssertRefused(string pattern, Func<Task> call) =>
        Assert.Matches(pattern, (await Assert.ThrowsAsync<VectorStoreException>(call)).Message);
}
