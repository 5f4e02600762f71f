namespace RandSketch.Formats;

/// <summary>Lists the fields of the first rows that could be the vector, at any depth, and settles which is.</summary>
internal static class JsonVectorSearch
{
    public static bool IsVector(JsonPart value, string name, string? wanted) =>
        value.IsList
        || Base64Vector.CouldBe(value.Text, () =>
            ColumnNaming.IsVector(name) || JsonPaths.EndsWith(name, LastStep(wanted))
        );

    /// <summary>The vectors in a value. An array's first item stands for all, unless the path picks one.</summary>
    public static IEnumerable<JsonPart> VectorsIn(JsonPart part, string? wanted)
    {
        if (!part.IsObject && !part.IsArray && !part.IsString)
        {
            return [];
        }

        var inner =
            IsVector(part, part.Name, wanted) ? null
            : part.IsObject ? part.Children
            : JsonPaths.PicksItem(wanted, part.Path) ? part.Numbered()
            : part.Present.Take(1);
        return inner?.SelectMany(child => VectorsIn(child, wanted)) ?? [part];
    }

    /// <summary>Whether a field could be one number of a vector.</summary>
    public static bool IsFeature(JsonPart field) => field.IsNumber && !ColumnNaming.IsIdentity(field.Name);

    public static Reading ReadingOf(string path, JsonPart first)
    {
        string values =
            first.IsList ? Ambiguity.FirstOf(ListText.Items(JsonText.Unquoted(first.Text)))
            : first.IsString ? Ambiguity.FirstOf(Base64Vector.NumbersOf(first.Text))
            : Ambiguity.FirstOf(first.Children.Where(field => field.IsNumber).Select(Spell));
        return new($"{Wording.QuotePath(path)}: {values}", FileOption.Column.Set(path));
    }

    /// <summary>
    /// The vector's values in the first rows. Null leaves the choice to the rules for tables, which see only the rows'
    /// own fields.
    /// </summary>
    public static List<JsonPart>? Choose(ReadContext context, List<JsonPart> rows)
    {
        var options = context.Options;
        var setAside = JsonPaths.NamedBy(options);
        var fields = rows.SelectMany(row => VectorsIn(row, options.Column))
            .GroupBy(vector => vector.Path, (_, values) => values.ToList())
            .Where(field => field[0].IsList || !Base64Vector.MayBeChance(field, rows.Count))
            .Where(field => !setAside.Exists(name => IsAtOrBelow(field[0], name)))
            .ToList();
        if (options.Column is { } wanted)
        {
            var exact = fields.FindAll(field => ColumnNaming.Fold(field[0].Path) == ColumnNaming.Fold(wanted));
            fields = exact.Count > 0 ? exact : fields.FindAll(field => IsAtOrBelow(field[0], wanted));
        }

        if (fields.TrueForAll(IsOwnList) || options.Columns.Count > 0 || options.VectorNeed == VectorNeed.None)
        {
            return null;
        }

        // One number, such as a score, is no vector. Beside a list of the row's own, numbers are facts about the row.
        var own = fields.FindAll(IsOwnList);
        var numbers = rows.SelectMany(row => row.Children)
            .Where(field => field.IsNumber)
            .DistinctBy(field => field.Name)
            .Where(field => IsFeature(field) && !setAside.Exists(name => IsAtOrBelow(field, name)))
            .ToList();
        bool numbersRival = numbers.Count > 1 && own is [] && options.Column is null;

        // A name settles it, but not for a nested list against the row's own list, or against more numbers than it has.
        var named = (own is [] ? fields : own).FindAll(field => ColumnNaming.IsVector(field[0].Path));
        named = named.Exists(IsMarked) ? named.FindAll(IsMarked) : named;
        if (named is [var only] && !(numbersRival && LengthOf(only[0]) <= numbers.Count))
        {
            return only;
        }

        var readings = fields.ConvertAll(field => ReadingOf(field[0].Path, field[0]));
        return readings.Count == 1 && !numbersRival
            ? fields[0]
            : throw context.Ask(
                place: null,
                "several fields could be the vector",
                numbersRival ? [ReadingOf(numbers), .. readings] : readings
            );
    }

    public static int LengthOf(JsonPart vector) =>
        vector.IsList ? ListText.Count(JsonText.Unquoted(vector.Text)) : Base64Vector.NumbersOf(vector.Text).Length;

    private static Reading ReadingOf(List<JsonPart> numbers)
    {
        string names =
            numbers.Count <= Wording.LongestList
                ? string.Join(',', numbers.Select(field => field.Name))
                : $"{numbers[0].Name}:{numbers[^1].Name}";
        string values = Ambiguity.FirstOf(numbers.Select(Spell));
        return new($"The {numbers.Count} fields of numbers: {values}", FileOption.Columns.Set(names));
    }

    private static string Spell(JsonPart field) => $"{Wording.Quote(field.Name)} is {JsonText.StringOf(field.Text)}";

    private static string? LastStep(string? path) => path?.Split('.')[^1];

    private static bool IsMarked(List<JsonPart> field) => field[0].Path == ColumnNaming.MarkedVector;

    private static bool IsOwnList(List<JsonPart> field) =>
        field.TrueForAll(value => value is { Depth: 1, IsList: true });

    private static bool IsAtOrBelow(JsonPart field, string name) =>
        JsonPaths.EndsWith(field.Path, name) || JsonPaths.IsBelow(field.Path, name);
}
