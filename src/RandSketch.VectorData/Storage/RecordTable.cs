using System.Collections.Concurrent;

namespace RandSketch.VectorData;

/// <summary>
/// One value of every record, such as a property that a filter reads. Equal definitions share a column.
/// </summary>
internal abstract record ColumnDefinition(Type Type)
{
    /// <summary>Null stands for the type's default.</summary>
    public abstract object? Read(LogEntry entry);
}

/// <summary>
/// The records that a collection has now. Each has a slot, which it keeps until it is deleted. A column is read into
/// memory when it is first wanted, so values that nothing filters on stay in the file.
/// </summary>
/// <remarks>Many threads may read it, or one may change it.</remarks>
internal sealed class RecordTable(LogFile? file)
{
    private readonly Dictionary<string, StoredRecord> _byKey = new(StringComparer.Ordinal);
    private readonly List<StoredRecord?> _bySlot = [];
    private readonly Stack<int> _freeSlots = new();

    private readonly ConcurrentDictionary<ColumnDefinition, Array> _columns = new();
    private readonly Lock _loading = new();

    public int Count => _byKey.Count;

    /// <summary>Every slot is below this.</summary>
    public int SlotLimit => _bySlot.Count;

    /// <summary>The length of all the records' entries.</summary>
    public long Bytes { get; private set; }

    public IEnumerable<StoredRecord> Records => _bySlot.OfType<StoredRecord>();

    public StoredRecord? Find(string key) => _byKey.GetValueOrDefault(key);

    public bool IsInUse(int slot) => _bySlot[slot] is not null;

    public LogEntry Read(int slot) => _bySlot[slot]!.Read(file);

    /// <summary>An array of the definition's type, by slot. It holds until the table next changes.</summary>
    public Array Values(ColumnDefinition column)
    {
        if (_columns.TryGetValue(column, out var values))
        {
            return values;
        }

        lock (_loading)
        {
            return _columns.GetOrAdd(column, Load);
        }
    }

    public void Forget(ColumnDefinition column) => _columns.TryRemove(column, out _);

    /// <summary>
    /// Adds, replaces or, with null, deletes. It returns the slot, or −1 if there was nothing to delete.
    /// </summary>
    public int Set(string key, StoredRecord? record)
    {
        _byKey.Remove(key, out var earlier);
        if (earlier is null && record is null)
        {
            return -1;
        }

        int slot = earlier?.Slot ?? TakeSlot();
        _bySlot[slot] = record;
        Bytes += (record?.Length ?? 0) - (earlier?.Length ?? 0);
        if (record is null)
        {
            _freeSlots.Push(slot);
        }
        else
        {
            record.Slot = slot;
            _byKey.Add(key, record);
        }

        return slot;
    }

    /// <summary>Brings the columns into line with the entry that has just set this slot.</summary>
    public void UpdateColumns(int slot, LogEntry entry)
    {
        foreach (var (column, values) in _columns)
        {
            try
            {
                object? value = entry.Kind == EntryKind.Record ? column.Read(entry) : null;
                WithRoomFor(slot, column, values).SetValue(value, slot);
            }
            catch (InvalidInputException)
            {
                // Another record type wrote a value of its own kind. The next filter that wants the column reports it.
                Forget(column);
            }
        }
    }

    private int TakeSlot()
    {
        if (_freeSlots.TryPop(out int slot))
        {
            return slot;
        }

        _bySlot.Add(null);
        return _bySlot.Count - 1;
    }

    private Array WithRoomFor(int slot, ColumnDefinition column, Array values)
    {
        if (slot < values.Length)
        {
            return values;
        }

        var longer = Array.CreateInstance(column.Type, _bySlot.Capacity);
        values.CopyTo(longer, 0);
        _columns[column] = longer;
        return longer;
    }

    private Array Load(ColumnDefinition column)
    {
        var values = Array.CreateInstance(column.Type, SlotLimit);
        foreach (var record in Records)
        {
            values.SetValue(column.Read(record.Read(file)), record.Slot);
        }

        return values;
    }
}
