using System.Numerics;

namespace RandSketch;

/// <summary>
/// An index's newest state, shared among threads. Changes and saves take turns. A search takes the state of its moment,
/// and waits only while ids are first gathered, if it is among ids, or while a save adds to the mapped file.
/// </summary>
internal sealed class SharedIndex<T>(IndexState<T> state, IndexMapping mapping, SavedIndex? saved) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Held for the whole of a change or a save. It guards what is known of the file.
    private readonly Lock _writing = new();

    // Held while ids are looked up, and while a state is published, so that the look-up always meets the newest state.
    private readonly Lock _lookingUp = new();

    // Held for a moment, and taken last. It guards the state and the mapping, which belong together.
    private readonly Lock _gate = new();

    private readonly KnownFiles _known = new(beginsEmpty: state.Count == 0);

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
        var index = new SharedIndex<T>(state, new(file, path), saved);
        index._known.Remember(path, file.Header);
        return index;
    }

    /// <summary>Runs on the state of this moment, with the slots that pass the filter.</summary>
    public TResult Use<TResult>(RowFilter? filter, Func<IndexState<T>, SlotMask, TResult> work)
    {
        if (filter?.Ids is not { } ids)
        {
            using var hold = Hold(out var current);
            return work(current, MaskOf(current, filter));
        }

        using var holdWithIds = HoldAndLookUp(ids, out var found, out int[] slots);
        return work(found, SlotMask.Of(found.Store.Count, slots));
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
        using var turn = TakeTurnToWrite();
        return Use(removed, (before, mask) =>
        {
            int[] slots = removed is null ? [] : mask.Slots;
            var changed = (added is null ? before : before.With(added, ids, run)).Without(slots);
            var after = changed.WithCellsUpdated(firstNewSlot: before.Store.Count, run);
            _saved = _saved?.Without(slots.Select(slot => before.Names.Numbers[slot]));
            Publish(after, mapping: null);
            return (slots.Length, before.Names.NextNumber);
        });
    }

    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using var turn = TakeTurnToWrite();
        _known.RequireUnchanged(path);
        if (!TryAppend(path))
        {
            WriteAnew(path);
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

    private static SlotMask MaskOf(IndexState<T> current, RowFilter? filter)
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

        return filter?.Rows is { } rows ? SlotMask.Of(slots, current.SlotsOf(rows)) : current.InUse;
    }

    private bool TryAppend(string path)
    {
        using var hold = Hold(out var current);
        if (_saved?.TryAppend(current, path, _mapping) is not { } appended)
        {
            return false;
        }

        _saved = appended;
        _known.Remember(path, appended.Header);
        return true;
    }

    private void WriteAnew(string path)
    {
        StoredHeader? written = null;
        void WriteBody(StoredWriter file)
        {
            _saved = null;
            using (Hold(out var current))
            {
                new IndexWriter<T>(file, RunOptions.Default).WriteAll(current);
            }

            // If the rename then fails, the file keeps its old header, and the next save writes it anew.
            written = file.Header;
            _saved = SavedIndex.IsSameFile(_mapping.Path, path)
                ? MoveTo(file.MapSoFar(path), path)
                : SavedIndex.Of(_state, path, file.Header);
        }

        void BeforeRename()
        {
            _known.RequireUnchanged(path);
            _mapping.File?.Protect();
        }

        try
        {
            StoredWriter.Write(path, IndexFile.Kind, IndexFile.Version, WriteBody, BeforeRename);
            _known.Remember(path, written!.Value);
        }
        catch (WordedIOException) when (written is { } header && KnownFiles.HasHeader(path, header))
        {
            // Only the folder's flush failed.
            _known.Remember(path, header);
            throw;
        }
    }

    /// <summary>A change from within a change would be lost, once the outer one was published.</summary>
    private Lock.Scope TakeTurnToWrite()
    {
        if (_writing.IsHeldByCurrentThread)
        {
            throw new InvalidOperationException(
                "An index cannot be changed or saved by a callback of one of its own changes."
            );
        }

        return _writing.EnterScope();
    }

    private Lease.Holder Hold(out IndexState<T> current)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, typeof(NeighborIndex<T>));
            current = _state;
            return _mapping.Hold();
        }
    }

    private Lease.Holder HoldAndLookUp(string[] ids, out IndexState<T> current, out int[] slots)
    {
        lock (_lookingUp)
        {
            slots = _lookup.Find(ids, _state.Names, _state.Removals);
            return Hold(out current);
        }
    }

    /// <summary>
    /// Moves the index to the new file before that is renamed. Windows cannot replace a mapped file in one step, so
    /// there it also waits for the searches that still use the old one.
    /// </summary>
    private SavedIndex? MoveTo(StoredReader file, string path)
    {
        var (moved, written) = IndexFile.Read<T>(file, path);
        var earlier = _mapping;
        Publish(moved, new IndexMapping(file, path));
        earlier.Dispose();
        if (OperatingSystem.IsWindows())
        {
            earlier.WaitUntilUnmapped();
        }

        return written;
    }

    private void Publish(IndexState<T> next, IndexMapping? mapping)
    {
        using var lookingUp = _lookingUp.EnterScope();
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
