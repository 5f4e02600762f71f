using System.Numerics;

namespace RandSketch;

/// <summary>
/// What an index knows of the file that it was last opened from or saved to, so that a save can add to it.
/// </summary>
/// <param name="Path">The file, with every link followed.</param>
/// <param name="Header">Its header then.</param>
/// <param name="NextNumber">The rows from this number on are not in it.</param>
/// <param name="Centers">The centres that it holds.</param>
/// <param name="Dimension">The width that it holds.</param>
internal sealed record SavedIndex(string Path, StoredHeader Header, int NextNumber, CellCenters? Centers, int Dimension)
{
    // Opening a file replays its changes. So it is written anew once it has one change for so many rows.
    private const int RowsPerChange = 8;

    /// <summary>The numbers of its rows that have been removed since.</summary>
    public AppendOnly<int> Removed { get; init; } = AppendOnly<int>.Empty;

    /// <summary>The rows, removals and saves that it holds after its cells.</summary>
    public long Changes { get; init; }

    public static SavedIndex Of<T>(IndexState<T> state, string path, StoredHeader header)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(
            AtomicFile.FollowLinks(path),
            header,
            state.Names.NextNumber,
            state.Cells?.Centers,
            state.Settings.Dimension
        );

    public static bool IsSameFile(string? followed, string path) =>
        string.Equals(
            followed,
            AtomicFile.FollowLinks(path),
            OperatingSystem.IsWindows() ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal
        );

    public SavedIndex Without(IEnumerable<int> numbers) =>
        this with
        {
            Removed = Removed.With([.. numbers.Where(number => number < NextNumber)]),
        };

    /// <summary>
    /// Adds the changes to the file. It returns null, and changes nothing, if the file must be written anew.
    /// </summary>
    /// <param name="state">The index.</param>
    /// <param name="path">The file.</param>
    /// <param name="own">The index's own mapping, which must not stand in the way.</param>
    public SavedIndex? TryAppend<T>(IndexState<T> state, string path, IndexMapping own)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool sameCells =
            Centers is not null && Centers == state.Cells?.Centers && Dimension == state.Settings.Dimension;
        if (!sameCells || !IsSameFile(Path, path))
        {
            return null;
        }

        int found = state.Names.SlotOf(NextNumber);
        int firstSlot = found < 0 ? ~found : found;
        int[] added =
        [
            .. Enumerable.Range(firstSlot, state.Store.Count - firstSlot).Where(slot => !state.Removals.Contains(slot)),
        ];
        long changes = Changes + added.Length + Removed.Count + 1;
        if (RowsPerChange * changes > state.Count)
        {
            return null;
        }

        var header = own.TryAppend(path, Header, file =>
            new IndexWriter<T>(file, RunOptions.Default).WriteChanges(state, Removed.Span.ToArray(), added)
        );
        return header is null ? null : Of(state, path, header.Value) with { Changes = changes };
    }
}
