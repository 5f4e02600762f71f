namespace RandSketch.VectorData;

/// <summary>
/// One collection's file, table and indexes, kept in step. Writers take turns. Readers wait only while a write that is
/// already on the disk is put into the table, so they see each write whole or not at all.
/// </summary>
internal sealed class StoredCollection : IDisposable
{
    // The file is written anew once it has a dead byte for so many live ones, and enough of them to be worth it.
    private const int LiveBytesPerDead = 2;
    private const long FewestDeadBytes = 1 << 16;

    private readonly StoreFolder? _folder;
    private readonly LogFile? _file;
    private readonly RecordTable _table;
    private readonly CollectionIndexes _indexes;
    private readonly EmbeddingModels _models;

    // Held for the whole of a write. Its holder may read the table without the other lock.
    private readonly Lock _writing = new();

    // Guards the table, and which records the indexes show.
    private readonly ReaderWriterLockSlim _view = new();

    // After a rewrite has failed, the next waits until the file is this long.
    private long _retryRewriteAt;
    private bool _isClosed;

    private StoredCollection(CollectionSchema schema, LogFile? file, StoreFolder? folder, int? bytesPerVector)
    {
        Schema = schema;
        _folder = folder;
        _file = file;
        _table = new(file);
        _indexes = new(schema, _table, folder, bytesPerVector, WithoutReaders);
        _models = new(schema, _table);
    }

    public CollectionSchema Schema { get; }

    public static InvalidInputException Missing(string name) =>
        new($"The collection '{name}' does not exist. Call EnsureCollectionExistsAsync first.");

    public static StoredCollection InMemory(CollectionSchema schema, int? bytesPerVector) =>
        new(schema, file: null, folder: null, bytesPerVector);

    public static StoredCollection Load(StoreFolder folder, string name, int? bytesPerVector)
    {
        string path = folder.RecordsPath(name);
        using var reader = new LogReader(path);
        if (reader.Schema.Name != name)
        {
            throw new InvalidInputException(
                $"{path}: it holds the collection '{reader.Schema.Name}', and not '{name}'."
            );
        }

        var file = new LogFile(path);
        try
        {
            var collection = new StoredCollection(reader.Schema, file, folder, bytesPerVector);
            file.Recover(reader.PromisedLength, reader.Replay(collection._table, collection._models));
            return collection;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Each key's record, or null.</summary>
    public LogEntry?[] Get(string[] keys) => Read(() => Array.ConvertAll(keys, key => _table.Find(key)?.Read(_file)));

    public void RequireModel(int field, string? model) =>
        Read(() =>
        {
            _models.Require(field, model);
            return true;
        });

    public LogEntry[] Find(Selection selection, SortKey[] order) =>
        Read(() => TableScan.Find(_table, selection, order));

    public Hit[] Search(VectorQuery query, Selection selection)
    {
        bool mayMiss = query.Recall < 1;
        if (mayMiss && _indexes.IsMissing(query.Field))
        {
            using var turn = TakeTurn();
            _indexes.Provide(query.Field);
        }

        var field = Schema.Vectors[query.Field];
        return Read(() =>
        {
            _models.Require(query.Field, query.Model);
            var index = mayMiss ? _indexes[query.Field] : null;
            var hits = index is null ? null : new IndexedSearch(index, _table, query, field.Geometry).TryRun(selection);
            return hits ?? TableScan.Search(_table, query, field.Geometry, selection);
        });
    }

    /// <summary>Deletes those of the records that exist, as one write.</summary>
    public void Delete(string[] keys, int[] indexedFields)
    {
        using var turn = TakeTurn();
        Write([.. keys.Where(key => _table.Find(key) is not null).Select(LogEntry.OfDeletion)], indexedFields);
    }

    /// <summary>Changes records in order, as one write. No other writer comes between a read and its change.</summary>
    /// <param name="keys">The records' keys. One that comes again sees its earlier change.</param>
    /// <param name="change">From a key's place and any record, gives the new record, or null to leave it.</param>
    /// <param name="indexedFields">The fields that should have an index, if the collection is large.</param>
    public void Change(string[] keys, Func<int, LogEntry?, LogEntry?> change, int[] indexedFields)
    {
        using var turn = TakeTurn();
        OrderedDictionary<string, LogEntry> changed = new(keys.Length, StringComparer.Ordinal);
        foreach (var (place, key) in keys.Index())
        {
            var earlier = changed.TryGetValue(key, out var latest) ? latest : _table.Find(key)?.Read(_file);
            if (change(place, earlier) is { } entry)
            {
                changed[key] = entry;
            }
        }

        LogEntry[] entries = [.. changed.Values];
        _models.Require(entries);
        Write(entries, indexedFields);
    }

    public void SaveIndexes()
    {
        using var turn = TakeTurn();
        _indexes.Save();
    }

    public void Dispose()
    {
        using var turn = _writing.EnterScope();
        WithoutReaders(() => _isClosed = true);
        _indexes.Dispose();
        _file?.Dispose();
    }

    /// <summary>Applies records and deletions in order, as one write. The caller has the turn.</summary>
    private void Write(LogEntry[] entries, int[] indexedFields)
    {
        if (entries is [])
        {
            return;
        }

        // All that may fail comes before the write is on the disk. Searches do not see the staged vectors yet.
        _folder?.RequireStillExists();
        _indexes.Stage(entries);
        long offset = _file?.Append(entries) ?? 0;
        WithoutReaders(() => Publish(entries, offset));
        Tidy(indexedFields);
    }

    private void Publish(LogEntry[] entries, long offset)
    {
        foreach (var (place, entry) in entries.Index())
        {
            var record = entry.Kind == EntryKind.Record ? Locate(entry, offset) : null;
            int slot = _table.Set(entry.Key, record);
            _table.UpdateColumns(slot, entry);
            _indexes.Show(place, slot);
            EmbeddingModels.Note(entry, _models.Latest);
            offset += entry.Bytes.Length;
        }
    }

    private StoredRecord Locate(LogEntry entry, long offset) =>
        _file is null ? StoredRecord.InMemory(entry) : StoredRecord.InFile(entry, offset);

    /// <summary>
    /// The caller's write is safe by now, so a failure here must not look like its own. A full disk then only leaves
    /// space taken, and damage is reported to whoever reads that record.
    /// </summary>
    private void Tidy(int[] indexedFields)
    {
        try
        {
            _indexes.Tidy(indexedFields);
            RewriteIfWasteful();
        }
        catch (Exception exception) when (StoreContext.IsStorageFailure(exception))
        {
            // A later write tries again.
        }
    }

    private void RewriteIfWasteful()
    {
        if (_file is null || _file.Length < _retryRewriteAt)
        {
            return;
        }

        long deadBytes = _file.Length - _table.Bytes;
        if (deadBytes < FewestDeadBytes || LiveBytesPerDead * deadBytes < _table.Bytes)
        {
            return;
        }

        _retryRewriteAt = _file.Length + (Math.Min(_table.Bytes, deadBytes) / LiveBytesPerDead);
        _file.Rewrite(Schema, [.. _table.Records], WithoutReaders);
        _retryRewriteAt = 0;
        _indexes.DeleteUnusedFiles();
    }

    private TResult Read<TResult>(Func<TResult> read)
    {
        RequireOutsideFilter();
        _view.EnterReadLock();
        try
        {
            return _isClosed ? throw Missing(Schema.Name) : read();
        }
        finally
        {
            _view.ExitReadLock();
        }
    }

    private void WithoutReaders(Action change)
    {
        _view.EnterWriteLock();
        try
        {
            change();
        }
        finally
        {
            _view.ExitWriteLock();
        }
    }

    private void RequireOutsideFilter()
    {
        if (_view.IsReadLockHeld)
        {
            throw new InvalidOperationException("A filter cannot use the collection that it is filtering.");
        }
    }

    private Lock.Scope TakeTurn()
    {
        RequireOutsideFilter();
        var turn = _writing.EnterScope();
        if (_isClosed)
        {
            turn.Dispose();
            throw Missing(Schema.Name);
        }

        return turn;
    }
}
