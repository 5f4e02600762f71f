namespace RandSketch.VectorData;

/// <summary>
/// Decides when each vector field gains, saves and loses its index. Only a collection's writer may call what changes
/// it.
/// </summary>
/// <param name="schema">The collection's schema.</param>
/// <param name="table">Its records.</param>
/// <param name="folder">Its folder, or null.</param>
/// <param name="bytesPerVector">The size of a code, or null to hold the vectors.</param>
/// <param name="withoutReaders">Runs a change while nothing reads.</param>
internal sealed class CollectionIndexes(
    CollectionSchema schema,
    RecordTable table,
    StoreFolder? folder,
    int? bytesPerVector,
    Action<Action> withoutReaders
) : IDisposable
{
    // Scanning so many vectors of a few hundred values takes about half a millisecond.
    private const int MostRecordsScanned = 5000;

    // An index is built afresh once it has had this many rows for each record, since it never uses a row's number
    // twice.
    private const long MostRowsPerRecord = 8;

    // An index is saved once it has a change for so many records. That bounds the catching up after a kill.
    private const int RecordsPerUnsavedChange = 2;

    private readonly VectorIndex?[] _indexes = new VectorIndex?[schema.Vectors.Length];

    // Fields whose vectors an index refused. They are scanned until the collection is next opened.
    private readonly bool[] _areRefused = new bool[schema.Vectors.Length];

    private IEnumerable<VectorIndex> Present => _indexes.OfType<VectorIndex>();

    public VectorIndex? this[int field] => _indexes[field];

    /// <summary>Any thread may ask, though a write may change the answer at once.</summary>
    public bool IsMissing(int field) =>
        _indexes[field] is null && !_areRefused[field] && table.Count > MostRecordsScanned;

    public void Provide(int field)
    {
        if (IsMissing(field))
        {
            ChangeOrGiveUp(field, () => Replace(field, Build(field, afresh: false)));
            SaveIfFarBehind(field);
        }
    }

    public void Stage(LogEntry[] entries)
    {
        for (int field = 0; field < _indexes.Length; field++)
        {
            ChangeOrGiveUp(field, () => _indexes[field]?.Stage(entries));
        }
    }

    public void Show(int place, int slot)
    {
        foreach (var index in _indexes)
        {
            index?.Show(place, slot);
        }
    }

    /// <summary>Follows a write.</summary>
    public void Tidy(int[] wantedFields)
    {
        for (int field = 0; field < _indexes.Length; field++)
        {
            ChangeOrGiveUp(field, () => Tidy(field));
        }

        Array.ForEach(wantedFields, Provide);
    }

    public void Save()
    {
        foreach (var index in Present)
        {
            index.Save();
        }
    }

    /// <summary>An index that is not open still holds the vectors of deleted records.</summary>
    public void DeleteUnusedFiles()
    {
        for (int field = 0; folder is not null && field < _indexes.Length; field++)
        {
            if (_indexes[field] is null)
            {
                File.Delete(folder.IndexPath(schema.Name, field));
            }
        }
    }

    public void Dispose()
    {
        foreach (var index in Present)
        {
            index.Dispose();
        }
    }

    private void Tidy(int field)
    {
        if (_indexes[field] is not { } index)
        {
            return;
        }

        // The gap below the limit keeps a collection that hovers there from building an index again and again.
        if (table.Count <= MostRecordsScanned / 2)
        {
            Replace(field, null);
            DeleteUnusedFiles();
            return;
        }

        index.RemoveHidden();
        if (index.RowsEverAdded > MostRowsPerRecord * table.Count)
        {
            Replace(field, Build(field, afresh: true));
        }

        SaveIfFarBehind(field);
    }

    private void ChangeOrGiveUp(int field, Action change)
    {
        try
        {
            change();
        }
        catch (UnindexableException)
        {
            _areRefused[field] = true;
            Replace(field, null);
        }
    }

    private VectorIndex Build(int field, bool afresh)
    {
        var vector = schema.Vectors[field];
        bool codesAreSmaller = bytesPerVector < (long)sizeof(float) * vector.Dimensions;
        var options = new IndexOptions
        {
            Metric = vector.Metric!.Value,
            Bytes = codesAreSmaller ? bytesPerVector : null,
        };
        return VectorIndex.Of(table, field, vector.Dimensions, options, folder?.IndexPath(schema.Name, field), afresh);
    }

    private void Replace(int field, VectorIndex? index)
    {
        var earlier = _indexes[field];
        withoutReaders(() =>
        {
            _indexes[field] = index;
            table.Forget(new VectorColumn(field));
        });
        earlier?.Dispose();
    }

    private void SaveIfFarBehind(int field)
    {
        if (_indexes[field] is { } index && RecordsPerUnsavedChange * index.UnsavedChanges >= table.Count)
        {
            index.Save();
        }
    }
}
