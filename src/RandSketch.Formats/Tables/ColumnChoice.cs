namespace RandSketch.Formats;

internal enum ColumnUse : byte
{
    Excluded,

    /// <summary>It has neither a name nor values, as after a separator at the end of each line.</summary>
    Padding,
    Feature,
    Vector,
    Identity,
}

/// <summary>What becomes of a column, and its place among the features or the identity columns.</summary>
internal readonly record struct ColumnRole(ColumnUse Use, int Slot = 0);

/// <summary>Decides which columns of a table make the vector and which travel beside it, and says so.</summary>
internal sealed class ColumnChoice
{
    /// <summary>Fewer numeric columns than this beside a list are taken as facts about the row.</summary>
    public const int ColumnsThatRivalAList = 16;

    private const int CountingRowsOfAnId = 32;
    private const int CountingRowsWorthANote = 5;

    private readonly ReadContext _context;
    private readonly IReadOnlyList<ColumnProfile> _columns;
    private readonly string?[] _names;

    public ColumnChoice(ReadContext context, IReadOnlyList<ColumnProfile> columns)
    {
        (_context, _columns, _names) = (context, columns, [.. columns.Select(column => column.Name)]);
        MarkGaps(columns);
        var ids = Resolve("--id", context.Options.Ids);
        var excluded = Resolve("--exclude", context.Options.Exclude).ToHashSet();
        var open = columns
            .Where(column => !excluded.Contains(column) && !ids.Contains(column) && !IsPadding(column))
            .ToList();
        var vector = ChooseVector(open);
        var others = open.Except(vector).ToList();

        // Formats with room for one name take the first, so that should be the one that identifies the row.
        var lead = ids.Count > 0 ? ids : [.. others.Where(column => ColumnNaming.IsId(column.Name)).Take(1)];
        List<ColumnProfile> identity = [.. lead, .. others.Except(lead)];
        bool isList = vector is [{ Content: Content.Vector }];
        Roles =
        [
            .. columns.Select(column => new ColumnRole(
                IsPadding(column) && !excluded.Contains(column) ? ColumnUse.Padding : ColumnUse.Excluded
            )),
        ];
        Assign(vector, isList ? ColumnUse.Vector : ColumnUse.Feature);
        Assign(identity, ColumnUse.Identity);

        Width = Limits.RequireColumns(context, isList ? vector[0].VectorLength : vector.Count, Limits.DenseColumns);
        FeatureNames = isList || vector[0].Name is null ? null : [.. vector.Select(column => column.Name ?? "")];
        VectorName = isList ? vector[0].Name : null;
        Identity = [.. identity.Select((column, slot) => Describe(column, slot == 0))];
        context.NoteOnce(Summary(vector, identity));
        if (!isList)
        {
            NoteAny(
                others.FindAll(column => column.HasUnits),
                "numbers with units, which are text. To use them in the vector, remove the units"
            );
            NoteAny(
                others.FindAll(column => column.Content == Content.Empty),
                "nothing in the first rows. To use it in the vector, pass --columns and --missing"
            );
        }
    }

    /// <summary>One for each column of the table.</summary>
    public ColumnRole[] Roles { get; }

    public int Width { get; }

    public IReadOnlyList<string>? FeatureNames { get; }

    public string? VectorName { get; }

    public IReadOnlyList<IdentityColumn> Identity { get; }

    private static bool IsPadding(ColumnProfile column) =>
        column.Content == Content.Empty && string.IsNullOrEmpty(column.Name);

    /// <summary>Empty columns right between columns of numbers are missing numbers, unless a header shows that they only make space.</summary>
    private static void MarkGaps(IReadOnlyList<ColumnProfile> columns)
    {
        var filled = columns.Where(column => column.Content != Content.Empty).ToList();
        foreach (
            var (left, right) in filled
                .Zip(filled.Skip(1))
                .Where(pair =>
                    pair.First.IsNumeric && pair.Second.IsNumeric && !ColumnNaming.IsIdentity(pair.First.Name)
                )
        )
        {
            for (int gap = left.Position + 1; gap < right.Position; gap++)
            {
                columns[gap].Observe(columns[gap].Name == "" ? Content.Empty : Content.Missing);
            }
        }
    }

    private static IdentityColumn Describe(ColumnProfile column, bool isFirst)
    {
        string name = column.Name ?? (isFirst ? "id" : $"column_{column.Position + 1}");
        var likeness =
            column.Content == Content.Vector ? Likeness.Vector
            : column.Content == Content.Text || ColumnNaming.IsIdentity(name) ? Likeness.None
            : Likeness.Feature;
        return new(name, column.Type, likeness, column.Name is null ? column.Position : null);
    }

    private static string Labels(IEnumerable<ColumnProfile> columns) =>
        Wording.List(columns.Select(column => column.Label));

    private static string Summary(List<ColumnProfile> vector, List<ColumnProfile> identity)
    {
        bool isRun =
            vector.Count > 2 && vector.Select((column, slot) => column.Position - slot).Distinct().Count() == 1;
        string taken =
            vector is [{ Content: Content.Vector } list]
                ? $"the list of {Wording.Count(list.VectorLength, "number")} in column {list.Label}"
            : vector is [var only] ? $"column {only.Label}"
            : $"the {vector.Count} columns {(isRun ? $"{vector[0].Label} to {vector[^1].Label}" : Labels(vector))}";
        bool hasNumbers = vector[0].Content != Content.Vector && identity.Exists(column => column.IsNumeric);
        return identity.Count == 0
            ? $"the vector is {taken}."
            : $"the vector is {taken}. Not part of it, as ids, labels or text: column{(identity.Count > 1 ? "s" : "")} {Labels(identity)}.{(hasNumbers ? " --columns chooses others." : "")}";
    }

    private void NoteAny(List<ColumnProfile> columns, string content)
    {
        if (columns.Count > 0)
        {
            _context.NoteOnce(
                $"{(columns.Count == 1 ? $"column {columns[0].Label} holds" : $"columns {Labels(columns)} hold")} {content}."
            );
        }
    }

    private void Assign(List<ColumnProfile> columns, ColumnUse use)
    {
        for (int slot = 0; slot < columns.Count; slot++)
        {
            Roles[columns[slot].Position] = new(use, slot);
        }
    }

    private List<ColumnProfile> Resolve(string option, IReadOnlyList<string> references) =>
        references.Count == 0
            ? []
            : ColumnNaming
                .Resolve(_context, option, references, _columns.Count, _names)
                .ConvertAll(position => _columns[position]);

    private List<ColumnProfile> ChooseVector(List<ColumnProfile> open)
    {
        var options = _context.Options;
        if (options.Column is not null || options.Columns.Count > 0)
        {
            var chosen = options.Column is { } name
                ? Resolve("--column", [name])
                : Resolve("--columns", options.Columns);
            chosen = [.. chosen.Intersect(open)];
            return chosen.Count > 0
                ? chosen
                : throw _context.Error(
                    "every column chosen for the vector is empty, or is also named by --id or --exclude."
                );
        }

        if (WrittenDimensions() is { } dimensions && open.Intersect(dimensions).ToList() is { Count: > 0 } kept)
        {
            return kept;
        }

        var lists = open.FindAll(column => column.Content == Content.Vector);
        if (lists.Find(column => column.Name == ColumnNaming.MarkedVector) is { } marked)
        {
            return [marked];
        }

        if (lists.Count > 1)
        {
            throw _context.Error(
                $"columns {Labels(lists)} each hold a list of numbers. Choose the vector with --column."
            );
        }

        var numeric = open.FindAll(column => column.IsNumeric && !IsKnownIdentity(column));
        if (lists is [var list])
        {
            return list.VectorLength >= numeric.Count || numeric.Count < ColumnsThatRivalAList
                ? lists
                : throw _context.Error(
                    $"the vector could be the list in column {list.Label}, or the {numeric.Count} columns of numbers. Choose with --column or --columns."
                );
        }

        // A file of labels alone, such as a regression's target, is still a matrix.
        numeric =
            numeric.Count > 0
                ? WithoutCountingColumn(numeric)
                : open.FindAll(column => column.IsNumeric && ColumnNaming.IsLabel(column.Name));
        return numeric.Count > 0
            ? numeric
            : throw _context.Error(
                $"no column holds a vector: found only ids or text, in column{(_columns.Count > 1 ? "s" : "")} {Labels(_columns)}. "
                    + "Name the numbers with --column or --columns, or say what the file is with --format or --delimiter."
            );
    }

    /// <summary>The columns dim_0, dim_1, … at the end, which is how a written table marks its vector.</summary>
    private List<ColumnProfile>? WrittenDimensions()
    {
        int first = Array.LastIndexOf(_names, ColumnNaming.Dimension(0));
        var run = first < 0 ? null : _columns.Skip(first).Where(column => !IsPadding(column)).ToList();
        return run?.TrueForAll(column => column.Name == ColumnNaming.Dimension(column.Position - first)) == true
            ? run
            : null;
    }

    /// <summary>Later files follow the first, since a short one may not show what its columns are.</summary>
    private bool IsKnownIdentity(ColumnProfile column) =>
        (ColumnNaming.IsIdentity(column.Name) && (column.Name != "" || column.Position == 0))
        || _context.First?.Identity.Any(known =>
            column.Name is null ? known.Position == column.Position : known.Name == column.Name
        ) == true;

    private List<ColumnProfile> WithoutCountingColumn(List<ColumnProfile> numeric)
    {
        // A short batch for a saved map shows too few rows to be sure, but the map's width tells.
        if (
            _context.Options.MinimumColumns == numeric.Count - 1
            && numeric.FindAll(column => column is { CountingRows: > 1, HasFractionMarks: false }) is [var extra]
        )
        {
            _context.Note(
                $"column {extra.Label} counts up by one, and is one more than was expected, so it was taken as an id."
            );
            return numeric.FindAll(column => column != extra);
        }

        var counting = numeric.FindAll(column => column.CountingRows >= CountingRowsWorthANote);
        if (counting.Count == 0 || numeric.Count == 1 || _context.First is not null)
        {
            return numeric;
        }

        if (
            counting is [{ CountingRows: >= CountingRowsOfAnId, HasFractionMarks: false } id]
            && !_context.Options.KeepsCountingColumn
        )
        {
            _context.Note($"column {id.Label} counts up by one, so it was taken as an id.");
            return numeric.FindAll(column => column != id);
        }

        _context.Note(
            $"column {Labels(counting)} counts up by one like an id, but was kept in the vector. If it is an id, pass --id."
        );
        return numeric;
    }
}
