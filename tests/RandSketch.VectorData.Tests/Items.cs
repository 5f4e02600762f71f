namespace RandSketch.VectorData.Tests;

public sealed record Item
{
    public int Id { get; set; }

    public int Version { get; set; }

    public string Text { get; set; }

    public float[] Vector { get; set; }
}

/// <summary>Records whose content follows from their key and version, and naive answers about them.</summary>
internal static class Items
{
    public const int Width = 24;

    public static VectorStoreCollectionDefinition Definition(
        string distance = null,
        string indexKind = null,
        int width = Width
    ) =>
        new()
        {
            Properties =
            [
                new VectorStoreKeyProperty("Id", typeof(int)),
                new VectorStoreDataProperty("Version", typeof(int)),
                new VectorStoreDataProperty("Text", typeof(string)),
                new VectorStoreVectorProperty("Vector", typeof(float[]), width)
                {
                    DistanceFunction = distance,
                    IndexKind = indexKind,
                },
            ],
        };

    public static async Task<VectorStoreCollection<int, Item>> Open(
        this VectorStore store,
        string distance = null,
        string indexKind = null,
        string name = "items"
    )
    {
        var items = store.GetCollection<int, Item>(name, Definition(distance, indexKind));
        await items.EnsureCollectionExistsAsync();
        return items;
    }

    public static Item Make(int id, int version = 0) =>
        new()
        {
            Id = id,
            Version = version,
            Text = $"{id}.{version}",
            Vector = VectorOf(id, version),
        };

    public static Item[] Range(int first, int count, int version = 0) =>
        [.. Enumerable.Range(first, count).Select(id => Make(id, version))];

    public static float[] VectorOf(int id, int version = 0)
    {
        // SplitMix64. The pinned folder holds these numbers, so they must never change.
        ulong state = ((ulong)(uint)id << 32) | (uint)version;
        state *= 0xD1342543DE82EF95;
        float Next()
        {
            state += 0x9E3779B97F4A7C15;
            ulong mixed = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
            mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
            return ((mixed >> 40) / (float)(1 << 23)) - 1;
        }

        return [.. Enumerable.Range(0, Width).Select(_ => Next())];
    }

    public static async Task<Item[]> All(this VectorStoreCollection<int, Item> items) =>
        [
            .. (
                await items.GetAsync(item => true, int.MaxValue, new() { IncludeVectors = true }).ToArrayAsync()
            ).OrderBy(item => item.Id),
        ];

    public static async Task<List<int>> Nearest(
        this VectorStoreCollection<int, Item> items,
        float[] query,
        int top,
        VectorSearchOptions<Item> options = null
    ) => await items.SearchAsync(query, top, options).Select(result => result.Record.Id).ToListAsync();

    public static void AssertWhole(Item item)
    {
        Assert.Equal($"{item.Id}.{item.Version}", item.Text);
        Assert.True(item.Vector.SequenceEqual(VectorOf(item.Id, item.Version)));
    }

    public static double Score(string distance, float[] x, float[] y)
    {
        double Sum(Func<double, double, double> term) => x.Select((value, i) => term(value, y[i])).Sum();
        double Cosine() => Sum((a, b) => a * b) / Math.Sqrt(Sum((a, _) => a * a) * Sum((_, b) => b * b));
        return distance switch
        {
            DistanceFunction.CosineSimilarity => Cosine(),
            DistanceFunction.CosineDistance => 1 - Cosine(),
            DistanceFunction.DotProductSimilarity => Sum((a, b) => a * b),
            DistanceFunction.NegativeDotProductSimilarity => -Sum((a, b) => a * b),
            DistanceFunction.EuclideanDistance => Math.Sqrt(Sum((a, b) => (a - b) * (a - b))),
            DistanceFunction.EuclideanSquaredDistance => Sum((a, b) => (a - b) * (a - b)),
            DistanceFunction.ManhattanDistance => Sum((a, b) => Math.Abs(a - b)),
            _ => Sum((a, b) => a == b ? 0 : 1),
        };
    }

    public static int[] TrueNearest(IEnumerable<Item> items, string distance, float[] query, int top)
    {
        int sign = distance is DistanceFunction.CosineSimilarity or DistanceFunction.DotProductSimilarity ? -1 : 1;
        return [.. items.OrderBy(item => sign * Score(distance, item.Vector, query)).Take(top).Select(item => item.Id)];
    }

    public static string FileOf(this TempFolder folder, string extension) =>
        Directory.GetFiles(folder.Root, $"*.{extension}").Single();

    public static long Bytes(this TempFolder folder) =>
        Directory.GetFiles(folder.Root).Sum(path => new FileInfo(path).Length);
}
