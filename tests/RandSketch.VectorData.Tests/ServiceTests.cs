using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace RandSketch.VectorData.Tests;

public class ServiceTests
{
    [Theory]
    [InlineData(ServiceLifetime.Singleton)]
    [InlineData(ServiceLifetime.Scoped)]
    [InlineData(ServiceLifetime.Transient)]
    public async Task Records_outlive_a_scope_and_use_the_registered_generator_once_a_batch(ServiceLifetime lifetime)
    {
        using var generator = new FakeGenerator(Note.Width);
        var services = new ServiceCollection().AddSingleton<IEmbeddingGenerator>(generator);
        services
            .AddRandSketchVectorStore(lifetime: lifetime)
            .AddRandSketchCollection<int, Note>("notes", lifetime: lifetime);
        using var provider = services.BuildServiceProvider(validateScopes: true);
        using (var writing = provider.CreateScope())
        {
            var notes = writing.ServiceProvider.GetRequiredService<VectorStoreCollection<int, Note>>();
            await notes.EnsureCollectionExistsAsync();
            await notes.UpsertAsync([new() { Id = 1, Text = "aaa" }, new() { Id = 2 }, new() { Id = 3, Text = "bbb" }]);
            Assert.Equal(1, generator.Requests);
            await Assert.ThrowsAsync<NotSupportedException>(() => notes.GetAsync(1, new() { IncludeVectors = true }));
        }

        using var reading = provider.CreateScope();
        var found = reading.ServiceProvider.GetRequiredService<IVectorSearchable<Note>>().SearchAsync("b", 5);
        Assert.Equal(["bbb", "aaa"], await found.Select(result => result.Record.Text).ToArrayAsync());
    }

    [Theory]
    [InlineData(ServiceLifetime.Singleton)]
    [InlineData(ServiceLifetime.Scoped)]
    [InlineData(ServiceLifetime.Transient)]
    public async Task Only_disposing_the_provider_closes_its_store(ServiceLifetime lifetime)
    {
        using var folder = new TempFolder();
        var provider = new ServiceCollection()
            .AddRandSketchVectorStore(folder.Root, lifetime: lifetime)
            .AddRandSketchCollection<int, Item>("items", Items.Definition(), lifetime)
            .BuildServiceProvider();
        var store = provider.GetRequiredService<VectorStore>();
        var items = provider.GetRequiredService<VectorStoreCollection<int, Item>>();
        store.Dispose();
        items.Dispose();
        provider.GetRequiredService<RandSketchVectorStore>().Dispose();

        await (await provider.GetRequiredService<VectorStore>().Open()).UpsertAsync(Items.Make(1));
        Assert.True(await store.CollectionExistsAsync("items"));
        Assert.Single(await items.All());

        provider.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => items.GetAsync(1));
        Assert.Equal(0, Processes.Run("dotnet", Program.Command("open", folder.Root)).Status);
    }

    [Fact]
    public async Task Keyed_stores_are_apart_and_collections_find_their_own()
    {
        using var folder = new TempFolder();
        using var provider = new ServiceCollection()
            .AddRandSketchVectorStore()
            .AddKeyedRandSketchVectorStore("disk", folder.Root)
            .AddKeyedRandSketchCollection<object, Dictionary<string, object>>("disk", "kept", Items.Definition())
            .AddKeyedRandSketchCollection<int, Item>("other", "passing", Items.Definition())
            .BuildServiceProvider();
        await provider
            .GetRequiredKeyedService<VectorStoreCollection<object, Dictionary<string, object>>>("disk")
            .EnsureCollectionExistsAsync();
        await provider.GetRequiredKeyedService<VectorStoreCollection<int, Item>>("other").EnsureCollectionExistsAsync();

        var disk = provider.GetRequiredKeyedService<VectorStore>("disk");
        Assert.Equal(["kept"], await disk.ListCollectionNamesAsync().ToArrayAsync());
        Assert.Equal(
            ["passing"],
            await provider.GetRequiredService<VectorStore>().ListCollectionNamesAsync().ToArrayAsync()
        );
        Assert.Equal(folder.Root, ((VectorStoreMetadata)disk.GetService(typeof(VectorStoreMetadata))).VectorStoreName);
    }

    [Fact]
    public async Task The_registration_example_runs_and_is_the_one_in_the_manual()
    {
        using var temporary = new TempFolder();
        using var generator = new FakeGenerator(Note.Width);
        string folder = temporary.Root;
        var services = new ServiceCollection();

        // Services begins
        services.AddSingleton<IEmbeddingGenerator>(generator);
        services.AddRandSketchVectorStore(folder, new() { Recall = 0.99 });
        services.AddRandSketchCollection<int, Note>("notes");
        // Services ends

        using var provider = services.BuildServiceProvider();
        await provider.GetRequiredService<VectorStoreCollection<int, Note>>().EnsureCollectionExistsAsync();
        Assert.StartsWith("notes-", Path.GetFileName(temporary.FileOf("records")));
        Manual.AssertShows("docs/vector-store.md", "Services");
    }
}
