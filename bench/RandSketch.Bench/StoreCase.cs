using System.Globalization;
using Microsoft.Extensions.VectorData;
using RandSketch.VectorData;

namespace RandSketch.Bench;

/// <summary>
/// The vector store, through the interface alone. A setting is a step and its number: "open" with the bytes of a code
/// or 0, "load" with a count of records, "add" likewise for one at a time, or "search" with the filter's limit.
/// </summary>
internal sealed class StoreCase : IDisposable
{
    private const int RecordsPerBatch = 1000;

    private readonly DenseMatrix<float> _queries = Files.Load<float>("queries.npy").ToDense();
    private readonly Lazy<DenseMatrix<float>> _rows = new(() => Files.Load<float>("rows.npy").ToDense());

    private Func<Task> _step = () => Task.CompletedTask;
    private RandSketchVectorStore? _store;
    private VectorStoreCollection<int, Passage> _passages = null!;
    private int[][] _found = [];

    public Case AsCase() => new(() => _step().GetAwaiter().GetResult(), Report) { Set = Set };

    public void Dispose() => _store?.Dispose();

    private void Set(string[] setting)
    {
        int number = int.Parse(setting[1], CultureInfo.InvariantCulture);
        _step = setting[0] switch
        {
            "open" => () => Open(number),
            "load" => Upserting(number, RecordsPerBatch),
            "add" => Upserting(number, 1),
            "search" => () => Search(_queries.Rows, number),
            _ => Close,
        };
    }

    /// <summary>Collections are loaded when first used, so opening includes one search.</summary>
    private async Task Open(int bytes)
    {
        _store = new("store", new() { BytesPerVector = bytes == 0 ? null : bytes });
        _passages = _store.GetCollection<int, Passage>("passages");
        await _passages.EnsureCollectionExistsAsync();
        await Search(queries: 1, Passage.Groups);
    }

    private Task Close()
    {
        Dispose();
        return Task.CompletedTask;
    }

    private Func<Task> Upserting(int records, int batchSize)
    {
        Passage[][] batches = [.. Passage.Of(_rows.Value.Slice(0, records)).Chunk(batchSize)];
        return async () =>
        {
            foreach (var batch in batches)
            {
                await _passages.UpsertAsync(batch);
            }
        };
    }

    private async Task Search(int queries, int limit)
    {
        _found = new int[queries][];
        for (int query = 0; query < queries; query++)
        {
            var options = new VectorSearchOptions<Passage>();
            if (limit < Passage.Groups)
            {
                options.Filter = passage => passage.Group < limit;
            }

            var results = _passages.SearchAsync(_queries.Row(query).ToArray(), SearchCases.K, options);
            _found[query] = await results.Select(result => result.Record.Id).ToArrayAsync();
        }
    }

    private object Report()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return new { found = _found };
    }
}

internal sealed class Passage
{
    public const int Groups = 100;

    [VectorStoreKey]
    public int Id { get; init; }

    [VectorStoreData]
    public int Group { get; init; }

    [VectorStoreData]
    public string Text { get; init; } = "";

    [VectorStoreVector(384)]
    public ReadOnlyMemory<float> Vector { get; init; }

    public static IEnumerable<Passage> Of(DenseMatrix<float> rows) =>
        Enumerable
            .Range(0, rows.Rows)
            .Select(id => new Passage
            {
                Id = id,
                Group = id % Groups,
                Text = $"Passage {id}".PadRight(200, '.'),
                Vector = rows.Row(id).ToArray(),
            });
}
