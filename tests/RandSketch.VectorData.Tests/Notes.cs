using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

public sealed class Note
{
    public const int Width = 8;

    [VectorStoreKey]
    public int Id { get; set; }

    [VectorStoreData]
    public string Text { get; set; }

    [VectorStoreData]
    public int Stars { get; set; }

    [VectorStoreVector(Width)]
    public string Embedding => Text;
}

/// <summary>Collections whose vectors a generator makes.</summary>
internal static class NoteCollections
{
    public static Task<VectorStoreCollection<int, Note>> Notes(this VectorStore store, IEmbeddingGenerator generator) =>
        store.Notes<Note>(generator);

    public static async Task<VectorStoreCollection<int, T>> Notes<T>(
        this VectorStore store,
        IEmbeddingGenerator generator
    )
        where T : class
    {
        var notes = store.GetCollection<int, T>("notes", new() { EmbeddingGenerator = generator });
        await notes.EnsureCollectionExistsAsync();
        return notes;
    }

    public static async Task<List<int>> Nearest(this VectorStoreCollection<int, Note> notes, string text) =>
        await notes.SearchAsync(text, int.MaxValue).Select(result => result.Record.Id).ToListAsync();

    /// <summary>The same collection, with a value of this type in place of the input.</summary>
    public static VectorStoreCollection<object, Dictionary<string, object>> DynamicNotes<TVector>(
        this VectorStore store,
        IEmbeddingGenerator generator = null
    ) =>
        store.GetDynamicCollection(
            "notes",
            new()
            {
                EmbeddingGenerator = generator,
                Properties =
                [
                    new VectorStoreKeyProperty("Id", typeof(int)),
                    new VectorStoreDataProperty("Stars", typeof(int)),
                    new VectorStoreVectorProperty<TVector>("Embedding", Note.Width),
                ],
            }
        );

    /// <summary>Asserts that a note has the vector of this text, or for null that it has none.</summary>
    public static async Task AssertEmbeds(this VectorStore store, int id, string text)
    {
        var record = await store.DynamicNotes<float[]>().GetAsync(id, new() { IncludeVectors = true });
        Assert.Equal(text is null ? null : FakeGenerator.VectorOf(text, Note.Width), (float[])record["Embedding"]);
    }
}
