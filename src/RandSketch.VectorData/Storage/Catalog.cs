using System.Collections.Concurrent;

namespace RandSketch.VectorData;

/// <summary>
/// The collections of one folder, or of one store in memory. Every store that this process opens on a folder shares its
/// catalog, and the last to let go closes it.
/// </summary>
internal sealed class Catalog
{
    // Guards the open catalogs, and each one's count of holders.
    private static readonly Lock Registry = new();
    private static readonly Dictionary<string, Catalog> OpenFolders = new(
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal
    );

    private readonly StoreFolder? _folder;
    private readonly int? _bytesPerVector;

    // Collections are loaded when they are first used. The lock is held to load, create or delete one.
    private readonly ConcurrentDictionary<string, StoredCollection> _loaded = new(StringComparer.Ordinal);
    private readonly Lock _changing = new();

    private int _holders = 1;
    private bool _isClosed;

    private Catalog(StoreFolder? folder, int? bytesPerVector)
    {
        _folder = folder;
        _bytesPerVector = bytesPerVector;
    }

    public static Catalog Open(string? folder, int? bytesPerVector)
    {
        if (folder is null)
        {
            return new(folder: null, bytesPerVector);
        }

        string root = AtomicFile.FollowLinks(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)));
        lock (Registry)
        {
            if (!OpenFolders.TryGetValue(root, out var catalog) || !catalog._folder!.StillExists)
            {
                // The folder was deleted under an earlier store, which must never write into the new one.
                catalog?.Close();
                return OpenFolders[root] = new(new StoreFolder(root), bytesPerVector);
            }

            if (catalog._bytesPerVector != bytesPerVector)
            {
                throw new InvalidInputException(
                    $"{root}: this process has the store open with another BytesPerVector. Dispose that store first."
                );
            }

            catalog._holders++;
            return catalog;
        }
    }

    public void Release()
    {
        lock (Registry)
        {
            _holders--;
            if (_holders == 0)
            {
                Close();
            }
        }
    }

    public bool Has(string name) =>
        _loaded.ContainsKey(name) || (_folder is not null && File.Exists(_folder.RecordsPath(name)));

    public string[] ListNames()
    {
        using var turn = TakeTurn();
        return [.. (_folder?.ListNames() ?? _loaded.Keys).Order(StringComparer.Ordinal)];
    }

    /// <exception cref="InvalidInputException">The collection does not exist, or is damaged.</exception>
    public StoredCollection Get(string name)
    {
        if (_loaded.TryGetValue(name, out var collection))
        {
            return collection;
        }

        using var turn = TakeTurn();
        if (!Has(name))
        {
            throw StoredCollection.Missing(name);
        }

        return _loaded.GetOrAdd(name, _ => StoredCollection.Load(_folder!, name, _bytesPerVector));
    }

    public StoredCollection GetOrCreate(CollectionSchema schema)
    {
        using var turn = TakeTurn();
        if (_folder is null)
        {
            return _loaded.GetOrAdd(schema.Name, _ => StoredCollection.InMemory(schema, _bytesPerVector));
        }

        if (!Has(schema.Name))
        {
            LogFile.Create(_folder.RecordsPath(schema.Name), schema);
        }

        return Get(schema.Name);
    }

    /// <summary>Its file is not read, so a damaged collection can be deleted.</summary>
    public void Delete(string name)
    {
        using var turn = TakeTurn();
        if (_loaded.TryRemove(name, out var collection))
        {
            collection.Dispose();
        }

        _folder?.Delete(name);
    }

    private Lock.Scope TakeTurn()
    {
        var turn = _changing.EnterScope();
        if (_isClosed)
        {
            turn.Dispose();
            throw new ObjectDisposedException(nameof(RandSketchVectorStore));
        }

        return turn;
    }

    private void Close()
    {
        using var turn = _changing.EnterScope();
        _isClosed = true;
        if (_folder is not null && OpenFolders.GetValueOrDefault(_folder.Root) == this)
        {
            OpenFolders.Remove(_folder.Root);
        }

        using var folder = _folder;
        foreach (var collection in _loaded.Values)
        {
            if (_folder?.StillExists == true)
            {
                collection.SaveIndexes();
            }

            collection.Dispose();
        }

        _loaded.Clear();
    }
}
