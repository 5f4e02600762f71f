namespace RandSketch.VectorData.Tests;

/// <summary>
/// The folders under Stored were written by the release that brought in their format. Never write them again.
/// </summary>
public class StoredFolderTests
{
    [Fact]
    public async Task A_version_1_folder_opens_whole_and_takes_writes()
    {
        using var folder = new TempFolder();
        foreach (string path in Directory.GetFiles(Repository.PathOf("tests/RandSketch.VectorData.Tests/Stored/v1")))
        {
            File.Copy(path, folder[Path.GetFileName(path)]);
        }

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
}
