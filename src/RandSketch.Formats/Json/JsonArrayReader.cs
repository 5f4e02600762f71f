namespace RandSketch.Formats;

/// <summary>Reads JSON whose rows are bare vectors: arrays of numbers, or strings of Base64.</summary>
internal sealed class JsonArrayReader : DenseTextReader
{
    // Arrays under these names, and under those of ids and labels, have one item for each row.
    private static readonly string[] OuterCompanions = ["ids", "texts", "documents"];
    private static readonly string[] Companions =
    [
        "names",
        "keys",
        "words",
        "tokens",
        "text",
        "sentences",
        "metadatas",
    ];

    private readonly JsonOutline _outline;

    public JsonArrayReader(ReadContext context, MatrixFormat format, JsonOutline outline, List<JsonPart> sample)
        : base(context, format)
    {
        _outline = outline;
        var first = sample.Find(row => !row.IsAbsent) ?? sample[0];
        IsFloat32 = !first.IsList && Base64Vector.CouldBe(first.Text, isNamed: () => outline.Member is not null);
        if (IsFloat32)
        {
            Base64Vector.RequireFloat32(context, $"line {first.Line}", sample);
        }
        else if (!first.IsArray && !first.IsList)
        {
            throw context.ErrorAt(
                first.Line,
                $"{Wording.Quote(first.Text)} is neither an array of numbers nor an object."
            );
        }
        else if (!first.IsList && first.Children is [{ IsList: true }, _, ..])
        {
            throw context.ErrorAt(first.Line, "each item is itself a list of vectors. Export one list of vectors.");
        }

        if (context.Options.Column is { } name && !JsonPaths.EndsWith(outline.Member ?? "", JsonPaths.Plain(name)))
        {
            throw context.Error(
                FileOption.Column.Blamed()
                    + $" names {Wording.Quote(name)}, but the rows are arrays, which have no fields."
            );
        }

        int width = IsFloat32 ? JsonVectorSearch.LengthOf(first) : ListText.Count(JsonText.Unquoted(first.Text));
        Columns = Limits.RequireColumns(context, width, Limits.DenseColumns);
        Identity = outline.Container == JsonContainer.Object ? [new("id")] : [];
        string keyRemark = Identity.Count > 0 ? ", and its key is the id" : "";
        context.NoteOnce($"the vector is each array of {Wording.Count(Columns, "number")}{keyRemark}.");
    }

    /// <summary>Adds the arrays of ids, labels and text that lie beside the vectors, or in the root.</summary>
    public MatrixReader WithCompanions(JsonSkeleton file, JsonPlace place)
    {
        List<JsonPart> Among(JsonPart owner, Predicate<string> isNamed) =>
            owner.Children.FindAll(array =>
                array is { IsArray: true, IsAbsent: false } && array != place.Rows && isNamed(array.Name)
            );

        var arrays = Among(place.Owner, name =>
            ColumnNaming.IsIdentity(name) || Companions.Concat(OuterCompanions).Contains(name)
        );
        arrays = arrays is [] ? Among(file.Root, OuterCompanions.Contains) : arrays;
        if (arrays is [] || place.Container != JsonContainer.Array)
        {
            return this;
        }

        // An id inside the items, as in metadatas.page, comes first. Then comes an array that identifies the rows.
        var identity = new List<(string Path, List<Cell> Cells)>();
        var paths = Context
            .Options.Ids.SelectMany(list => list.Split(','))
            .Where(path => path.Contains('.', StringComparison.Ordinal));
        foreach (string path in paths.Concat(arrays.Select(array => array.Name).OrderByDescending(ColumnNaming.IsId)))
        {
            if (arrays.Find(array => array.Name == path || JsonPaths.IsBelow(path, array.Name)) is { } array)
            {
                string[] steps = path[array.Name.Length..].Split('.')[1..];
                var cells = file.ItemsOf(array).Select(item => CellAt(item, steps)).ToList();
                identity.AddRange(steps is [] || cells.Exists(cell => cell.Text is not null) ? [(path, cells)] : []);
            }
        }

        Context.NoteOnce($"beside the vectors: {Wording.Names(arrays.Select(array => array.Name))}.");
        var pass = new IdPass([.. identity.Select(id => (Func<long, Cell>)(row => id.Cells[(int)row]))]);
        return new IdsReader(this, identity.Select(id => new IdentityColumn(id.Path)), _ => pass)
        {
            RequireIdsFor = (rows, isAll) => identity.ForEach(id => RequireItems(id.Path, id.Cells.Count, rows, isAll)),
        };
    }

    protected override RecordReader OpenRecords() => new JsonRecordReader(Context, _outline);

    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        var value = _outline.ValueOf(record, out var key);
        var problem = IsFloat32
            ? Base64Vector.Read(value, Context.AllowsMissing, row)
            : ListText.Read(JsonText.Unquoted(value), Context.AllowsMissing, row);
        if (problem is not null)
        {
            string place = key.IsEmpty ? $"line {line}" : $"line {line}, key {Wording.Quote(JsonText.Unquoted(key))}";
            throw Context.ErrorAt(place, problem);
        }

        identity?[0] = JsonText.ToCell(Context, key, line);
    }

    /// <summary>An array needs an item for every row so far. After the last row, it may have none left over.</summary>
    private void RequireItems(string path, int items, long rows, bool isAll)
    {
        if (items < rows || (isAll && items > rows))
        {
            throw Context.Error(
                $"{Wording.Quote(path)} has {Wording.Count(items, "item")}, "
                    + "which is not one for each vector. Correct or remove it."
            );
        }
    }

    private Cell CellAt(JsonPart item, string[] steps) =>
        steps.Aggregate((JsonPart?)item, (part, step) => part?[step]) is { } value
            ? JsonText.ToCell(Context, value.Text, value.Line)
            : default;
}
