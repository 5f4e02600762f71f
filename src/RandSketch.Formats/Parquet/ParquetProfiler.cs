namespace RandSketch.Formats;

/// <summary>Finds what each column of a Parquet file holds, from its type and, if need be, its first rows.</summary>
internal sealed class ParquetProfiler
{
    // It must exceed the rows that a column has to count up for before it is taken as an id.
    private const int SampleRows = 64;

    private readonly ReadContext _context;
    private readonly ParquetFooter _footer;
    private readonly List<SparkVector> _sparkVectors;

    // Text such as "[1, 2]" and lists of truth values are vectors only if a column is named, or if there is no true
    // list of numbers.
    private readonly bool _acceptsOtherLists;

    public ParquetProfiler(ReadContext context, ParquetFooter footer)
    {
        _context = context;
        _footer = footer;

        // A struct whose fields the options name one by one is left as those fields.
        _sparkVectors = SparkVector.FindAll(footer.Leaves).FindAll(vector => !vector.Fields.Any(IsNamedByOptions));
        var standIns = _sparkVectors.ToDictionary(vector => vector.Values, vector => vector.AsColumn);
        var otherFields = _sparkVectors.SelectMany(vector => vector.Fields[..^1]);
        var all = footer.Leaves.Except(otherFields).Select(leaf => standIns.GetValueOrDefault(leaf, leaf)).ToList();
        Columns = all.FindAll(leaf => leaf.Lists <= 1);
        Unread = all.FindAll(leaf => leaf.Lists > 1);
        _acceptsOtherLists = context.Options.Column is not null || !Columns.Exists(IsListOfNumbers);
    }

    /// <summary>The columns of the table. One stands for each of Spark's vectors.</summary>
    public List<ParquetLeaf> Columns { get; }

    /// <summary>The lists of lists.</summary>
    public List<ParquetLeaf> Unread { get; }

    public SparkVector? SparkVectorOf(ParquetLeaf column) =>
        _sparkVectors.Find(vector => vector.Values.Index == column.Index);

    /// <summary>One profile for each column.</summary>
    public List<ColumnProfile> ProfileAll(PandasIndex index)
    {
        var firstChunks = _footer.RowGroups.First().Chunks;
        var profiles = new List<ColumnProfile>();
        foreach (var (position, leaf) in Columns.Index())
        {
            var type = leaf.Lists == 0 ? leaf.Type.CellType : CellType.Text;
            var profile = new ColumnProfile(leaf.Name, position)
            {
                Type = type,
                IsIndex = index.Columns.Contains(leaf.Name),
                CanPassThrough = SparkVectorOf(leaf) is null,
            };
            if (IsListOfNumbers(leaf) || IsListOfTruthValues(leaf))
            {
                int length = VectorLength(leaf);
                profile.Observe(length > 0 ? Content.Vector : Content.Text, length);
            }
            else
            {
                ObserveFirstRows(profile, leaf, firstChunks[leaf.Index]);
            }

            profiles.Add(profile);
        }

        return profiles;
    }

    private static bool IsListOfTruthValues(ParquetLeaf leaf) =>
        leaf.IsPlainList && leaf.Type.Physical == PhysicalType.Boolean;

    private static bool IsListOfNumbers(ParquetLeaf leaf) => leaf.IsPlainList && leaf.Type.IsNumber;

    private bool IsNamedByOptions(ParquetLeaf leaf)
    {
        var options = _context.Options;
        string[] lists = [options.Column ?? "", .. options.Columns, .. options.Ids, .. options.Exclude];
        return lists.Any(list => list.Split(',').Contains(leaf.Name, StringComparer.OrdinalIgnoreCase));
    }

    /// <summary>The length of a list, or 0 if it should not be taken for a vector.</summary>
    private int VectorLength(ParquetLeaf leaf)
    {
        if (SparkVectorOf(leaf) is { } vector)
        {
            return vector.FirstLength(_context.Source, _footer);
        }

        if (IsListOfNumbers(leaf) || _context.Options.Column is not null)
        {
            return FirstListLength(leaf);
        }

        // A few flags beside as many columns of numbers are facts about the row.
        int length = _acceptsOtherLists ? FirstListLength(leaf) : 0;
        int numbers = Columns.Count(other =>
            other is { Lists: 0, Type.IsNumber: true } && !ColumnNaming.IsIdentity(other.Name)
        );
        return length > numbers ? length : 0;
    }

    /// <summary>The length of the first list that is neither null nor empty, or 0 if there is none.</summary>
    private int FirstListLength(ParquetLeaf leaf)
    {
        foreach (var (rows, chunks) in _footer.RowGroups)
        {
            var column = new ParquetColumn(_context.Source, leaf, chunks[leaf.Index]);
            for (long row = 0; row < rows; row++)
            {
                int length = ParquetRows.ReadList(column, leaf, []);
                if (length > 0)
                {
                    return length;
                }
            }
        }

        return 0;
    }

    private void ObserveFirstRows(ColumnProfile profile, ParquetLeaf leaf, ParquetChunk chunk)
    {
        var column = new ParquetColumn(_context.Source, leaf, chunk);
        var type = leaf.Type;

        // Only integers can be ids by their values, and only text can be lists in disguise.
        bool isText = type.Physical == PhysicalType.ByteArray && !type.IsNumber;
        if (leaf.Lists == 0 && (type.IsInteger || isText))
        {
            for (int row = 0; row < Math.Min(SampleRows, chunk.Values); row++)
            {
                column.StartRow();
                if (column.HasValue)
                {
                    Observe(profile, type, column.TakeValue());
                }
            }
        }

        // Where no value was seen, the type decides.
        if (profile.Content == Content.Empty)
        {
            profile.Observe(leaf.Lists == 0 && type.IsNumber ? Content.Real : Content.Text);
        }
    }

    private void Observe(ColumnProfile profile, ParquetType type, ReadOnlySpan<byte> value)
    {
        if (type.IsInteger)
        {
            profile.Observe(Content.Integer, type.ToDouble(value));
        }
        else if (_acceptsOtherLists && ListText.IsVector(value))
        {
            profile.Observe(Content.Vector, ListText.Count(value));
        }
        else
        {
            profile.Observe(Content.Text);
        }
    }
}
