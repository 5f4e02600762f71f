using System.Numerics;

namespace RandSketch;

/// <summary>
/// Everything that an index is at one moment. It never changes, so searches need no lock. A change gives a new state
/// that shares nearly all of this one's memory, so only the newest state may be changed.
/// </summary>
/// <param name="Settings">What was chosen.</param>
/// <param name="Store">The rows, by slot.</param>
/// <param name="Names">Their numbers and ids.</param>
/// <param name="Removals">The slots that are no longer in use.</param>
/// <param name="Cells">They hold every slot. It is null while the rows are too few to need any.</param>
internal sealed record IndexState<T>(
    IndexSettings Settings,
    RowStore<T> Store,
    RowNames Names,
    Removals Removals,
    CellSet? Cells
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Measuring this many rows takes about as long as coding a query.
    private const int MostRowsWithoutCells = 64;

    // An index that starts empty fits its quantiser once it has this many rows, and this many for each column.
    private const int FewestRowsToQuantize = 4096;
    private const int RowsPerColumnToQuantize = 8;

    // Removed rows are dropped once there is one for so many that remain. Until then, scans pass over them.
    private const int RowsPerRemoved = 2;

    // Cells are fitted again once only one row remains for so many that they were fitted to.
    private const int MostShrinkage = 4;

    public int Count => Store.Count - Removals.Count;

    /// <summary>Changes whenever the slots are renumbered.</summary>
    public object SlotOrder { get; init; } = new();

    public SlotMask InUse => SlotMask.InUse(Store.Count, Removals);

    public static IndexState<T> Empty(IndexSettings settings) =>
        new(settings, FloatStore<T>.Empty(settings.Metric), RowNames.Empty, Removals.None, Cells: null);

    /// <summary>An index of these rows, in memory of its own.</summary>
    public static IndexState<T> Build(RowSource<T> rows, IndexOptions options, RunOptions run)
    {
        var empty = Empty(IndexSettings.Of(options, rows.Columns));
        RowStore<T> store = options.Bytes is null
            ? empty.Store.With(rows.ReadAll(run), mayKeep: rows is not RowMatrix<T>, run)
            : CodeStore<T>.Fit(rows, empty.Settings, run);
        if (store.Count == 0)
        {
            throw IndexSettings.NoRows();
        }

        var names = RowNames.Empty.With(
            RowNames.NumbersFrom(0, store.Count),
            RowNames.Checked(options.Ids, store.Count)
        );
        return (empty with { Store = store, Names = names }).WithFreshCells(run);
    }

    /// <summary>The slots must differ, and be in use.</summary>
    public IndexState<T> Without(int[] slots) => this with { Removals = Removals.With(slots) };

    /// <summary>The new rows are in no cell until <see cref="WithCellsUpdated"/>.</summary>
    public IndexState<T> With(RowMatrix<T> rows, IReadOnlyList<string>? ids, RunOptions run)
    {
        var conformed = Store.Conform(rows, Settings.Dimension, "rows");
        string[]? names = RowNames.Checked(ids, rows.Rows);
        if (rows.Rows == 0)
        {
            return this;
        }

        int[] numbers = RowNames.NumbersFrom(Names.NextNumber, rows.Rows);
        return this with
        {
            Settings = Store is FloatStore<T> ? Settings.Widened(conformed.Columns) : Settings,
            Store = Store.With(conformed, mayKeep: false, run),
            Names = Names.With(numbers, names),
        };
    }

    /// <summary>
    /// Brings the cells up to date. Work on all the rows is done only once the changes amount to a good share of them,
    /// so on average a change costs in proportion to its own rows.
    /// </summary>
    /// <param name="firstNewSlot">The first slot that is in no cell.</param>
    /// <param name="run">How to run.</param>
    public IndexState<T> WithCellsUpdated(int firstNewSlot, RunOptions run)
    {
        if (IsReadyToQuantize())
        {
            var compact = (this with { Cells = null }).Compacted(run);
            var codes = CodeStore<T>.Fit(((FloatStore<T>)compact.Store).Pages, Settings, run);
            return (compact with { Store = codes }).WithFreshCells(run);
        }

        var cells = CellsStillSuit(Store.Count - firstNewSlot)
            ? CellFiller<T>.Add(Cells!, Store, firstNewSlot, run)
            : null;
        var state = this with { Cells = cells };
        bool needsCells = cells is null && Count > MostRowsWithoutCells;
        if ((long)RowsPerRemoved * Removals.Count > Count)
        {
            state = state.Compacted(run);
        }

        return needsCells ? state.WithFreshCells(run) : state;
    }

    /// <summary>The same rows without the removed ones, sharing no memory that a change would write to.</summary>
    public IndexState<T> Compacted(RunOptions run)
    {
        int[] slots = InUse.Slots;
        return new(
            Settings,
            Store.Keep(slots, run),
            Names.Keep(slots),
            Removals.None,
            Cells?.Keep(slots, Store.Count, run)
        );
    }

    public IndexState<T> WithFreshCells(RunOptions run) =>
        this with
        {
            Cells = Count > MostRowsWithoutCells ? CellFit.Fit(Store, Settings.Seed, run) : null,
        };

    /// <summary>The slots in use that have these row numbers, ascending.</summary>
    public int[] SlotsOf(IEnumerable<int> numbers) =>
        [.. numbers.Select(Names.SlotOf).Where(slot => slot >= 0 && !Removals.Contains(slot)).Distinct().Order()];

    private bool IsReadyToQuantize()
    {
        if (Settings.Bytes is null || Store is not FloatStore<T> { Pages: var pages })
        {
            return false;
        }

        int columns = Math.Min(
            pages.Columns,
            pages.IsSparse ? ResidualSpace.MappedDimension : PrincipalAxes.WidestFitted
        );
        return Count >= Math.Max(FewestRowsToQuantize, RowsPerColumnToQuantize * columns);
    }

    private bool CellsStillSuit(int newRows)
    {
        if (Cells is null || Count <= MostRowsWithoutCells)
        {
            return false;
        }

        // Only a projection takes columns that it has not seen.
        bool lacksColumns = Store is FloatStore<T> && !Cells.Space.Projects && Settings.Dimension > Cells.Space.Inputs;
        bool hasDoubled = (long)Cells.AddedRows + newRows > Cells.FittedRows;
        return !lacksColumns && !hasDoubled && (long)MostShrinkage * Count >= Cells.FittedRows;
    }
}
