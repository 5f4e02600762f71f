namespace RandSketch.VectorData.Tests;

/// <summary>The store goes on after a failed compaction or save of an index, so these look at the files.</summary>
public sealed class ReopeningTests : IDisposable
{
    // Just enough records to have an index.
    private const int Records = 5100;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_reopened_store_replaces_its_open_records_and_its_mapped_index()
    {
        await Change(items => items.UpsertAsync(Items.Range(0, Records)));
        long full = RecordBytes();
        string[] earlierIds = IndexedIds();

        await Change(items => items.UpsertAsync(Items.Range(0, 3000, version: 1)));
        Assert.InRange(RecordBytes(), 0.99 * full, 1.01 * full);
        Assert.Equal(3000, IndexedIds().Except(earlierIds).Count());

        await Change(items => items.DeleteAsync(7));
        Assert.Equal(Records - 1, IndexedIds().Length);
        Assert.Equal(3, _folder.Names.Length);

        await Change(async items =>
        {
            Assert.Equal([5], await items.Nearest(Items.VectorOf(5, version: 1), 1));
            await items.EnsureCollectionDeletedAsync();
        });
        Assert.Equal(["randsketch.store"], _folder.Names);
    }

    [Fact]
    public async Task A_program_that_holds_the_records_only_delays_their_compaction()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, 1000));
        long full = RecordBytes();
        using (new FileStream(_folder.FileOf("records"), FileMode.Open, FileAccess.Read, FileShare.ReadWrite))
        {
            await items.UpsertAsync(Items.Range(0, 1000, version: 1));
            Assert.All(await items.All(), item => Assert.Equal(1, item.Version));
        }

        await items.UpsertAsync(Items.Range(0, 1000, version: 2));
        Assert.InRange(RecordBytes(), 0.99 * full, 1.01 * full);
        Assert.Equal(Enumerable.Repeat(2, 1000), (await items.All()).Select(item => item.Version));
        Assert.Equal(2, _folder.Names.Length);
    }

    private async Task Change(Func<VectorStoreCollection<int, Item>, Task> change)
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        await change(await store.Open());
    }

    private long RecordBytes() => new FileInfo(_folder.FileOf("records")).Length;

    private string[] IndexedIds()
    {
        using var index = NeighborIndex.Open<float>(_folder.FileOf("index"));
        return [.. index.FindRows().Select(row => index.Ids[row])];
    }
}
