using System.Text.Json;
using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

/// <summary>What an upsert keeps of the stored record, when the records hold their own vectors.</summary>
public sealed class UpsertTests : IDisposable
{
    private readonly RandSketchVectorStore _store = new();

    public void Dispose() => _store.Dispose();

    [Theory]
    [InlineData("fetched")]
    [InlineData("searched")]
    [InlineData("through JSON")]
    [InlineData("rebuilt")]
    public async Task A_record_that_is_edited_without_its_vectors_keeps_them(string how)
    {
        var records = _store.GetCollection<int, Forms>("forms");
        await records.EnsureCollectionExistsAsync();
        float[] vector = [3, 4];
        var written = new Forms
        {
            Array = vector,
            Empty = vector,
            Zeros = vector,
            Memory = vector,
            Optional = vector,
            Embedding = new(vector),
        };
        await records.UpsertAsync(written);
        var search = records.SearchAsync(vector, 1, new() { VectorProperty = record => record.Memory });
        var edited = how switch
        {
            "fetched" => await records.GetAsync(0),
            "searched" => (await search.SingleAsync()).Record,
            "through JSON" => ThroughJson(await records.GetAsync(0)),
            _ => new Forms { Embedding = new(default) },
        };
        edited.Year = written.Year = 2025;
        await records.UpsertAsync(edited);

        var read = await records.GetAsync(0, new() { IncludeVectors = true });
        Assert.Equal(JsonSerializer.Serialize(written), JsonSerializer.Serialize(read));
        Assert.Equal(2025, (await search.SingleAsync()).Record.Year);

        // Nor does the class's initial value become the vector of a record that has none.
        await records.ClearVectorsAsync([0], record => record.Zeros);
        await records.UpsertAsync(edited);
        Assert.Null((await records.GetAsync(0, new() { IncludeVectors = true })).Zeros);
    }

    [Fact]
    public async Task A_dynamic_record_keeps_its_vector_and_may_come_from_JSON()
    {
        var items = await _store.Open();
        await items.UpsertAsync(Items.Range(0, 3));
        var records = _store.GetDynamicCollection("items", Items.Definition());
        Dictionary<string, object>[] edited =
        [
            await records.GetAsync(0),
            ThroughJson(await records.GetAsync(1)),
            ThroughJson(new Dictionary<string, object> { ["Id"] = 2, ["Vector"] = Items.VectorOf(9) }),
        ];
        Array.ForEach(edited, record => record["Text"] = "edited");
        await records.UpsertAsync(edited);

        var all = await items.All();
        Assert.Equal([Items.VectorOf(0), Items.VectorOf(1), Items.VectorOf(9)], all.Select(item => item.Vector));
        Assert.All(all, item => Assert.Equal("edited", item.Text));
        edited[1]["Version"] = JsonSerializer.SerializeToElement("seven");
        Assert.Contains(
            "'Version'",
            (await Assert.ThrowsAsync<ArgumentException>(() => records.UpsertAsync(edited))).Message
        );
    }

    [Fact]
    public async Task What_a_record_type_lacks_is_kept()
    {
        var records = _store.GetCollection<string, Rich>("rich");
        await records.EnsureCollectionExistsAsync();
        await records.UpsertAsync(Rich.Samples);
        var key = new VectorStoreKeyProperty("Key", typeof(string));
        var keys = _store.GetDynamicCollection("rich", new() { Properties = [key] });
        var narrow = _store.GetDynamicCollection(
            "rich",
            new()
            {
                Properties =
                [
                    key,
                    new VectorStoreDataProperty("Text", typeof(string)),
                    new VectorStoreVectorProperty("Title", typeof(float[]), 2),
                ],
            }
        );
        await keys.UpsertAsync(await keys.GetAsync(_ => true, 9).ToArrayAsync());
        await narrow.UpsertAsync(
            new Dictionary<string, object>
            {
                ["Key"] = "a",
                ["Text"] = null,
                ["Title"] = (float[])[5, 6],
            }
        );

        var expected = Rich.Samples;
        (expected[0].Text, expected[0].Title) = (null, (float[])[5, 6]);
        var read = await records.GetAsync(_ => true, 9, new() { IncludeVectors = true }).ToArrayAsync();
        Assert.Equal(expected.Select(record => record.Describe()), read.Select(record => record.Describe()));
    }

    [Fact]
    public async Task An_indexed_search_finds_kept_vectors_and_not_cleared_ones()
    {
        var items = await _store.Open();
        await items.UpsertAsync(Items.Range(0, 5100));
        await items.UpsertAsync(await items.GetAsync(Enumerable.Range(0, 100)).ToArrayAsync());
        await items.ClearVectorsAsync([8, 8, -1]);
        Assert.Equal([7], await items.Nearest(Items.VectorOf(7), 1));
        Assert.Equal(Enumerable.Range(0, 5100).Except([8]), (await items.Nearest(Items.VectorOf(8), 6000)).Order());
        Assert.Equal("8.0", (await items.GetAsync(8)).Text);
    }

    [Fact]
    public async Task Writers_of_different_properties_lose_none_of_each_others_changes()
    {
        const int Writes = 2000;
        var items = await _store.Open();
        VectorStoreCollection<object, Dictionary<string, object>> Only(VectorStoreProperty property) =>
            _store.GetDynamicCollection(
                "items",
                new() { Properties = [new VectorStoreKeyProperty("Id", typeof(int)), property] }
            );
        async Task Write(VectorStoreProperty property, Func<int, object> valueOf)
        {
            var records = Only(property);
            for (int i = 0; i < Writes; i++)
            {
                await records.UpsertAsync(new Dictionary<string, object> { ["Id"] = 1, [property.Name] = valueOf(i) });
                Assert.Equal(valueOf(i), (await records.GetAsync(1, new() { IncludeVectors = true }))[property.Name]);
            }
        }

        var properties = Items.Definition().Properties;
        await Task.WhenAll(
            Task.Run(() => Write(properties[1], i => i)),
            Task.Run(() => Write(properties[2], i => $"1.{i}")),
            Task.Run(() => Write(properties[3], i => Items.VectorOf(1, i)))
        );
        Items.AssertWhole(Assert.Single(await items.All()));
    }

    [Fact]
    public async Task The_editing_example_runs_and_is_the_one_in_the_manual()
    {
        var documents = _store.GetCollection<string, Document>("documents");
        await documents.EnsureCollectionExistsAsync();
        await documents.UpsertAsync([
            new() { Id = "lamp", Vector = [1, 0, 0] },
            new() { Id = "desk", Vector = [0, 1, 0] },
        ]);

        // Editing begins
        var lamp = await documents.GetAsync("lamp");
        lamp!.Year = 2026;
        await documents.UpsertAsync(lamp); // It keeps its vector.
        await documents.ClearVectorsAsync(["desk"], document => document.Vector);
        // Editing ends

        var found = await documents.SearchAsync((float[])[0, 1, 0], 9).SingleAsync();
        Assert.Equal(("lamp", 2026), (found.Record.Id, found.Record.Year));
        Manual.AssertShows("docs/vector-store.md", "Editing");
    }

    private static T ThroughJson<T>(T record) =>
        JsonSerializer.Deserialize<T>(
            JsonSerializer.Serialize(record, JsonSerializerOptions.Web),
            JsonSerializerOptions.Web
        );

    public sealed class Document
    {
        [VectorStoreKey]
        public string Id { get; set; }

        [VectorStoreData]
        public int Year { get; set; }

        [VectorStoreVector(3)]
        public float[] Vector { get; set; }
    }

    public sealed class Forms
    {
        [VectorStoreKey]
        public int Id { get; set; }

        [VectorStoreData]
        public int Year { get; set; }

        [VectorStoreVector(2)]
        public float[] Array { get; set; }

        [VectorStoreVector(2)]
        public float[] Empty { get; set; } = [];

        [VectorStoreVector(2)]
        public float[] Zeros { get; set; } = new float[2];

        [VectorStoreVector(2)]
        public ReadOnlyMemory<float> Memory { get; set; }

        [VectorStoreVector(2)]
        public ReadOnlyMemory<float>? Optional { get; set; }

        [VectorStoreVector(2)]
        public Embedding<float> Embedding { get; set; }
    }
}
