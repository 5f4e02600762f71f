using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// A vector store in a folder, or in memory. Small collections are searched exactly, and large ones through an index.
/// Any number of threads may use it, but only one process.
/// </summary>
public sealed class RandSketchVectorStore : VectorStore
{
    private const string AnalysisWarning = "Records are mapped by reflection.";

    private readonly StoreContext _context;

    /// <summary>A store in memory alone. Its records last until it is disposed.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public RandSketchVectorStore(RandSketchVectorStoreOptions? options = null)
        : this(new StoreContext(folder: null, options ?? new())) { }

    /// <summary>
    /// Opens the store in a folder, and creates it if need be. It holds the folder until it is disposed.
    /// </summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="VectorStoreException">
    /// Another process has the folder open, or it cannot be written or locked, or it is from a later format.
    /// </exception>
    public RandSketchVectorStore(string folder, RandSketchVectorStoreOptions? options = null)
        : this(new StoreContext(folder ?? throw new ArgumentNullException(nameof(folder)), options ?? new())) { }

    internal RandSketchVectorStore(StoreContext context) => _context = context;

    /// <inheritdoc/>
    [RequiresDynamicCode(AnalysisWarning)]
    [RequiresUnreferencedCode(AnalysisWarning)]
    public override VectorStoreCollection<TKey, TRecord> GetCollection<TKey, TRecord>(
        string name,
        VectorStoreCollectionDefinition? definition = null
    )
    {
        if (typeof(TRecord) == typeof(Dictionary<string, object?>))
        {
            throw new ArgumentException(VectorDataStrings.GetCollectionWithDictionaryNotSupported);
        }

        var model = new ModelBuilder().Build(
            typeof(TRecord),
            typeof(TKey),
            definition,
            _context.Options.EmbeddingGenerator
        );
        return new RecordCollection<TKey, TRecord>(_context, name, model);
    }

    /// <inheritdoc/>
    public override VectorStoreCollection<object, Dictionary<string, object?>> GetDynamicCollection(
        string name,
        VectorStoreCollectionDefinition definition
    )
    {
        ArgumentNullException.ThrowIfNull(definition);
        var model = new ModelBuilder().BuildDynamic(
            definition,
            definition.EmbeddingGenerator ?? _context.Options.EmbeddingGenerator
        );
        return new RecordCollection<object, Dictionary<string, object?>>(_context, name, model);
    }

    /// <inheritdoc/>
    public override async IAsyncEnumerable<string> ListCollectionNamesAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        foreach (string name in _context.Run(collection: null, catalog => catalog.ListNames(), cancellationToken))
        {
            yield return name;
        }
    }

    /// <inheritdoc/>
    public override async Task<bool> CollectionExistsAsync(string name, CancellationToken cancellationToken = default)
    {
        CollectionSchema.RequireName(name);
        return _context.Run(name, catalog => catalog.Has(name), cancellationToken);
    }

    /// <inheritdoc/>
    public override async Task EnsureCollectionDeletedAsync(string name, CancellationToken cancellationToken = default)
    {
        CollectionSchema.RequireName(name);
        _context.Run(name, catalog => catalog.Delete(name), cancellationToken);
    }

    /// <inheritdoc/>
    public override object? GetService(Type serviceType, object? serviceKey = null)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        if (serviceKey is not null)
        {
            return null;
        }

        if (serviceType == typeof(VectorStoreMetadata))
        {
            return new VectorStoreMetadata
            {
                VectorStoreSystemName = StoreContext.SystemName,
                VectorStoreName = _context.Folder,
            };
        }

        return serviceType.IsInstanceOfType(this) ? this : null;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _context.Dispose();
        }

        base.Dispose(disposing);
    }
}
