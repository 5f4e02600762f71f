namespace RandSketch.Formats;

/// <summary>
/// Finds the rows of a file that is one JSON object. They may be an array at any depth, the members of an object, or
/// spread over members that are columns. Failing those, the object is itself the only row.
/// </summary>
internal sealed class JsonRowSearch(ReadContext context, MatrixFormat format)
{
    // A wrapper around a table has few members. With more than this and no table, reading on is not worth it.
    private const int MostWrapperMembers = 16;

    // The arrays that describe bare vectors even from an object further out.
    private static readonly string[] OuterCompanions = ["ids", "texts", "documents"];

    private readonly string? _wanted = JsonPaths.Plain(context.Options.Column);

    /// <summary>The outline is sure if a longer preview is not worth reading.</summary>
    public (JsonOutline Outline, bool IsSure) Find(ReadOnlySpan<byte> text, int start)
    {
        var top = new JsonObjectSurvey(text, start);
        var outline = Choose(top);
        if (outline is { Container: JsonContainer.Array, Depth: > 1, Companions: [] })
        {
            outline = outline with
            {
                Companions = top.Companions.FindAll(array => OuterCompanions.Contains(array.Name)),
            };
        }

        bool isSure = outline switch
        {
            // More companions may follow the vectors. Rows that are objects have their own ids, and need none.
            { Container: JsonContainer.Array, Depth: 1 } => top.Tables[0].HoldsObjects,
            { Container: JsonContainer.Array or JsonContainer.Columns } => false,
            _ => top.Members > MostWrapperMembers,
        };
        return (outline, top.IsComplete || isSure);
    }

    private static JsonOutline OutlineOf(JsonObjectSurvey owner, JsonTable table, string path) =>
        new(JsonContainer.Array, table.Start, JsonPaths.Join(path, table.Name), owner.Depth + 1)
        {
            Companions = owner.Companions,
            KeyFields = owner.Objects.Find(member => member.Name == "schema").Survey?.PrimaryKey ?? [],
        };

    private static JsonOutline OutlineOf(JsonContainer container, JsonObjectSurvey members, string path) =>
        new(container, members.Start + 1, members.Depth == 0 ? null : path, members.Depth);

    /// <summary>
    /// Deep inside, an array of one item is part of a row, whose other fields would be lost without it.
    /// </summary>
    private static List<JsonOutline> TablesIn(JsonObjectSurvey owner, string path, TableContent content) =>
        owner
            .Tables.FindAll(table => table.Content == content && (table.HasSeveralItems || owner.Depth == 0))
            .ConvertAll(table => OutlineOf(owner, table, path));

    private JsonOutline Choose(JsonObjectSurvey top)
    {
        // {"columns": ["x", "y"], "index": [0, 1], "data": [[1, 2], [3, 4]]}
        if (
            JsonSplitRows.IsLayoutOf(top)
            && top.Tables.Find(table => table is { Name: "data", HoldsObjects: false }) is { } data
        )
        {
            return OutlineOf(top, data, "") with { ColumnNames = top.ColumnNames, IsNamed = true };
        }

        if (FindNamedTable(top, "") is { } named)
        {
            return named with { IsNamed = true };
        }

        if (top.Vectors.Exists(name => name == _wanted))
        {
            return JsonOutline.Lines;
        }

        var found = Candidates(top, "");
        if (found.FindAll(LeadsToWanted) is [var onPath])
        {
            return onPath with { IsNamed = true };
        }

        // Without a vector anywhere, any table will do. Its numbers may be text, or may be named by the options.
        if (found.Count == 0 && !top.HasVectorAtAnyDepth)
        {
            found = top.Tables.ConvertAll(table => OutlineOf(top, table, ""));
        }

        if (found.Count > 1)
        {
            string names = Wording.List(found.Select(outline => Wording.QuotePath(outline.Member ?? "")));
            throw context.Error(
                $"{names} could each be the vectors. Choose one with " + FileOption.Column.Named() + "."
            );
        }

        if (found is [var only])
        {
            return only;
        }

        // {"a": [1, 2], "b": [3, 4]} or {"a": {"x": 1}, "b": {"x": 2}}
        bool membersAreRows = top.HasOnlyVectors || (top.HasOnlyObjects && !IsOneRow(top));
        return format == MatrixFormat.Json && membersAreRows
            ? OutlineOf(JsonContainer.Object, top, "")
            : JsonOutline.Lines;
    }

    private bool LeadsToWanted(JsonOutline outline) =>
        _wanted is not null
        && outline.Member is { } path
        && (JsonPaths.IsBelow(_wanted, path) || JsonPaths.EndsWith(path, _wanted));

    private bool IsWantedInside(JsonObjectSurvey owner, string path) =>
        owner.Objects.Exists(member => JsonPaths.IsBelow(_wanted, JsonPaths.Join(path, member.Name)));

    /// <summary>As in {"usage": {…}, "result": {"embedding": […]}}, where the members are unalike.</summary>
    private bool IsOneRow(JsonObjectSurvey top)
    {
        int withVector = top.Objects.Count(member => member.Survey.HasVectorAtAnyDepth);
        return IsWantedInside(top, "") || (withVector == 1 && !JsonColumnEvidence.HaveSameKeys(top));
    }

    private JsonOutline? FindNamedTable(JsonObjectSurvey owner, string path)
    {
        if (owner.Tables.Find(table => JsonPaths.Join(path, table.Name) == _wanted) is { } named)
        {
            return OutlineOf(owner, named, path);
        }

        var (name, inner) = owner.Objects.Find(member => JsonPaths.IsBelow(_wanted, JsonPaths.Join(path, member.Name)));
        return inner is null ? null : FindNamedTable(inner, JsonPaths.Join(path, name));
    }

    /// <summary>The places in an object that hold rows. Its own arrays win over anything deeper.</summary>
    private List<JsonOutline> Candidates(JsonObjectSurvey owner, string path)
    {
        bool isWantedInside = IsWantedInside(owner, path);
        if (!isWantedInside && OwnTables(owner, path) is [_, ..] tables)
        {
            return tables;
        }

        // An object with a vector of its own is a row. So is a line of JSON Lines, whatever it holds deep inside.
        if ((owner.Vectors.Count > 0 && _wanted is null) || format != MatrixFormat.Json)
        {
            return [];
        }

        if (new JsonColumnEvidence(owner, path, _wanted).MembersAreColumns())
        {
            return [OutlineOf(JsonContainer.Columns, owner, path)];
        }

        // {"a": {"v": [1, 2]}, "b": {"v": [3, 4]}}
        bool mayBeRows = owner.HasOnlyObjects && !isWantedInside;
        if (mayBeRows && owner.Objects.Count(member => member.Survey.Vectors.Count > 0) > 1)
        {
            return [OutlineOf(JsonContainer.Object, owner, path)];
        }

        var deeper = owner
            .Objects.SelectMany(member => Candidates(member.Survey, JsonPaths.Join(path, member.Name)))
            .ToList();

        // {"a": {"reply": {"v": [1, 2]}}, "b": {"reply": {"v": [3, 4]}}}
        if (mayBeRows && deeper.Count == 0 && owner.Objects.Count(member => member.Survey.HasVectorAtAnyDepth) > 1)
        {
            return [OutlineOf(JsonContainer.Object, owner, path)];
        }

        return deeper;
    }

    /// <summary>The arrays of the best kind that the object has. Beside a vector, only more vectors are rows.</summary>
    private List<JsonOutline> OwnTables(JsonObjectSurvey owner, string path)
    {
        var tables = TablesIn(owner, path, TableContent.Vectors);
        if (tables.Count > 0 || owner.Vectors.Count > 0)
        {
            return tables;
        }

        tables = TablesIn(owner, path, TableContent.DeepVectors);

        // {"data": [{"x": 1, "y": 2}], "meta": {"shape": [1, 2]}}, but not {"usage": [{"tokens": 9}], "r": {"vector":
        // [1]}}
        bool takesNumbers = tables.Count == 0 && owner.Depth == 0 && _wanted is null && !owner.HasNamedVector;
        return takesNumbers ? TablesIn(owner, path, TableContent.Numbers) : tables;
    }
}
