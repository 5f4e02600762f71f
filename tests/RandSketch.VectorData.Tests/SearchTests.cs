namespace RandSketch.VectorData.Tests;

public class SearchTests
{
    private const int Large = 6000;

    [Theory]
    [InlineData(DistanceFunction.CosineSimilarity)]
    [InlineData(DistanceFunction.CosineDistance)]
    [InlineData(DistanceFunction.DotProductSimilarity)]
    [InlineData(DistanceFunction.NegativeDotProductSimilarity)]
    [InlineData(DistanceFunction.EuclideanDistance)]
    [InlineData(DistanceFunction.EuclideanSquaredDistance)]
    [InlineData(DistanceFunction.ManhattanDistance)]
    [InlineData(DistanceFunction.HammingDistance)]
    public async Task A_small_collection_gives_each_function_its_exact_order_and_scores(string distance)
    {
        using var store = new RandSketchVectorStore();
        var items = await store.Open(distance);
        var records = Items.Range(0, 300);
        float[] query = Items.VectorOf(-1);
        query.AsSpan(0, 5).CopyTo(records[17].Vector);
        await items.UpsertAsync(records);

        var found = await items.SearchAsync(query, 20).ToArrayAsync();
        int[] expected = Items.TrueNearest(records, distance, query, 20);
        Assert.Equal(expected, found.Select(result => result.Record.Id));
        Assert.All(found, result =>
            Assert.Equal(Items.Score(distance, records[result.Record.Id].Vector, query), result.Score.Value, 1e-12)
        );
        Assert.Equal(expected[5..12], await items.Nearest(query, 7, new() { Skip = 5 }));

        int kept = distance == DistanceFunction.HammingDistance ? 1 : 8;
        Assert.Equal(
            expected[..kept],
            await items.Nearest(query, 20, new() { ScoreThreshold = found[kept - 1].Score })
        );
    }

    [Theory]
    [InlineData(DistanceFunction.CosineSimilarity, null, 0.95)]
    [InlineData(DistanceFunction.DotProductSimilarity, null, 0.95)]
    [InlineData(DistanceFunction.EuclideanSquaredDistance, null, 0.99)]
    [InlineData(DistanceFunction.CosineDistance, 16, 0.95)]
    [InlineData(DistanceFunction.NegativeDotProductSimilarity, 16, 0.95)]
    [InlineData(DistanceFunction.EuclideanDistance, 24, 0.99)]
    public async Task A_large_collection_reaches_its_recall_with_true_scores(string distance, int? bytes, double recall)
    {
        const int Queries = 40;
        using var folder = new TempFolder();
        var options = new RandSketchVectorStoreOptions { BytesPerVector = bytes, Recall = recall };
        var records = Items.Range(0, Large);
        using (var writing = new RandSketchVectorStore(folder.Root, options))
        {
            await (await writing.Open(distance)).UpsertAsync(records);
        }

        using (var saved = NeighborIndex.Open<float>(folder.FileOf("index")))
        {
            Assert.Equal(bytes is null, saved.Quantizer is null);
        }

        using var store = new RandSketchVectorStore(folder.Root, options);
        var items = await store.Open(distance);
        foreach (int share in (int[])[1, 5, 200])
        {
            int hits = 0;
            foreach (float[] query in Enumerable.Range(-Queries, Queries).Select(id => Items.VectorOf(id)))
            {
                var found = await items
                    .SearchAsync(query, 10, new() { Filter = share == 1 ? null : item => item.Id % share == 0 })
                    .ToArrayAsync();
                Assert.Equal(10, found.Length);
                Assert.All(found, result => Assert.Equal(0, result.Record.Id % share));
                Assert.All(found, result =>
                    Assert.Equal(
                        Items.Score(distance, records[result.Record.Id].Vector, query),
                        result.Score.Value,
                        1e-12
                    )
                );
                int[] expected = Items.TrueNearest(records.Where(item => item.Id % share == 0), distance, query, 10);
                hits += found.Count(result => expected.Contains(result.Record.Id));
            }

            Assert.InRange(hits / (10.0 * Queries), recall, 1);
        }

        Assert.Equal(
            [7, 8],
            (
                await items.Nearest(records[0].Vector, 10, new() { Filter = item => item.Id == 7 || item.Id == 8 })
            ).Order()
        );
        Assert.Empty(await items.Nearest(records[0].Vector, 10, new() { Filter = item => item.Id < 0 }));
        Assert.Equal(Large - 1, (await items.Nearest(records[0].Vector, int.MaxValue, new() { Skip = 1 })).Count);
    }

    [Theory]
    [InlineData(5000, 5000, 5000)]
    [InlineData(Large, 1, Large / 2)]
    public async Task Only_a_small_collection_is_searched_by_looking_at_every_record(int size, int fewest, int most)
    {
        using var store = new RandSketchVectorStore();
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, size));
        HashSet<int> tested = [];
        Assert.Equal(
            [7],
            await items.Nearest(Items.VectorOf(7), 1, new() { Filter = item => tested.Add(item.Id) || true })
        );
        Assert.InRange(tested.Count, fewest, most);
    }

    [Theory]
    [InlineData(IndexKind.Flat, 0.95)]
    [InlineData(IndexKind.Hnsw, 1)]
    public async Task Flat_or_a_recall_of_1_is_exact_at_any_size(string indexKind, double recall)
    {
        using var folder = new TempFolder();
        using var store = new RandSketchVectorStore(folder.Root, new() { Recall = recall });
        var items = await store.Open(indexKind: indexKind);
        var records = Items.Range(0, Large);
        await items.UpsertAsync(records);
        float[] query = Items.VectorOf(-1);
        Assert.Equal(
            Items.TrueNearest(records, DistanceFunction.CosineSimilarity, query, 500),
            await items.Nearest(query, 500)
        );
        Assert.Empty(Directory.GetFiles(folder.Root, "*.index"));
    }

    [Theory]
    [InlineData(DistanceFunction.CosineSimilarity, null)]
    [InlineData(DistanceFunction.DotProductSimilarity, null)]
    [InlineData(DistanceFunction.EuclideanDistance, null)]
    [InlineData(DistanceFunction.CosineSimilarity, 16)]
    [InlineData(DistanceFunction.DotProductSimilarity, 16)]
    [InlineData(DistanceFunction.EuclideanDistance, 16)]
    public async Task Placeholders_and_extremes_are_stored_and_found(string distance, int? bytes)
    {
        using var store = new RandSketchVectorStore(new() { BytesPerVector = bytes });
        var items = await store.Open(distance);
        await items.UpsertAsync(Items.Range(0, Large).Select(item => item with { Vector = new float[Items.Width] }));
        await items.UpsertAsync(Items.Range(Large, 100).Select(item => item with { Vector = null }));
        Assert.Equal(3, (await items.Nearest(new float[Items.Width], 3)).Count);

        var ordinary = Items.Range(0, 50);
        var huge = Items.Make(-1) with { Vector = [.. Enumerable.Repeat(-float.MaxValue, Items.Width)] };
        await items.UpsertAsync([.. ordinary, huge]);
        Assert.Equal([-1], await items.Nearest(huge.Vector, 1));
        float[] query = [.. ordinary[9].Vector.Select(Math.Abs)];
        await items.UpsertAsync(ordinary[9] with { Vector = query });
        Assert.Equal([9], await items.Nearest(query, 1));
        Assert.Equal(Large + 1, (await items.Nearest(query, 2 * Large)).Count);
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(2, 16)]
    public async Task Random_changes_and_restarts_agree_with_a_dictionary(int seed, int? bytes)
    {
        using var folder = new TempFolder();
        var random = new Random(seed);
        SortedDictionary<int, int> versions = [];
        int version = 0;
        for (int restart = 0; restart < 6; restart++)
        {
            using var store = new RandSketchVectorStore(
                folder.Root,
                new() { BytesPerVector = restart == 4 ? 32 : bytes }
            );
            var items = await store.Open();
            for (int step = 0; step < 12; step++)
            {
                // The sizes take the collection to and fro across the size at which it has an index.
                int count = random.GetItems([1, 30, 3000, 7000], 1)[0];
                int[] ids = [.. Enumerable.Range(random.Next(9000 - count), count)];
                version++;
                if (random.Next(3) == 0)
                {
                    await items.DeleteAsync(ids);
                    Array.ForEach(ids, id => versions.Remove(id));
                }
                else
                {
                    await items.UpsertAsync(ids.Select(id => Items.Make(id, version)));
                    Array.ForEach(ids, id => versions[id] = version);
                }

                var newest = await items.Nearest(
                    Items.VectorOf(-1),
                    int.MaxValue,
                    new() { Filter = item => item.Version == version - 1 }
                );
                Assert.Equal(
                    versions.Where(pair => pair.Value == version - 1).Select(pair => pair.Key),
                    newest.Order()
                );
                foreach (var (id, stored) in versions.Where(_ => random.Next(1000) == 0))
                {
                    Assert.Equal([id], await items.Nearest(Items.VectorOf(id, stored), 1));
                }
            }

            var all = await items.All();
            Assert.Equal(versions, all.Select(item => KeyValuePair.Create(item.Id, item.Version)));
            Assert.All(all, Items.AssertWhole);
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(Large)]
    public async Task Readers_see_each_write_whole_while_others_write(int size)
    {
        const int Writers = 2;
        const int Group = 20;
        using var folder = new TempFolder();
        using var store = new RandSketchVectorStore(folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, size));

        async Task Write(int writer)
        {
            for (int version = 1; version <= 30; version++)
            {
                await items.UpsertAsync(Items.Range(writer * Group, Group, version));
                await items.DeleteAsync(Enumerable.Range(size / 2, size / 4));
                await items.UpsertAsync(Items.Range(size / 2, size / 2, version));
            }
        }

        var writing = Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() => Write(writer))));
        async Task Read()
        {
            do
            {
                var options = new VectorSearchOptions<Item> { Filter = item => item.Id < Group, IncludeVectors = true };
                var searched = await items
                    .SearchAsync(Items.VectorOf(-1), 2 * Group, options)
                    .Select(result => result.Record)
                    .ToArrayAsync();
                var got = await items
                    .GetAsync(Enumerable.Range(Group, Group), new() { IncludeVectors = true })
                    .ToArrayAsync();
                foreach (var group in (Item[][])[searched, got])
                {
                    Assert.Equal(Group, group.DistinctBy(item => item.Id).Count());
                    Assert.Single(group.DistinctBy(item => item.Version));
                    Assert.All(group, Items.AssertWhole);
                }

                Assert.Equal(30, (await items.Nearest(Items.VectorOf(-2), 30)).Distinct().Count());
                Assert.Equal([45], await items.Nearest(Items.VectorOf(45), 1));
            } while (!writing.IsCompleted);
        }

        await Task.WhenAll(writing, Task.Run(Read), Task.Run(Read));
        Assert.Equal(size, (await items.All()).Length);
    }
}
