using System.Globalization;

namespace RandSketch.VectorData;

/// <summary>
/// The index of one vector field. Its rows are named by their records' stamps. So a saved index of any age can be
/// brought up to date from the records, and a write need not save it.
/// </summary>
/// <remarks>
/// Rows are added before their write is published, and removed after. Meanwhile they show no record, and searches pass
/// over them. Only <see cref="Show"/> must be kept apart from searches.
/// </remarks>
internal sealed class VectorIndex : IDisposable
{
    private const int None = -1;

    // Records are read into the index this many bytes at a time.
    private const int BytesPerBatch = 32 << 20;

    private readonly NeighborIndex<float> _index;
    private readonly int _field;
    private readonly string? _path;

    private readonly List<int> _slotOfRow = [];
    private readonly List<int> _rowOfSlot = [];

    // Rows that show no record, and are still in the index.
    private readonly HashSet<int> _hidden = [];

    // The row of each entry of the write in hand.
    private int[] _staged = [];

    private VectorIndex(NeighborIndex<float> index, int field, string? path)
    {
        _index = index;
        _field = field;
        _path = path;
    }

    public bool KeepsOnlyCodes => _index.Quantizer is not null;

    /// <summary>How many rows it has ever had. Each keeps four bytes.</summary>
    public int RowsEverAdded => _slotOfRow.Count;

    /// <summary>The rows that have been added or removed since it was last saved.</summary>
    public long UnsavedChanges { get; private set; }

    /// <summary>An index of the table's records.</summary>
    /// <param name="table">The records.</param>
    /// <param name="field">The field's place in the schema.</param>
    /// <param name="dimensions">The field's width.</param>
    /// <param name="options">The metric, and the bytes of a code.</param>
    /// <param name="path">Where it is saved, or null.</param>
    /// <param name="afresh">Whether to leave a saved index unread.</param>
    public static VectorIndex Of(
        RecordTable table,
        int field,
        int dimensions,
        IndexOptions options,
        string? path,
        bool afresh
    )
    {
        var saved = afresh ? null : TryOpen(path, dimensions, options);
        var index = new VectorIndex(saved ?? NeighborIndex.Create<float>(dimensions, options), field, path);
        try
        {
            index.CatchUp(table);
            return index;
        }
        catch
        {
            index.Dispose();
            throw;
        }
    }

    /// <summary>The nearest records that pass, with slots in place of rows. Codes give estimated distances.</summary>
    public Neighbor[] Search(VectorQuery query, int count, Func<int, bool>? passes)
    {
        bool IsWanted(int row) => At(_slotOfRow, row) != None && passes?.Invoke(_slotOfRow[row]) != false;

        Neighbor[] Find(RowFilter? filter) =>
            UnindexableException.Translate(() =>
                _index.FindCandidates(query.Vector.Values, count, filter, query.Recall).Neighbors()
            );

        // Rows are hidden only during a write, so a search without a filter seldom needs to test each one.
        var found = passes is null ? Find(filter: null) : null;
        if (found is null || !found.All(neighbor => IsWanted(neighbor.Row)))
        {
            found = Find(RowFilter.WhereRow(IsWanted));
        }

        return Array.ConvertAll(found, neighbor => neighbor with { Row = _slotOfRow[neighbor.Row] });
    }

    /// <summary>Adds the entries' vectors, hidden.</summary>
    public void Stage(LogEntry[] entries)
    {
        bool HasVector(int place) => entries[place].Kind == EntryKind.Record && !entries[place].Vector(_field).IsEmpty;
        int[] places = [.. Enumerable.Range(0, entries.Length).Where(HasVector)];
        _staged = [.. entries.Select(_ => None)];
        if (places is [])
        {
            return;
        }

        var rows = DenseMatrix<float>.Uninitialized(places.Length, _index.Dimension);
        foreach (var (row, place) in places.Index())
        {
            entries[place].Vector(_field).CopyTo(rows.Row(row));
        }

        string[] ids = Array.ConvertAll(places, place => IdOf(entries[place].Stamp));
        int first = UnindexableException.Translate(() => _index.Append(rows, ids));
        foreach (var (row, place) in places.Index())
        {
            _staged[place] = first + row;
            _hidden.Add(first + row);
        }

        UnsavedChanges += places.Length;
    }

    /// <summary>Makes a slot show the vector of a staged entry, or nothing if that has none.</summary>
    public void Show(int place, int slot)
    {
        int earlier = At(_rowOfSlot, slot);
        if (earlier != None)
        {
            _slotOfRow[earlier] = None;
            _hidden.Add(earlier);
        }

        Link(_staged[place], slot);
        _hidden.Remove(_staged[place]);
    }

    public void RemoveHidden()
    {
        if (_hidden.Count > 0)
        {
            UnsavedChanges += UnindexableException.Translate(() => _index.Remove(RowFilter.OfRows(_hidden)));
            _hidden.Clear();
        }
    }

    public void Save()
    {
        if (_path is null || UnsavedChanges == 0)
        {
            return;
        }

        try
        {
            UnsavedChanges = 0;
            _index.Save(_path);
        }
        catch (IOException)
        {
            // Nothing is lost: the next opening just has more to catch up on.
        }
    }

    public void Dispose() => _index.Dispose();

    private static string IdOf(long stamp) => stamp.ToString("x", CultureInfo.InvariantCulture);

    private static int At(List<int> list, int place) => place < list.Count ? list[place] : None;

    private static void Set(List<int> list, int place, int value)
    {
        while (list.Count <= place)
        {
            list.Add(None);
        }

        list[place] = value;
    }

    /// <summary>
    /// Null if the file is absent, damaged or made for other options. The records hold all that it did.
    /// </summary>
    private static NeighborIndex<float>? TryOpen(string? path, int dimensions, IndexOptions options)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            var index = NeighborIndex.Open<float>(path);
            if (
                index.Dimension == dimensions
                && index.Metric == options.Metric
                && index.State.Settings.Bytes == options.Bytes
            )
            {
                return index;
            }

            index.Dispose();
            return null;
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    private void Link(int row, int slot)
    {
        Set(_rowOfSlot, slot, row);
        if (row != None)
        {
            Set(_slotOfRow, row, slot);
        }
    }

    /// <summary>
    /// Links the rows whose records are still current, removes the others, and adds the records that it lacks.
    /// </summary>
    private void CatchUp(RecordTable table)
    {
        var ids = _index.Ids;
        var rowOfStamp = new Dictionary<long, int>(_index.Count);
        foreach (int row in _index.FindRows())
        {
            bool isStamp = long.TryParse(
                ids?[row],
                NumberStyles.AllowHexSpecifier,
                CultureInfo.InvariantCulture,
                out long stamp
            );
            if (!isStamp || !rowOfStamp.TryAdd(stamp, row))
            {
                _hidden.Add(row);
            }
        }

        List<int> lacking = [];
        foreach (var record in table.Records)
        {
            if (rowOfStamp.Remove(record.Stamp, out int row))
            {
                Link(row, record.Slot);
            }
            else
            {
                lacking.Add(record.Slot);
            }
        }

        _hidden.UnionWith(rowOfStamp.Values);
        RemoveHidden();
        int recordsPerBatch = (int)Math.Max(1, (long)BytesPerBatch * table.Count / Math.Max(1, table.Bytes));
        foreach (int[] slots in lacking.Chunk(recordsPerBatch))
        {
            Stage(Array.ConvertAll(slots, table.Read));
            foreach (var (place, slot) in slots.Index())
            {
                Show(place, slot);
            }
        }
    }
}
