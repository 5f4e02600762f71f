namespace RandSketch.Formats;

/// <summary>Finds what each column of a Parquet or Arrow file holds, from its type and its first rows.</summary>
internal sealed class ColumnarProfiler
{
    // It must exceed the rows that a column has to count up for before it is taken as an id.
    private const int SampleRows = 64;
    private const int FewColumns = 64;

    private readonly ColumnarFile _file;
    private readonly ReadOptions _options;

    // Each of Spark's vectors, by its list of values, which stands for it among the columns.
    private readonly Dictionary<TableColumn, SparkVector> _sparkVectors;

    // Text such as "[1, 2]" and lists of truth values are vectors only if a column is named, or if there is no true
    // list of numbers.
    private readonly bool _acceptsOtherLists;

    public ColumnarProfiler(ColumnarFile file)
    {
        _file = file;
        _options = file.Context.Options;

        // A struct whose fields the options name one by one is left as those fields.
        _sparkVectors = SparkVector
            .FindAll(file.Columns)
            .Where(vector => !vector.Fields.Any(IsNamedByOptions))
            .ToDictionary(vector => vector.Values);
        Columns = [.. file.Columns.Except(_sparkVectors.Values.SelectMany(vector => vector.Fields[..^1]))];
        _acceptsOtherLists = _options.Column is not null || !Columns.Exists(column => column.IsListOfNumbers);
    }

    /// <summary>The columns of the table. One stands for each of Spark's vectors.</summary>
    public List<TableColumn> Columns { get; }

    public SparkVector? SparkVectorOf(TableColumn column) => _sparkVectors.GetValueOrDefault(column);

    /// <summary>One profile for each column.</summary>
    public List<ColumnProfile> ProfileAll()
    {
        List<ColumnProfile> profiles = [.. Columns.Select(ProfileOf)];

        // A few flags beside as many columns of numbers are facts about the row.
        int mostFlags = _options.Column is null
            ? Columns.Count(column => column.IsNumber && !ColumnNaming.IsIdentity(column.Name))
            : 0;

        // A list has no length while its rows are null or empty, which may last for several groups.
        var waiting = profiles;
        foreach (var group in _file.RowGroups())
        {
            waiting = waiting.FindAll(profile => !TryObserve(profile, group, mostFlags));
            if (waiting.Count == 0)
            {
                break;
            }
        }

        // Where no value was seen, the type decides.
        foreach (var profile in profiles.Where(profile => profile.Content == Content.Empty))
        {
            profile.Observe(Columns[profile.Position].IsNumber ? Content.Real : Content.Text);
        }

        return profiles;
    }

    private static int FirstLength(TableColumn column, RowGroup group)
    {
        using var lists = group.OpenLists(column);
        return group.FirstPositive(() => lists.NextList<double>([]));
    }

    private ColumnProfile ProfileOf(TableColumn column, int position) =>
        new(SparkVectorOf(column)?.Name ?? column.Name, position)
        {
            Type = column.CellType,
            IsIndex = _file.Pandas.Index.Contains(column.Name),
            IsCategory = column.IsNumber && _file.Categories.Contains(column.Name),
            CanPassThrough = column.Spell is not null && SparkVectorOf(column) is null,
        };

    private bool IsNamedByOptions(TableColumn column)
    {
        string[] lists = [_options.Column ?? "", .. _options.Columns, .. _options.Ids, .. _options.Exclude];
        return lists.Any(list => list.Split(',').Contains(column.Name, StringComparer.OrdinalIgnoreCase));
    }

    /// <summary>False if a later group must be looked at.</summary>
    private bool TryObserve(ColumnProfile profile, RowGroup group, int mostFlags)
    {
        var column = Columns[profile.Position];
        if (column.IsListOfNumbers || (column.IsListOfTruthValues && _acceptsOtherLists))
        {
            int length = SparkVectorOf(column)?.FirstLength(group) ?? FirstLength(column, group);
            if (length > (column.IsListOfNumbers ? 0 : mostFlags))
            {
                profile.Observe(Content.Vector, length);
            }

            return length > 0;
        }

        // Numbers can be ids by their values, and text can be lists in disguise. Many floats are an embedding's.
        bool mayBeId = column.IsInteger || Columns.Count <= FewColumns || ColumnNaming.IsTime(column.Name);
        if ((column.IsNumber && mayBeId) || (column.IsText && _acceptsOtherLists))
        {
            using var cursor = group.Open(column);
            for (int row = 0; row < Math.Min(SampleRows, group.Rows); row++)
            {
                ObserveNext(profile, column, cursor);
            }
        }

        return true;
    }

    private static void ObserveNext(ColumnProfile profile, TableColumn column, ColumnCursor cursor)
    {
        if (column.IsNumber)
        {
            if (cursor.NextNumber() is not double.NaN and var number)
            {
                profile.Observe(column.IsInteger ? Content.Integer : Content.Real, number);
            }

            return;
        }

        var text = cursor.NextBytes(out bool isNull);
        if (ListText.IsVector(text))
        {
            profile.Observe(Content.Vector, ListText.Count(text));
        }
        else if (!isNull)
        {
            profile.ObserveUnit(text);
            profile.Observe(Content.Text);
        }
    }
}
