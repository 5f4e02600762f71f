using System.Linq.Expressions;
using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

/// <summary>Which inputs an upsert sends to the generator, and how.</summary>
public sealed class GeneratorTests : IDisposable
{
    private readonly RandSketchVectorStore _store = new();
    private readonly FakeGenerator _generator = new(Note.Width);

    public void Dispose()
    {
        _store.Dispose();
        _generator.Dispose();
    }

    [Fact]
    public async Task Only_a_changed_input_is_embedded_again_and_an_emptied_one_has_no_vector()
    {
        var notes = await _store.Notes(_generator);
        await notes.UpsertAsync(Enumerable.Range(0, 4).Select(id => new Note { Id = id, Text = "old" }));
        var edited = await notes.GetAsync([0, 1, 2, 3]).ToArrayAsync();
        (edited[0].Stars, edited[1].Text, edited[2].Text, edited[3].Text) = (5, "new", "", null);
        await notes.UpsertAsync(edited);

        Assert.Equal(["new"], _generator.Inputs[4..]);
        Assert.Equal(5, (await notes.GetAsync(0)).Stars);
        await Assert.AllAsync(((string[])["old", "new", null, null]).Index(), note =>
            _store.AssertEmbeds(note.Index, note.Item)
        );
    }

    [Fact]
    public async Task An_input_that_a_get_returns_in_part_keeps_its_vector()
    {
        var articles = await _store.Notes<Article>(_generator);
        await articles.UpsertAsync(new Article { Title = "a", Body = "b" });
        await articles.UpsertAsync(await articles.GetAsync(0));
        await _store.AssertEmbeds(0, "a: b");
        await articles.UpsertAsync(new Article { Title = "a", Body = "c" });
        Assert.Equal(["a: b", "a: c"], _generator.Inputs);
    }

    [Fact]
    public async Task An_input_that_a_get_does_not_return_keeps_its_vector()
    {
        var records = await _store.Notes<Unstored>(_generator);
        await records.UpsertAsync(
            new Unstored
            {
                Embedding = "a",
                Empty = "b",
                Placeholder = "c",
                Source = "d",
            }
        );
        await records.UpsertAsync(await records.GetAsync(0));
        await records.UpsertAsync(new Unstored { Empty = null, Placeholder = null });
        var dynamic = _store.DynamicNotes<string>(_generator);
        await dynamic.UpsertAsync(await dynamic.GetAsync(0));

        Assert.Equal(["a", "b", "c", "Title: d"], _generator.Inputs);
        Expression<Func<Unstored, object>>[] properties =
        [
            r => r.Embedding,
            r => r.Empty,
            r => r.Placeholder,
            r => r.Computed,
        ];
        foreach (var (text, property) in _generator.Inputs.Zip(properties))
        {
            var found = records.SearchAsync(
                FakeGenerator.VectorOf(text, Note.Width),
                1,
                new() { VectorProperty = property }
            );
            Assert.Equal(1, (await found.SingleAsync()).Score.Value, 1e-6);
        }

        await dynamic.UpsertAsync(new Dictionary<string, object> { ["Id"] = 0, ["Embedding"] = "" });
        await _store.AssertEmbeds(0, null);
    }

    [Fact]
    public async Task Inputs_that_are_not_text_are_told_apart_by_all_that_they_hold()
    {
        using var pictures = new Adapter<Picture>(_generator, picture => picture.Describe());
        var records = _store.GetCollection<int, Pictured>(
            "notes",
            new()
            {
                EmbeddingGenerator = pictures,
                Properties = [new VectorStoreVectorProperty<Picture>("Embedding", Note.Width)],
            }
        );
        await records.EnsureCollectionExistsAsync();
        foreach (string name in (string[])["a", "a", "b"])
        {
            await records.UpsertAsync(new Pictured { Embedding = new([name]) });
            await records.UpsertAsync(await records.GetAsync(0));
            await _store.AssertEmbeds(0, name);
        }

        using var files = new Adapter<DataContent>(_generator, content => $"{content.Data.Span[0]}");
        foreach (byte first in (byte[])[1, 1, 2])
        {
            var content = new DataContent((byte[])[first], "image/png");
            await _store
                .DynamicNotes<DataContent>(files)
                .UpsertAsync(new Dictionary<string, object> { ["Id"] = 1, ["Embedding"] = content });
        }

        Assert.Equal(["a", "b", "1", "2"], _generator.Inputs);
    }

    [Theory]
    [InlineData(3000, 1, 2)]
    [InlineData(250, 1000, 3)]
    public async Task A_large_upsert_takes_several_requests_and_an_empty_text_has_no_vector(
        int count,
        int letters,
        int requests
    )
    {
        var notes = await _store.Notes(_generator);
        string TextOf(int id) => id == 7 ? "" : $"{id}{new string('文', letters)}";
        await notes.UpsertAsync(Enumerable.Range(0, count).Select(id => new Note { Id = id, Text = TextOf(id) }));
        Assert.Equal(requests, _generator.Requests);
        for (int id = 0; id < count; id++)
        {
            await _store.AssertEmbeds(id, id == 7 ? null : TextOf(id));
        }
    }

    [Fact]
    public async Task A_request_that_fails_leaves_the_whole_batch_unwritten()
    {
        var notes = await _store.Notes(_generator);
        _generator.Meanwhile = () => _generator.Requests == 2 ? throw new TimeoutException() : Task.CompletedTask;
        var batch = Enumerable.Range(0, 3000).Select(id => new Note { Id = id, Text = "text" });
        await Assert.ThrowsAsync<TimeoutException>(() => notes.UpsertAsync(batch));
        Assert.Empty(await notes.GetAsync(_ => true, 1).ToArrayAsync());
    }

    [Fact]
    public async Task A_write_during_the_request_never_leaves_a_text_with_another_texts_vector()
    {
        var notes = await _store.Notes(_generator);
        static Note[] Batch(params string[] texts) =>
            [.. texts.Select((text, id) => new Note { Id = id, Text = text })];
        await notes.UpsertAsync(Batch("same", "", "deleted"));
        _generator.Meanwhile = async () =>
        {
            _generator.Meanwhile = null;
            await notes.UpsertAsync(Batch("other", "other"));
            await notes.DeleteAsync(2);
        };
        await notes.UpsertAsync(Batch("same", "", "deleted", "new"));
        await Assert.AllAsync(((string[])["same", null, "deleted", "new"]).Index(), note =>
            _store.AssertEmbeds(note.Index, note.Item)
        );
    }

    public sealed class Unstored
    {
        [VectorStoreKey]
        public int Id { get; set; }

        [VectorStoreVector(Note.Width)]
        public string Embedding { get; set; }

        [VectorStoreVector(Note.Width)]
        public string Empty { get; set; } = "";

        [VectorStoreVector(Note.Width)]
        public string Placeholder { get; set; } = "none";

        [VectorStoreVector(Note.Width)]
        public string Computed => $"Title: {Source}";

        public string Source { get; set; }
    }

    public sealed class Picture(List<string> things)
    {
        public string Describe() => string.Concat(things);
    }

    public sealed class Article
    {
        [VectorStoreKey]
        public int Id { get; set; }

        [VectorStoreData]
        public string Title { get; set; }

        public string Body { get; set; }

        [VectorStoreVector(Note.Width)]
        public string Embedding => $"{Title}: {Body}";
    }

    public sealed class Pictured
    {
        [VectorStoreKey]
        public int Id { get; set; }

        public Picture Embedding { get; set; } = new([]);
    }

    private sealed class Adapter<T>(FakeGenerator inner, Func<T, string> describe)
        : IEmbeddingGenerator<T, Embedding<float>>
    {
        public Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
            IEnumerable<T> values,
            EmbeddingGenerationOptions options = null,
            CancellationToken cancellationToken = default
        ) => inner.GenerateAsync(values.Select(describe), options, cancellationToken);

        public object GetService(Type serviceType, object serviceKey = null) => throw new NotImplementedException();

        public void Dispose() { }
    }
}
