using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;

namespace RandSketch.VectorData;

/// <summary>One store's hold on a catalog, with its options. It reports failures as the interface asks.</summary>
internal sealed class StoreContext : IDisposable
{
    public const string SystemName = "randsketch";

    private readonly StoreContext? _owner;
    private Catalog? _catalog;

    public StoreContext(string? folder, RandSketchVectorStoreOptions options)
    {
        options.Validate();
        if (folder is not null)
        {
            ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        }

        Folder = folder;
        Options = options;
        try
        {
            _catalog = Catalog.Open(folder, options.BytesPerVector);
        }
        catch (Exception exception) when (IsStorageFailure(exception))
        {
            throw Failure(exception, collection: null, "Open");
        }
    }

    /// <summary>Borrows the owner's hold. It lasts as long as that does, and disposing it does nothing.</summary>
    public StoreContext(StoreContext owner, IEmbeddingGenerator? generator)
    {
        Folder = owner.Folder;
        Options = owner.Options with { EmbeddingGenerator = generator };
        _owner = owner;
    }

    public string? Folder { get; }

    public RandSketchVectorStoreOptions Options { get; }

    private Catalog Catalog =>
        _owner?.Catalog
        ?? Volatile.Read(ref _catalog)
        ?? throw new ObjectDisposedException(nameof(RandSketchVectorStore));

    public TResult Run<TResult>(
        string? collection,
        Func<Catalog, TResult> work,
        CancellationToken cancellation,
        [CallerMemberName] string operation = ""
    )
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return work(Catalog);
        }
        catch (Exception exception) when (IsStorageFailure(exception))
        {
            throw Failure(exception, collection, operation.Replace("Async", "", StringComparison.Ordinal));
        }
    }

    public void Run(
        string collection,
        Action<Catalog> work,
        CancellationToken cancellation,
        [CallerMemberName] string operation = ""
    )
    {
        bool Work(Catalog catalog)
        {
            work(catalog);
            return true;
        }

        Run<bool>(collection, Work, cancellation, operation);
    }

    public void Dispose() => Interlocked.Exchange(ref _catalog, null)?.Release();

    public static bool IsStorageFailure(Exception exception) =>
        exception is IOException or UnauthorizedAccessException or InvalidInputException;

    private VectorStoreException Failure(Exception cause, string? collection, string operation) =>
        new(cause.Message, cause)
        {
            VectorStoreSystemName = SystemName,
            VectorStoreName = Folder,
            CollectionName = collection,
            OperationName = operation,
        };
}
