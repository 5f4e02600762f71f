namespace RandSketch.Formats;

/// <summary>Gives each column of a table its role: part of the vector, beside the vector, or left out.</summary>
internal sealed class ColumnChoice
{
    /// <summary>Fewer numeric columns than this beside a list are taken as facts about the row.</summary>
    public const int ColumnsThatRivalAList = 16;

    public ColumnChoice(ReadContext context, IReadOnlyList<ColumnProfile> columns)
    {
        MarkGaps(columns);
        HashSet<string?> names = [];
        foreach (var column in columns)
        {
            column.IsNamesake = !names.Add(column.Name);
        }

        // The options come first. The vector is chosen from the columns that they leave.
        var references = new ColumnReferences(context, columns.Count, [.. columns.Select(column => column.Name)]);
        var ids = references.Select(columns, FileOption.Ids, context.Options.Ids);
        var excluded = references.Select(columns, FileOption.Exclude, context.Options.Exclude);
        var padding = columns.Where(column => column.IsPadding).Except(excluded).ToList();
        var candidates =
            context.Options.VectorNeed == VectorNeed.None
                ? []
                : columns.Except([.. ids, .. excluded, .. padding]).ToList();
        var vector = new VectorChoice(context, columns, references).ChooseFrom(candidates);
        var others = candidates.Except(vector).ToList();
        var identity = OrderIdentity(ids, others).FindAll(column => column.CanPassThrough);
        bool isList = vector is [{ Content: Content.Vector }];

        // Every role starts as Excluded. A later assignment overrides an earlier one.
        Roles = new ColumnRole[columns.Count];
        Assign(padding, ColumnUse.Padding);
        Assign(vector, isList ? ColumnUse.Vector : ColumnUse.Feature);
        Assign(identity, ColumnUse.Identity);

        (VectorColumns, IdentityColumns) = (vector, identity);
        Identity = [.. identity.Select(Describe)];
        if (vector is [])
        {
            FeatureNames = [];
            return;
        }

        Width = Limits.RequireColumns(context, isList ? vector[0].VectorLength : vector.Count, Limits.DenseColumns);
        ColumnNotes.NoteChoice(context, vector, identity);
        if (isList)
        {
            VectorName = vector[0].Name;
        }
        else
        {
            FeatureNames = vector[0].Name is null ? null : [.. vector.Select(column => column.Name ?? "")];
        }
    }

    /// <summary>One for each column of the table.</summary>
    public ColumnRole[] Roles { get; }

    /// <summary>The one column of lists, or the columns of numbers in their order.</summary>
    public List<ColumnProfile> VectorColumns { get; }

    /// <summary>The columns of <see cref="Identity"/>.</summary>
    public List<ColumnProfile> IdentityColumns { get; }

    /// <summary>The length of the vector.</summary>
    public int Width { get; }

    /// <summary>Null if the vector is a list, or if the table has no header.</summary>
    public IReadOnlyList<string>? FeatureNames { get; }

    /// <summary>The name of the column that holds the vector as a list, if one does.</summary>
    public string? VectorName { get; }

    public IReadOnlyList<IdentityColumn> Identity { get; }

    /// <summary>Marks the empty columns between two columns of numbers as holding missing numbers.</summary>
    private static void MarkGaps(IReadOnlyList<ColumnProfile> columns)
    {
        var filled = columns.Where(column => column.Content != Content.Empty).ToList();
        foreach (var (left, right) in filled.Zip(filled.Skip(1)))
        {
            if (!left.IsNumeric || !right.IsNumeric || ColumnNaming.IsIdentity(left.Name))
            {
                continue;
            }

            for (int gap = left.Position + 1; gap < right.Position; gap++)
            {
                // A column that the header leaves unnamed only makes space.
                columns[gap].Observe(columns[gap].Name == "" ? Content.Empty : Content.Missing);
            }
        }
    }

    /// <summary>Formats with room for one name take the first, so the column that identifies the row leads.</summary>
    private static List<ColumnProfile> OrderIdentity(List<ColumnProfile> ids, List<ColumnProfile> others)
    {
        if (ids.Count == 0 && others.Exists(column => column.IsIndex))
        {
            return [.. others.OrderBy(column => !column.IsIndex)];
        }

        // Elasticsearch's _index names the collection, and is the same in every row.
        var named = others.Where(column => ColumnNaming.IsId(column.Name)).OrderBy(column => column.Name == "_index");
        if (ids.Count == 0 && named.FirstOrDefault() is { } id)
        {
            return [id, .. others.Where(column => column != id)];
        }

        return [.. ids, .. others];
    }

    private static IdentityColumn Describe(ColumnProfile column, int slot)
    {
        string name = column.Name ?? (slot == 0 ? "id" : $"column_{column.Position + 1}");
        var likeness = column.Content switch
        {
            Content.Vector => Likeness.Vector,
            Content.Text => Likeness.None,
            _ => ColumnNaming.IsIdentity(name) ? Likeness.None : Likeness.Feature,
        };
        return new(name, column.Type, likeness, column.Name is null ? column.Position : null);
    }

    private void Assign(List<ColumnProfile> columns, ColumnUse use)
    {
        for (int slot = 0; slot < columns.Count; slot++)
        {
            Roles[columns[slot].Position] = new(use, slot);
        }
    }
}
