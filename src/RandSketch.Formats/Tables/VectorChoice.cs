namespace RandSketch.Formats;

/// <summary>Decides which columns of a table make the vector: one column of lists, or columns of numbers.</summary>
internal sealed class VectorChoice(
    ReadContext context,
    IReadOnlyList<ColumnProfile> columns,
    ColumnReferences references
)
{
    // A feature can count up by one for a few rows by chance. A short run earns only a note, since taking a feature
    // for an id changes the data.
    private const int CountingRowsWorthANote = 5;
    private const int CountingRowsOfAnId = 32;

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
            RequireUnrivaledList(lists, numeric.Count);
            return lists;
        }

        if (numeric.Count == 0 && MayBeEmpty)
        {
            return [];
        }

        return numeric.Count > 0 ? WithoutCountingColumn(numeric) : ChooseLabels(candidates);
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

    private void RequireUnrivaledList(List<ColumnProfile> lists, int numericColumns)
    {
        if (lists.Count > 1)
        {
            throw context.Error(
                $"columns {ColumnNotes.Labels(lists)} each hold a list of numbers. Choose the vector with "
                    + FileOption.Column.Named()
                    + "."
            );
        }

        var list = lists[0];
        if (numericColumns > list.VectorLength && numericColumns >= ColumnChoice.ColumnsThatRivalAList)
        {
            throw context.Error(
                $"the vector could be the list in column {list.Label}, or the {numericColumns} columns of numbers. "
                    + "Choose with "
                    + FileOption.Column.Named()
                    + " or "
                    + FileOption.Columns.Named()
                    + "."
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

        // An empty name marks pandas' index, which is always the first column.
        if (ColumnNaming.IsIdentity(column.Name) && (column.Name != "" || column.Position == 0))
        {
            return true;
        }

        // Later files follow the first, since a short one may not show what its columns are.
        if (context.First is not { } firstFile)
        {
            return false;
        }

        return column.Name is null
            ? firstFile.Identity.Any(known => known.Position == column.Position)
            : firstFile.Identity.Any(known => known.Name == column.Name);
    }

    /// <summary>Sets aside a column that numbers the rows, although its name does not say so.</summary>
    private List<ColumnProfile> WithoutCountingColumn(List<ColumnProfile> numeric)
    {
        var id = FindSurplusId(numeric) ?? FindCountingId(numeric);
        return numeric.FindAll(column => column != id);
    }

    /// <summary>A short batch for a saved map shows too few rows to be sure, but the map's width tells.</summary>
    private ColumnProfile? FindSurplusId(List<ColumnProfile> numeric)
    {
        if (context.Options.MinimumColumns != numeric.Count - 1)
        {
            return null;
        }

        if (numeric.FindAll(column => column is { CountingRows: > 1, HasFractionMarks: false }) is not [var id])
        {
            return null;
        }

        context.Note(
            $"column {id.Label} counts up by one, and is one more than was expected, so it was taken as an id."
        );
        return id;
    }

    private ColumnProfile? FindCountingId(List<ColumnProfile> numeric)
    {
        var counting = numeric.FindAll(column => column.CountingRows >= CountingRowsWorthANote);
        if (counting.Count == 0 || numeric.Count == 1 || context.First is not null)
        {
            return null;
        }

        bool isSure = counting is [{ CountingRows: >= CountingRowsOfAnId, HasFractionMarks: false }];
        if (isSure && !context.Options.KeepsCountingColumn)
        {
            context.Note($"column {counting[0].Label} counts up by one, so it was taken as an id.");
            return counting[0];
        }

        context.Note(
            $"column {ColumnNotes.Labels(counting)} counts up by one like an id, but was kept in the vector. "
                + "If it is an id, "
                + FileOption.Ids.Set()
                + "."
        );
        return null;
    }
}
