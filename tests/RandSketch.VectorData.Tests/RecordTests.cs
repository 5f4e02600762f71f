using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

public sealed class RecordTests : IDisposable
{
    private readonly RandSketchVectorStore _store = new();

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task Every_kind_of_value_comes_back_as_a_copy()
    {
        var records = _store.GetCollection<string, Rich>("rich");
        await records.EnsureCollectionExistsAsync();
        var written = Rich.Samples;
        await records.UpsertAsync(written);
        written[0].Pages.Add(3);
        (await records.GetAsync("a")).Pages.Add(4);

        var read = await records.GetAsync(["a", "absent", "A", ""], new() { IncludeVectors = true }).ToArrayAsync();
        Assert.Equal(Rich.Samples.Select(record => record.Describe()), read.Select(record => record.Describe()));
        Assert.Null((await records.GetAsync("a")).Body);
    }

    [Fact]
    public async Task A_text_that_was_cut_inside_a_surrogate_pair_comes_back_as_it_was()
    {
        var records = _store.GetCollection<string, Rich>("rich");
        await records.EnsureCollectionExistsAsync();
        string text = "\\u0041 \"文\" \n 😀😀";
        var written = new Rich
        {
            Key = "k",
            Text = text[..^1],
            Tags = [text[^1..], text],
            Extra = new() { ["😀"] = text[^1..] },
        };
        await records.UpsertAsync(written);
        Assert.Equal(
            written.Describe(),
            Assert.Single(await records.GetAsync(r => r.Text == written.Text, 9).ToArrayAsync()).Describe()
        );

        written.Extra[text[^1..]] = "";
        var error = await Assert.ThrowsAsync<ArgumentException>(() => records.UpsertAsync(written));
        Assert.Contains("key of a dictionary has half of a surrogate pair", error.Message);
    }

    [Fact]
    public async Task Each_vector_is_searched_on_its_own_and_may_be_absent()
    {
        var records = _store.GetCollection<string, Rich>("rich");
        await records.EnsureCollectionExistsAsync();
        await records.UpsertAsync(Rich.Samples);
        float[] body = [1, 0, 0];
        var byTitle = records.SearchAsync(body[..2], 5, new() { VectorProperty = record => record.Title });
        var byBody = records.SearchAsync(
            new Embedding<float>(body),
            5,
            new() { VectorProperty = record => record.Body }
        );
        Assert.Equal(
            [("a", 1), ("A", 0), ("", -1)],
            await byTitle.Select(result => (result.Record.Key, result.Score.Value)).ToArrayAsync()
        );
        Assert.Equal(
            [("A", 0), ("a", Math.Sqrt(2))],
            await byBody.Select(result => (result.Record.Key, result.Score.Value)).ToArrayAsync()
        );
        await Assert.ThrowsAsync<InvalidOperationException>(async () =>
            await records.SearchAsync(body, 1).ToArrayAsync()
        );
    }

    [Fact]
    public async Task Keys_of_every_type_keep_their_value_and_type()
    {
        foreach (
            object key in (object[])["k", int.MinValue, long.MaxValue, uint.MaxValue, ulong.MaxValue, Guid.AllBitsSet]
        )
        {
            var records = await Dynamic($"{key}", new VectorStoreKeyProperty("Key", key.GetType()));
            await records.UpsertAsync(new Dictionary<string, object> { ["Key"] = key });
            Assert.Equal(key, (await records.GetAsync(key))["Key"]);
            await records.DeleteAsync([key, key]);
            Assert.Null(await records.GetAsync(key));
            await Assert.ThrowsAsync<ArgumentException>(() => records.GetAsync(1.5));
        }
    }

    [Fact]
    public async Task A_dynamic_property_of_an_interface_type_takes_a_list()
    {
        var records = await Dynamic(
            "lists",
            new VectorStoreKeyProperty("Key", typeof(int)),
            new VectorStoreDataProperty("Tags", typeof(IReadOnlyList<string>))
        );
        await records.UpsertAsync(
            new Dictionary<string, object>
            {
                ["Key"] = 1,
                ["Tags"] = new List<string> { "x" },
            }
        );
        Assert.Equal(["x"], (IReadOnlyList<string>)(await records.GetAsync(1))["Tags"]);
    }

    [Fact]
    public async Task An_empty_Guid_key_is_generated()
    {
        var records = await Dynamic("generated", new VectorStoreKeyProperty("Key", typeof(Guid)));
        Dictionary<string, object>[] written =
        [
            [],
            new() { ["Key"] = Guid.Empty },
        ];
        await records.UpsertAsync(written);
        Assert.Equal(2, await records.GetAsync(written.Select(record => record["Key"])).CountAsync());
        Assert.NotEqual(Guid.Empty, written[1]["Key"]);
    }

    [Fact]
    public async Task Data_properties_may_come_go_and_widen_but_are_never_misread()
    {
        await (await _store.Open()).UpsertAsync([Items.Make(1, version: 6), Items.Make(1, version: 7)]);
        var key = new VectorStoreKeyProperty("Id", typeof(long));
        var later = await Dynamic(
            "items",
            key,
            new VectorStoreDataProperty("Revision", typeof(double)) { StorageName = "Version" },
            new VectorStoreDataProperty("Added", typeof(int))
        );
        Assert.Equal(
            new Dictionary<string, object>
            {
                ["Id"] = 1L,
                ["Revision"] = 7.0,
                ["Added"] = null,
            },
            await later.GetAsync(1)
        );

        var wrong = await Dynamic("items", key, new VectorStoreDataProperty("Text", typeof(int)));
        Assert.Contains(
            "'1' holds a value for 'Text'",
            (await Assert.ThrowsAsync<VectorStoreException>(() => wrong.GetAsync(1))).Message
        );
    }

    [Fact]
    public async Task One_bad_vector_refuses_its_whole_batch()
    {
        var items = await _store.Open();
        var broken = Items.Make(2);
        broken.Vector[3] = float.NaN;
        var error = await Assert.ThrowsAsync<ArgumentException>(() => items.UpsertAsync([Items.Make(1), broken]));
        Assert.Contains("record '2', the vector for 'Vector' is not finite at index 3", error.Message);
        error = await Assert.ThrowsAsync<ArgumentException>(() => items.UpsertAsync(broken with { Vector = [1, 2] }));
        Assert.Contains("has 2 values, but 'Vector' has 24", error.Message);
        await Assert.ThrowsAsync<ArgumentException>(() => items.Nearest(broken.Vector, 1));
        await Assert.ThrowsAsync<OperationCanceledException>(() =>
            items.UpsertAsync(Items.Make(1), new CancellationToken(canceled: true))
        );
        Assert.Empty(await items.All());
    }

    [Fact]
    public async Task What_the_store_cannot_hold_is_not_supported()
    {
        var key = new VectorStoreKeyProperty("Key", typeof(string));
        VectorStoreProperty[][] definitions =
        [
            [new VectorStoreKeyProperty("Key", typeof(double))],
            [new VectorStoreKeyProperty("Key", typeof(int)) { IsAutoGenerated = true }],
            [key, new VectorStoreDataProperty("Pair", typeof((int, int)))],
            [key, new VectorStoreDataProperty("Anything", typeof(List<object>))],
            [key, new VectorStoreVectorProperty("Vector", typeof(float[]), 2) { DistanceFunction = "Jaccard" }],
            [key, new VectorStoreVectorProperty("Vector", typeof(float[]), 2) { IndexKind = "Tree" }],
        ];
        await Assert.AllAsync(definitions, properties =>
            Assert.ThrowsAsync<NotSupportedException>(() => Dynamic("c", properties))
        );
        var items = await _store.Open();
        await Assert.ThrowsAsync<NotSupportedException>(async () =>
            await items.SearchAsync("no generator", 1).ToArrayAsync()
        );
    }

    private async Task<VectorStoreCollection<object, Dictionary<string, object>>> Dynamic(
        string name,
        params VectorStoreProperty[] properties
    )
    {
        var records = _store.GetDynamicCollection(name, new() { Properties = properties });
        await records.EnsureCollectionExistsAsync();
        return records;
    }
}
