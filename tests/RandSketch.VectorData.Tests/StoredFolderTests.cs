using Microsoft.Extensions.AI;
using RandSketch.Extensions.AI;

namespace RandSketch.VectorData.Tests;

/// <summary>
/// The folders under Stored were written by the release that brought in their format. Never write them again.
/// </summary>
public class StoredFolderTests
{
    [Fact]
    public async Task A_version_1_folder_opens_whole_and_takes_writes()
    {
        using var folder = CopyOf("v1");
        using var store = new RandSketchVectorStore(folder.Root);
        Assert.Equal(["Rich/文", "items", "owners"], await store.ListCollectionNamesAsync().ToArrayAsync());
        var rich = store.GetCollection<string, Rich>("Rich/文").GetAsync(_ => true, 9, new() { IncludeVectors = true });
        Assert.Equal(
            Rich.Samples.Select(record => record.Describe()),
            await rich.Select(record => record.Describe()).ToArrayAsync()
        );
        var owners = store.GetDynamicCollection(
            "owners",
            new() { Properties = [new VectorStoreKeyProperty("Key", typeof(Guid))] }
        );
        Assert.NotNull(await owners.GetAsync(Rich.Samples[0].Owner));

        // Ten were written, then 3 was replaced and 4 deleted. A write of 20 and 21 was cut short.
        var items = await store.Open(DistanceFunction.DotProductSimilarity);
        await items.UpsertAsync(Items.Make(10));
        var all = await items.All();
        Assert.Equal([0, 1, 2, 3, 5, 6, 7, 8, 9, 10], all.Select(item => item.Id));
        Assert.Equal(1, all[3].Version);
        Assert.All(all, Items.AssertWhole);
    }

    [Fact]
    public async Task A_version_1_folder_keeps_its_vectors_learns_a_model_and_shuts_earlier_releases_out()
    {
        const int VersionOffset = 8;
        using var folder = CopyOf("v1");
        byte[][] Records() => [.. Directory.GetFiles(folder.Root, "*.records").Order().Select(File.ReadAllBytes)];
        byte[][] before = Records();

        // Only the marker changes, so a kill finds the folder in this state or the earlier one.
        new RandSketchVectorStore(folder.Root).Dispose();
        Assert.Equal(2, File.ReadAllBytes(folder.FileOf("store"))[VersionOffset]);
        Assert.Equal(before, Records());

        using var store = new RandSketchVectorStore(folder.Root);
        var rich = store.GetCollection<string, Rich>("Rich/文");
        await rich.UpsertAsync(await rich.GetAsync(_ => true, 9).ToArrayAsync());
        var all = await rich.GetAsync(_ => true, 9, new() { IncludeVectors = true }).ToArrayAsync();
        Assert.Equal(Rich.Samples.Select(record => record.Describe()), all.Select(record => record.Describe()));

        static Embedding<float> From(string model) => new((float[])[0, 1, 0]) { ModelId = model };
        async Task<int> Count(string model) =>
            await rich.SearchAsync(From(model), 9, new() { VectorProperty = record => record.Body }).CountAsync();
        Assert.Equal(2, await Count("other"));
        await rich.UpsertAsync(new Rich { Key = "new", Body = From("first") });
        Assert.Equal(3, await Count("first"));
        await Assert.ThrowsAsync<VectorStoreException>(() => Count("other"));
    }

    [Fact]
    public async Task A_version_2_folder_knows_its_model_its_map_and_its_inputs()
    {
        // Notes 1 to 4 were written through this pipeline. The text of 3 is empty, and the vector of 4 was cleared.
        using var folder = CopyOf("v2");
        using var model = new FakeGenerator(32) { Reported = "small-001", Declared = "small" };
        using var generator = model.AsBuilder().UseRandomProjection(Note.Width, seed: 7).Build();
        using var store = new RandSketchVectorStore(folder.Root);
        var notes = await store.Notes(generator);
        var all = await notes.GetAsync([1, 2, 3, 4]).ToArrayAsync();
        Assert.Equal(["a lamp", "a desk \uD83D", "", "a chair"], all.Select(note => note.Text));

        await notes.UpsertAsync(all[..3]);
        Assert.Empty(model.Inputs);
        Assert.Equal([1, 2], await notes.Nearest("a lamp"));
        var other = await store.Notes(new FakeGenerator(Note.Width) { Reported = "small-001" });
        Assert.Contains(
            "'small-001 through the fast map to 8, seed 7, from 32'",
            (await Assert.ThrowsAsync<VectorStoreException>(() => other.Nearest("a lamp"))).Message
        );
    }

    private static TempFolder CopyOf(string version)
    {
        var folder = new TempFolder();
        foreach (
            string path in Directory.GetFiles(Repository.PathOf($"tests/RandSketch.VectorData.Tests/Stored/{version}"))
        )
        {
            File.Copy(path, folder[Path.GetFileName(path)]);
        }

        return folder;
    }
}
