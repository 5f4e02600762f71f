namespace RandSketch.VectorData.Tests;

public sealed class FolderTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Every_name_is_its_own_collection_inside_the_folder()
    {
        string[] names =
        [
            "../outside",
            _folder["rooted"],
            "..",
            "a/b",
            "a\\b",
            "CON",
            "docs",
            "Docs",
            "docs ",
            "*",
            "x\0y",
            "文書",
            new('n', 1000),
        ];
        using (var writing = new RandSketchVectorStore(_folder["store"]))
        {
            foreach (var (id, name) in names.Index())
            {
                await (await writing.Open(name: name)).UpsertAsync(Items.Make(id));
            }
        }

        Assert.Equal(["store"], _folder.Names);
        File.WriteAllText(Path.Combine(_folder["store"], "mine.records"), "not the store's");
        using var store = new RandSketchVectorStore(_folder["store"]);
        Assert.Equal(names.Order(StringComparer.Ordinal), await store.ListCollectionNamesAsync().ToArrayAsync());
        foreach (var (id, name) in names.Index())
        {
            Assert.Equal(id, Assert.Single(await (await store.Open(name: name)).All()).Id);
            await store.EnsureCollectionDeletedAsync(name);
            Assert.False(await store.CollectionExistsAsync(name));
        }

        Assert.Equal(2, Directory.GetFileSystemEntries(_folder["store"]).Length);
        await Assert.ThrowsAsync<ArgumentException>(() => store.Open(name: ""));
    }

    [Fact]
    public async Task The_space_of_replaced_and_deleted_records_is_reclaimed()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, 6000));
        long full = _folder.Bytes();
        for (int version = 1; version <= 60; version++)
        {
            await items.UpsertAsync(Items.Range(version % 6 * 1000, 1000, version));
            Assert.InRange(_folder.Bytes(), 0.9 * full, 1.6 * full);
        }

        Assert.Equal([5], await items.Nearest(Items.VectorOf(5, 60), 1));
        await items.DeleteAsync(Enumerable.Range(1, 5999));
        Assert.InRange(_folder.Bytes(), 100, 1000);
        Items.AssertWhole(Assert.Single(await items.All()));
    }

    [Fact]
    public async Task A_collection_must_exist_and_its_object_outlives_it()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Make(1));
        await items.EnsureCollectionExistsAsync();
        Assert.NotNull(await items.GetAsync(1));
        await items.EnsureCollectionDeletedAsync();
        await items.EnsureCollectionDeletedAsync();

        var error = await Assert.ThrowsAsync<VectorStoreException>(() => items.UpsertAsync(Items.Make(2)));
        Assert.Equal(
            ("randsketch", _folder.Root, "items", "Upsert"),
            (error.VectorStoreSystemName, error.VectorStoreName, error.CollectionName, error.OperationName)
        );
        Assert.Contains("EnsureCollectionExistsAsync", error.Message);
        await items.EnsureCollectionExistsAsync();
        Assert.Empty(await items.All());
    }

    [Fact]
    public async Task A_record_type_that_contradicts_the_collection_is_refused()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        await store.Open();
        var wider = store.GetCollection<int, Item>("items", Items.Definition(width: 25));
        var error = await Assert.ThrowsAsync<VectorStoreException>(() => wider.GetAsync(1));
        Assert.Matches("25 dimensions.*24 dimensions", error.Message);
        await Assert.ThrowsAsync<VectorStoreException>(() => store.Open(DistanceFunction.EuclideanDistance));
        Assert.Empty(await (await store.Open(DistanceFunction.CosineDistance)).All());

        var byText = store.GetDynamicCollection(
            "items",
            new() { Properties = [new VectorStoreKeyProperty("Id", typeof(string))] }
        );
        await Assert.ThrowsAsync<VectorStoreException>(() => byText.GetAsync("1"));
    }

    [Fact]
    public void Options_out_of_range_are_refused_before_the_folder_is_touched()
    {
        RandSketchVectorStoreOptions[] wrong =
        [
            new() { Recall = 0 },
            new() { Recall = double.NaN },
            new() { BytesPerVector = 4 },
        ];
        Assert.All(wrong, options =>
            Assert.ThrowsAny<ArgumentException>(() => new RandSketchVectorStore(_folder["store"], options))
        );
        Assert.Empty(_folder.Names);
    }
}
