using System.Linq.Expressions;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Row = System.Collections.Generic.Dictionary<string, object>;

namespace RandSketch.VectorData.Tests;

/// <summary>The sequences of calls that Microsoft's own libraries and templates make.</summary>
public sealed class ConsumerTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_ingestion_writer_replaces_a_document_and_disposes_the_store_each_time()
    {
        using var services = Services().BuildServiceProvider();
        string[] Parts(string word, int count) => [.. Enumerable.Range(0, count).Select(i => $"{word} {i}")];
        await Ingest(services, "manual", Parts("old", 25));
        await Ingest(services, "guide", ["guide", ""], keywords: ["short"]);
        await Ingest(services, "manual", Parts("new", 3));

        var chunks = services.GetRequiredService<VectorStore>().GetCollection<Guid, Chunk>("chunks");
        Assert.Equal(
            ["guide", .. Parts("new", 3)],
            (await chunks.SearchAsync("any", 99).Select(hit => hit.Record.Text).ToArrayAsync()).Order()
        );
        Assert.Equal(5, await chunks.GetAsync(_ => true, 99).CountAsync());
    }

    [Fact]
    public async Task The_chat_template_searches_typed_records_that_the_writer_stored_as_dictionaries()
    {
        // The template ingests at each start. It asks for text keys, although they are GUIDs.
        for (int start = 1; start <= 2; start++)
        {
            using var services = Services().AddRandSketchCollection<string, Chunk>("chunks").BuildServiceProvider();
            var chunks = services.GetRequiredService<VectorStoreCollection<string, Chunk>>();
            await Ingest(services, "lamp.md", ["aaa", "aab"], keywords: ["light"]);
            await Ingest(services, "desk.md", ["bbb"]);

            string wanted = "lamp.md";
            Assert.Equal("bbb", (await chunks.SearchAsync("b", 1).SingleAsync()).Record.Text);
            var hit = await chunks
                .SearchAsync("b", 1, new() { Filter = chunk => chunk.Document == wanted })
                .SingleAsync();
            Assert.Equal("aab", hit.Record.Text);

            var generator = services.GetRequiredService<FakeGenerator>();
            generator.Inputs.Clear();
            await chunks.UpsertAsync(await chunks.GetAsync(hit.Record.Key.ToString("B").ToUpperInvariant()));
            Assert.Empty(generator.Inputs);
            var row = await services
                .GetRequiredService<VectorStore>()
                .GetDynamicCollection("chunks", WriterDefinition(hasKeywords: true))
                .GetAsync(hit.Record.Key);
            Assert.Equal(["light"], (string[])row["Keywords"]);
        }
    }

    [Fact]
    public async Task The_agent_memory_stores_messages_without_text_and_joins_the_bodies_of_filters()
    {
        using var services = Services().BuildServiceProvider();
        VectorStoreCollection<object, Row> Open() =>
            services
                .GetRequiredService<VectorStore>()
                .GetDynamicCollection(
                    "memory",
                    new()
                    {
                        Properties =
                        [
                            new VectorStoreKeyProperty("Key", typeof(Guid)),
                            new VectorStoreDataProperty("Agent", typeof(string)) { IsIndexed = true },
                            new VectorStoreDataProperty("User", typeof(string)) { IsIndexed = true },
                            new VectorStoreDataProperty("Said", typeof(string)) { IsFullTextIndexed = true },
                            new VectorStoreVectorProperty("Vector", typeof(string), Note.Width),
                        ],
                    }
                );

        // A message that only calls a tool has an empty text.
        (string Agent, string User, string Said)[] messages =
        [
            ("a", "ann", "hello"),
            ("a", "ann", ""),
            ("a", "bob", "hello"),
            (null, "ann", "hello"),
        ];
        using (var writing = Open())
        {
            await writing.EnsureCollectionExistsAsync();
            await writing.UpsertAsync(
                messages.Select(message => new Row
                {
                    ["Key"] = Guid.NewGuid(),
                    ["Agent"] = message.Agent,
                    ["User"] = message.User,
                    ["Said"] = message.Said,
                    ["Vector"] = message.Said,
                })
            );
        }

        // Some releases leave the second body with a parameter that the joined lambda does not have.
        Expression<Func<Row, bool>> byAgent = row => (string)row["Agent"] == "a";
        Expression<Func<Row, bool>> byUser = row => (string)row["User"] == "ann";
        var both = Expression.Lambda<Func<Row, bool>>(
            Expression.AndAlso(byAgent.Body, byUser.Body),
            byAgent.Parameters
        );
        using var memory = Open();
        await memory.EnsureCollectionExistsAsync();
        var found = (await memory.SearchAsync("hi", 3, new() { Filter = both }).SingleAsync()).Record;
        Assert.Equal(messages[0], ((string)found["Agent"], (string)found["User"], (string)found["Said"]));
    }

    /// <summary>Lists a document's chunks in pages, adds the new ones singly, and deletes the old ones.</summary>
    private static async Task Ingest(
        IServiceProvider services,
        string document,
        string[] texts,
        string[] keywords = null
    )
    {
        const int Page = 10;
        using var store = services.GetRequiredService<VectorStore>();
        using var chunks = store.GetDynamicCollection("chunks", WriterDefinition(keywords is not null));
        await chunks.EnsureCollectionExistsAsync();
        List<object> stale = [];
        for (int asked = 0; stale.Count == asked; asked += Page)
        {
            var page = chunks.GetAsync(row => (string)row["documentid"] == document, Page, new() { Skip = asked });
            stale.AddRange(await page.Select(row => row["key"]).ToArrayAsync());
        }

        foreach (string text in texts)
        {
            await chunks.UpsertAsync(
                new Row
                {
                    ["key"] = Guid.NewGuid(),
                    ["documentid"] = document,
                    ["content"] = text,
                    ["embedding"] = text,
                    ["Keywords"] = keywords,
                }
            );
        }

        await chunks.DeleteAsync(stale);
    }

    private static VectorStoreCollectionDefinition WriterDefinition(bool hasKeywords)
    {
        List<VectorStoreProperty> properties =
        [
            new VectorStoreKeyProperty("key", typeof(Guid)),
            new VectorStoreDataProperty("documentid", typeof(string)) { IsIndexed = true },
            new VectorStoreDataProperty("content", typeof(string)),
            new VectorStoreVectorProperty("embedding", typeof(string), Note.Width),
        ];
        if (hasKeywords)
        {
            properties.Add(new VectorStoreDataProperty("Keywords", typeof(string[])) { StorageName = "keywords" });
        }

        return new() { Properties = properties };
    }

    private IServiceCollection Services()
    {
        var generator = new FakeGenerator(Note.Width) { Reported = "alpha" };
        var services = new ServiceCollection().AddSingleton(generator).AddRandSketchVectorStore(_folder.Root);
        services.AddEmbeddingGenerator(generator);
        return services;
    }

    public sealed class Chunk
    {
        [VectorStoreKey(StorageName = "key")]
        public required Guid Key { get; set; }

        [VectorStoreData(StorageName = "documentid")]
        public required string Document { get; set; }

        [VectorStoreData(StorageName = "content")]
        public required string Text { get; set; }

        [VectorStoreVector(Note.Width, DistanceFunction = DistanceFunction.CosineDistance, StorageName = "embedding")]
        public string Input => Text;
    }
}
