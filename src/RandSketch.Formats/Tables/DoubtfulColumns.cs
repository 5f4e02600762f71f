namespace RandSketch.Formats;

/// <summary>
/// Settles, or asks about, the columns that may or may not belong among a table's plain numbers: counters, times and
/// amounts with a unit.
/// </summary>
internal sealed class DoubtfulColumns(ReadContext context)
{
    private Suspects Treatment => context.Options.Suspects;

    /// <summary>The columns of the vector.</summary>
    /// <param name="numeric">The columns of numbers that neither a name nor the file marks as ids.</param>
    /// <param name="quantities">The columns of numbers with a unit, which are text so far.</param>
    public List<ColumnProfile> Settle(List<ColumnProfile> numeric, List<ColumnProfile> quantities)
    {
        // Later files follow the first, and what was saved knows its width.
        int? width = context.Options.MinimumColumns;
        if (Treatment == Suspects.Keep || context.First is not null || width == numeric.Count)
        {
            return numeric;
        }

        var counters = numeric.Where(MayBeCounter).ToHashSet();
        var doubtful = numeric.FindAll(MayBeTime);
        doubtful = [.. doubtful.Union(counters)];

        // A short batch shows too few rows to raise a doubt, but the saved width tells.
        var surplus = doubtful is [] ? numeric.FindAll(column => NumberPatterns.CountUp(column.Integers)) : doubtful;
        if (width == numeric.Count - surplus.Count)
        {
            return [.. numeric.Except(surplus)];
        }

        List<ColumnProfile> ids = Treatment == Suspects.Settle ? SureIds(numeric) : [];
        var vector = ids.Count < numeric.Count ? numeric.Except(ids).ToList() : numeric;

        // A table of nothing but counters has no other reading, nor has a regression on time alone.
        var open = doubtful.Intersect(vector).ToList();
        bool hasNoChoice = vector.TrueForAll(column =>
            NumberPatterns.CountUp(column.Integers)
            || counters.Contains(column)
            || (Treatment == Suspects.Ask && vector is [_])
        );
        open = [.. hasNoChoice ? [] : open, .. quantities];
        return open is []
            ? vector
            : throw Question(open, [.. vector.Union(quantities).OrderBy(column => column.Position)]);
    }

    /// <summary>Whether reading might not take the column as plain numbers.</summary>
    public static bool IsInDoubt(ColumnProfile column) =>
        MayBeTime(column) || NumberPatterns.MayCountRows(column.Numbers, isFirstColumn: column.Position == 0);

    // Decimals without a name may be rows that we wrote.
    private static List<double> Judged(ColumnProfile column) => column.Name is null ? column.Integers : column.Numbers;

    private static bool MayBeTime(ColumnProfile column) =>
        NumberPatterns.MayBeTimes(Judged(column), ColumnNaming.IsTime(column.Name))
        || NumberPatterns.AreMidnights(column.Integers)
        || (ColumnNaming.IsDate(column.Name) && column.Numbers.Exists(value => Math.Abs(value) >= 1000));

    private static bool IsSureTime(ColumnProfile column) =>
        NumberPatterns.AreMidnights(column.Integers)
        || (ColumnNaming.IsTime(column.Name) && NumberPatterns.MayBeTimes(column.Integers, isNamed: true))
        || (ColumnNaming.IsDate(column.Name) && NumberPatterns.MayBeSheetDates(column.Integers));

    private static List<ColumnProfile> SureIds(List<ColumnProfile> numeric)
    {
        var counters = numeric.FindAll(column => NumberPatterns.AreSureCounter(column.Integers));
        return [.. numeric.FindAll(IsSureTime), .. counters.Count == 1 ? counters : []];
    }

    private bool MayBeCounter(ColumnProfile column)
    {
        bool isFirst = column.Position == 0;
        if (Treatment == Suspects.Ask)
        {
            // A year is a common predictor. Only what starts as row numbers do is in doubt.
            return column.Integers is [0 or 1, ..]
                && (isFirst || column.Name is not null)
                && NumberPatterns.MayCountRows(column.Integers, isFirstColumn: false);
        }

        return (isFirst || column.Name is not null || NumberPatterns.AreSureCounter(column.Integers))
            && NumberPatterns.MayCountRows(Judged(column), isFirst);
    }

    private InvalidInputException Question(List<ColumnProfile> open, List<ColumnProfile> all)
    {
        string Kind(ColumnProfile column) =>
            column.Unit is not [] ? "amounts with a unit"
            : MayBeTime(column) ? "times"
            : "a counter";

        string found = Wording.List(
            open.Select(column =>
                $"column {column.Label} looks like {Kind(column)} ({Ambiguity.FirstOf(column.FirstCells)})"
            )
        );
        var rest = all.Except(open).ToList();
        string ids = string.Join(',', [.. context.Options.Ids, ColumnNotes.ListOf(open)]);
        Reading asIds = new($"As ids, the first vector is {ColumnNotes.FirstRow(rest)}", FileOption.Ids.Set(ids));
        Reading asNumbers = new(
            $"As numbers, the first vector is {ColumnNotes.FirstRow(all)}",
            FileOption.Columns.Set(ColumnNotes.ListOf(all))
        );
        return context.Ask(place: null, found, rest is [] ? [asNumbers] : [asIds, asNumbers]);
    }
}
