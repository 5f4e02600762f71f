namespace RandSketch;

public sealed partial class NeighborIndex<T>
{
    /// <summary>
    /// Adds rows to this index, and returns the number of the first. After a failure, nothing has changed.
    /// </summary>
    /// <param name="rows">The further rows.</param>
    /// <param name="ids">Their ids, which other rows may have too.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">
    /// The width does not fit, a value is not finite, or the ids are not one for each row.
    /// </exception>
    public int Append(RowSource<T> rows, IReadOnlyList<string>? ids = null, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(rows);
        run ??= RunOptions.Default;
        return _shared.Change(removed: null, rows.ReadAll(run), ids, run).FirstAdded;
    }

    /// <summary>Adds one row to this index, and returns its number.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public int Append(ReadOnlySpan<T> vector, string? id = null) => Append(AsRow(vector), id is null ? null : [id]);

    /// <summary>
    /// Removes every row that has one of these ids, and adds these rows under new numbers, as one change. It returns
    /// how many rows were removed. An empty id is refused, and so is a row's number in an index without ids.
    /// </summary>
    /// <inheritdoc cref="Append(RowSource{T}, IReadOnlyList{string}, RunOptions)"/>
    public int Replace(RowSource<T> rows, IReadOnlyList<string> ids, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(ids);
        run ??= RunOptions.Default;
        RequireReplaceable(ids);
        return _shared.Change(RowFilter.OfIds(ids), rows.ReadAll(run), ids, run).Removed;
    }

    /// <summary>Makes this the only row with the id, and returns how many rows had it before.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public int Replace(ReadOnlySpan<T> vector, string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        return Replace(AsRow(vector), [id]);
    }

    /// <summary>Removes every row that has one of these ids, and returns how many there were.</summary>
    public int Remove(params IEnumerable<string> ids) => Remove(RowFilter.OfIds(ids));

    /// <summary>Removes every row that passes a filter, and returns how many there were.</summary>
    public int Remove(RowFilter filter, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(filter);
        return _shared.Change(filter, added: null, ids: null, run ?? RunOptions.Default).Removed;
    }

    /// <summary>
    /// Writes one checksummed file. If it is the file that the index was last opened from or saved to, usually only the
    /// changes are written. A failure or a kill leaves the earlier index whole.
    /// </summary>
    /// <exception cref="SaveConflictException">
    /// Someone else has changed the file since this index opened or saved it.
    /// </exception>
    public void Save(string path) => _shared.Save(path);

    private void RequireReplaceable(IReadOnlyList<string> ids)
    {
        var names = State.Names;
        foreach (var (row, id) in ids.Index())
        {
            if (string.IsNullOrEmpty(id))
            {
                throw new InvalidInputException(
                    $"Row {row + 1}: its id is empty, so nothing tells which rows it replaces."
                );
            }

            if (!names.HasIds && names.SlotNamedByNumber(id) >= 0)
            {
                throw new InvalidInputException(
                    $"The index's rows have no ids, so the id \"{id}\" may or may not mean the row of that number. "
                        + "Remove rows by their numbers, and then add the new ones."
                );
            }
        }
    }
}
