namespace RandSketch.Formats;

/// <summary>Decides which columns of a table make the vector: one column of lists, or columns of numbers.</summary>
internal sealed class VectorChoice(
    ReadContext context,
    IReadOnlyList<ColumnProfile> columns,
    ColumnReferences references
)
{
    // Later files follow the first, since a short one may not show what its columns are.
    private readonly HashSet<(string?, int?)> _firstFilesIds =
    [
        .. (context.First?.FirstIdentity ?? []).Select(known =>
            (known.Position is null ? known.Name : null, known.Position)
        ),
    ];

    private bool MayBeEmpty => context.Options.VectorNeed != VectorNeed.Required;

    /// <summary>Tries the options, the marks in a file that we wrote, a list, and then plain numbers.</summary>
    public List<ColumnProfile> ChooseFrom(List<ColumnProfile> candidates)
    {
        if (context.Options.Column is not null || context.Options.Columns.Count > 0)
        {
            return ChooseByOptions(candidates);
        }

        var dimensions = candidates.Intersect(WrittenDimensions()).ToList();
        if (dimensions.Count > 0)
        {
            return dimensions;
        }

        var lists = candidates.FindAll(column => column.Content == Content.Vector);
        if (lists.Find(column => column.Name == ColumnNaming.MarkedVector) is { } marked)
        {
            return [marked];
        }

        var numeric = candidates.FindAll(column => column.IsNumeric && !IsKnownIdentity(column));
        if (lists.Count > 0)
        {
            RequireUnrivaledList(lists, numeric);
            return lists;
        }

        var quantities = candidates.FindAll(column => column.Unit is not [] && !IsKnownIdentity(column));
        numeric = new DoubtfulColumns(context).Settle(numeric, quantities);
        return numeric.Count > 0 || MayBeEmpty ? numeric : ChooseLabels(candidates);
    }

    private List<ColumnProfile> ChooseByOptions(List<ColumnProfile> candidates)
    {
        var named = context.Options.Column is { } name
            ? references.Select(columns, FileOption.Column, [name])
            : references.Select(columns, FileOption.Columns, context.Options.Columns);
        var chosen = named.Intersect(candidates).ToList();
        if (chosen.Count == 0 && !MayBeEmpty)
        {
            throw context.Error(
                "every column chosen for the vector is empty, or is also named by " + Wording.IdsOrExclude + "."
            );
        }

        return chosen;
    }

    /// <summary>The columns dim_0, dim_1, … if they end the table. A table that we wrote has them.</summary>
    private List<ColumnProfile> WrittenDimensions()
    {
        string firstName = ColumnNaming.Dimension(0);
        if (columns.LastOrDefault(column => column.Name == firstName) is not { Position: int first })
        {
            return [];
        }

        var rest = columns.Skip(first).Where(column => !column.IsPadding).ToList();
        return rest.TrueForAll(column => column.Name == ColumnNaming.Dimension(column.Position - first)) ? rest : [];
    }

    private void RequireUnrivaledList(List<ColumnProfile> lists, List<ColumnProfile> numeric)
    {
        var readings = lists.ConvertAll(list => new Reading(
            $"The list of {Wording.Count(list.VectorLength, "number")} in column {list.Label}{(list.FirstCells is [var start, ..] ? $": {start}" : "")}",
            FileOption.Column.Set(ColumnNotes.ListOf([list]))
        ));
        if (numeric.Count > lists[0].VectorLength && numeric.Count >= ColumnChoice.ColumnsThatRivalAList)
        {
            readings.Add(
                new(
                    $"The {numeric.Count} columns of numbers: {ColumnNotes.FirstRow(numeric)}",
                    FileOption.Columns.Set(ColumnNotes.ListOf(numeric))
                )
            );
        }

        if (readings.Count > 1)
        {
            throw context.Ask(
                place: null,
                $"the vector could be {ColumnNotes.Phrase(lists)}{(readings.Count > lists.Count ? ", or the plain numbers" : "")}",
                readings
            );
        }
    }

    /// <summary>A file of labels alone, such as a regression's target, is still a matrix.</summary>
    private List<ColumnProfile> ChooseLabels(List<ColumnProfile> candidates)
    {
        var labels = candidates.FindAll(column => column.IsNumeric && ColumnNaming.IsLabel(column.Name));
        if (labels.Count == 0)
        {
            throw context.Error(
                $"no column holds a vector: found only ids or text, in {ColumnNotes.Phrase(columns)}. "
                    + "Name the numbers with "
                    + FileOption.Column.Named()
                    + " or "
                    + FileOption.Columns.Named()
                    + ", or say what the file is with "
                    + FileOption.Format.Named()
                    + " or "
                    + FileOption.Delimiter.Named()
                    + "."
            );
        }

        return labels;
    }

    private bool IsKnownIdentity(ColumnProfile column)
    {
        if (column.IsIndex || context.PartitionKeys.Contains(column.Name, StringComparer.OrdinalIgnoreCase))
        {
            return true;
        }

        if (column.IsCategory && context.Options.Suspects == Suspects.Settle)
        {
            return true;
        }

        // An empty name marks pandas' index, which is always the first column.
        if (ColumnNaming.IsIdentity(column.Name) && (column.Name != "" || column.Position == 0))
        {
            return true;
        }

        return _firstFilesIds.Contains((column.Name, column.Name is null ? column.Position : null));
    }
}
