using System.Numerics;

namespace RandSketch;

/// <summary>
/// An index's newest state, shared among threads. Changes and saves take turns. A search takes the state of its moment,
/// and waits for neither.
/// </summary>
internal sealed class SharedIndex<T>(IndexState<T> state, IndexMapping mapping, SavedIndex? saved) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Held for the whole of a change or a save. It guards what is known of the file.
    private readonly Lock _writing = new();

    // Held briefly. It guards the state, the mapping and the look-up, which belong together.
    private readonly Lock _gate = new();

    private volatile IndexState<T> _state = state;
    private IndexMapping _mapping = mapping;
    private IdLookup _lookup = new();
    private SavedIndex? _saved = saved;
    private bool _isDisposed;

    /// <summary>Its rows may be read only through <see cref="Use"/>.</summary>
    public IndexState<T> State => _state;

    public static SharedIndex<T> Read(StoredReader file, string path)
    {
        var (state, saved) = IndexFile.Read<T>(file, path);
        return new(state, new(file, path), saved);
    }

    /// <summary>Runs on the state of this moment, with the slots that pass the filter.</summary>
    public TResult Use<TResult>(RowFilter? filter, Func<IndexState<T>, SlotMask, TResult> work)
    {
        IndexState<T> current;
        int[]? slotsOfIds;
        Lease.Holder hold;
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, typeof(NeighborIndex<T>));
            current = _state;
            slotsOfIds = filter?.Ids is { } ids ? _lookup.Find(ids, current.Names, current.Removals) : null;
            hold = _mapping.Hold();
        }

        using (hold)
        {
            return work(current, MaskOf(current, filter, slotsOfIds));
        }
    }

    /// <summary>
    /// Removes the rows that pass a filter, and adds others, as one change. After a failure, nothing has changed.
    /// </summary>
    public (int Removed, int FirstAdded) Change(
        RowFilter? removed,
        RowMatrix<T>? added,
        IReadOnlyList<string>? ids,
        RunOptions run
    )
    {
        lock (_writing)
        {
            return Use(removed, (before, mask) =>
            {
                int[] slots = removed is null ? [] : mask.Slots;
                var changed = (added is null ? before : before.With(added, ids, run)).Without(slots);
                var settled = changed.Settled(firstNewSlot: before.Store.Count, run);
                _saved = _saved?.Without(slots.Select(slot => before.Names.Numbers[slot]));
                Publish(settled, mapping: null);
                return (slots.Length, before.Names.NextNumber);
            });
        }
    }

    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        lock (_writing)
        {
            _saved = Use(filter: null, (current, _) => _saved?.TryAppend(current, path)) ?? WriteAnew(path);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            _mapping.Dispose();
        }
    }

    private static SlotMask MaskOf(IndexState<T> current, RowFilter? filter, int[]? slotsOfIds)
    {
        int slots = current.Store.Count;
        if (filter?.IdPredicate is { } idPasses)
        {
            return SlotMask.Where(slots, slot =>
                !current.Removals.Contains(slot) && idPasses(current.Names.IdOf(slot))
            );
        }

        if (filter?.RowPredicate is { } rowPasses)
        {
            return SlotMask.Where(slots, slot =>
                !current.Removals.Contains(slot) && rowPasses(current.Names.Numbers[slot])
            );
        }

        int[]? listed = filter?.Rows is { } rows ? current.SlotsOf(rows) : slotsOfIds;
        return listed is null ? current.InUse : SlotMask.Of(slots, listed);
    }

    private SavedIndex WriteAnew(string path)
    {
        SavedIndex? written = null;
        StoredWriter.Write(path, IndexFile.Kind, IndexFile.Version, file =>
        {
            written = Use(filter: null, (current, _) =>
            {
                new IndexWriter<T>(file, RunOptions.Default).WriteAll(current);
                return SavedIndex.Of(current, path, file.Header);
            });
            if (SavedIndex.IsSameFile(_mapping.Path, path))
            {
                written = MoveTo(file.MapSoFar(path), path);
            }
        });
        return written!;
    }

    /// <summary>
    /// Windows cannot replace a file that is mapped. So the index moves to the new file before that is renamed.
    /// </summary>
    private SavedIndex MoveTo(StoredReader file, string path)
    {
        var (moved, written) = IndexFile.Read<T>(file, path);
        var earlier = _mapping;

        // If the rename fails, what was known of the old file no longer fits the state.
        _saved = null;
        Publish(moved, new IndexMapping(file, path));
        earlier.Dispose();
        earlier.WaitUntilUnmapped();
        return written!;
    }

    private void Publish(IndexState<T> next, IndexMapping? mapping)
    {
        lock (_gate)
        {
            _lookup = next.SlotOrder == _state.SlotOrder ? _lookup : new();
            _state = next;
            _mapping = mapping ?? _mapping;
            if (_isDisposed)
            {
                _mapping.Dispose();
            }
        }
    }
}
