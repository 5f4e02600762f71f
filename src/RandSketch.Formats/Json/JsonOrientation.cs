namespace RandSketch.Formats;

/// <summary>Settles whether objects with the same keys and no vectors are a table's rows or its columns.</summary>
internal static class JsonOrientation
{
    // pandas writes a time as milliseconds since 1970. Any but one near that year has this many digits.
    private const int DigitsOfATime = 10;

    /// <summary>Whether an object is keyed by pandas' row numbers, or by its times.</summary>
    public static bool IsNumbered(JsonPart part) =>
        part.Children.TrueForAll(child => long.TryParse(child.Name, out _))
        && part.Children is [{ Name: "0" or { Length: >= DigitsOfATime } }, ..];

    public static bool CouldBeTime(JsonPart cell) =>
        cell.Text.Length >= DigitsOfATime && NumberText.TryParseInteger(cell.Text, out _);

    public static JsonContainer Of(ReadContext context, JsonPart root)
    {
        var members = root.Present;
        var first = members[0];
        bool isAnswered = context.Options.Transpose is not null;

        // The transpose is taken later, of pandas' columns if the inner keys are numbered, and otherwise of rows.
        bool? holdsColumns = (IsNumbered(root), IsNumbered(first)) switch
        {
            (false, true) => true,
            (true, false) => ByKind(members, IsText) ?? false,
            (_, var isNumbered) when isAnswered => ByKind(members, IsText) ?? isNumbered,
            (true, true) when first.Children[0].Name != "0" => true,
            _ => ByKind(members, IsText) ?? ByKind(members, CouldBeTime) ?? ById(root, first),
        };
        if (holdsColumns is null)
        {
            var firstCells = members.Select(member => member.Children[0]);
            throw context.Ask(
                place: null,
                "each member could be a row, or a column as pandas' to_json writes it",
                ReadingOf("rows", first.Name, first.Children, transpose: IsNumbered(first)),
                ReadingOf("columns", first.Children[0].Name, firstCells, transpose: !IsNumbered(first))
            );
        }

        return holdsColumns.Value ? JsonContainer.Columns : JsonContainer.Object;
    }

    /// <summary>A few lists, of which one is named as ids or labels are, may be the columns of to_dict("list").</summary>
    public static void RequireKeyedRows(ReadContext context, JsonPart root)
    {
        const int MostColumns = 64;
        bool isOpen =
            context.Options is { Transpose: null, Column: null } && root.Present.Count is > 1 and <= MostColumns;
        if (isOpen && root.Present.Find(member => member.Name != "" && ColumnNaming.IsIdentity(member.Name)) is { } ids)
        {
            string values = Ambiguity.FirstOf(ListText.Items(ids.Text));
            throw context.Ask(
                place: null,
                "each list could be a vector, or a column of a table",
                new Reading($"As vectors, {Wording.Quote(ids.Name)} is one: {values}", FileOption.Transpose.Set(false)),
                new Reading("As columns, it gives the rows' ids", "save the table with orient=\"records\"")
            );
        }
    }

    /// <summary>A row mixes kinds of value. Columns have one kind each, and differ in it.</summary>
    private static bool? ByKind(List<JsonPart> members, Predicate<JsonPart> isOfKind)
    {
        var withKind = members.FindAll(member => member.Present.Exists(isOfKind));
        return !withKind.TrueForAll(member => member.HoldsOnly(isOfKind)) ? false
            : withKind.Count > 0 && withKind.Count < members.Count ? true
            : null;
    }

    private static bool IsText(JsonPart cell) => cell.IsString || !cell.IsNumber;

    private static bool? ById(JsonPart root, JsonPart first) =>
        (root["id"] is null) == (first["id"] is null) ? null : root["id"] is not null;

    private static Reading ReadingOf(string layout, string key, IEnumerable<JsonPart> row, bool transpose) =>
        new(
            $"As {layout}, the first row is {Wording.Quote(key)}: "
                + Ambiguity.FirstOf(row.Select(cell => JsonText.StringOf(cell.Text))),
            FileOption.Transpose.Set(transpose)
        );
}
