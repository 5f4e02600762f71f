namespace RandSketch.Formats;

/// <summary>
/// Finds the rows of a file that is one JSON object. They may be an array at any depth, the members of an object, or
/// spread over members that are columns. Failing those, the object is itself the only row.
/// </summary>
internal sealed class JsonRowSearch(ReadContext context)
{
    // A wrapper around a table has few members. With more than this and no table, reading on is not worth it.
    private const int MostWrapperMembers = 16;

    // A row of scalars is not this long, so an object that the preview ends in is a column.
    private const int MembersOfAColumn = 10_000;

    private readonly string? _wanted = JsonPaths.Plain(context.Options.Column);

    /// <summary>The outline is sure if a longer preview is not worth reading.</summary>
    public static (JsonOutline Outline, bool IsSure) Find(
        ReadContext context,
        MatrixFormat format,
        ReadOnlySpan<byte> text,
        int start
    )
    {
        var top = new JsonObjectSurvey(text, start);
        var outline = new JsonRowSearch(context).Choose(top, format);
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
        };

    private static JsonOutline OutlineOf(JsonContainer container, JsonObjectSurvey members, string path) =>
        new(container, members.Start + 1, members.Depth == 0 ? null : path, members.Depth);

    private JsonOutline Choose(JsonObjectSurvey top, MatrixFormat format)
    {
        if (FindNamedTable(top, "") is { } named)
        {
            return named with { IsNamed = true };
        }

        if (top.Vectors.Exists(name => name == _wanted))
        {
            return JsonOutline.Lines;
        }

        // A line of JSON Lines is a row, whatever it holds deep inside.
        var found = format == MatrixFormat.Json ? Candidates(top, "") : TablesIn(top, "");
        if (found.FindAll(outline => outline.Member is { } path && JsonPaths.IsBelow(_wanted, path)) is [var onPath])
        {
            return onPath with { IsNamed = true };
        }

        // A table without vectors may have a field for each number. It counts only if there is no vector anywhere.
        if (found.Count == 0 && top.Vectors.Count == 0 && !top.HasVectorAtAnyDepth)
        {
            found = top.Tables.ConvertAll(table => OutlineOf(top, table, ""));
        }

        if (found.Count > 1)
        {
            string names = Wording.List(found.Select(outline => Wording.QuoteWhole(outline.Member ?? "")));
            throw context.Error(
                $"{names} could each be the vectors. Choose one with " + FileOption.Column.Named() + "."
            );
        }

        if (found is [var only])
        {
            return only;
        }

        bool membersAreRows =
            format == MatrixFormat.Json && (top.HasOnlyVectors || (top.HasOnlyObjects && !IsOneRow(top)));
        return membersAreRows ? OutlineOf(JsonContainer.Object, top, "") : JsonOutline.Lines;
    }

    /// <summary>As in {"usage": {…}, "result": {"embedding": […]}}, where most members have no vector.</summary>
    private bool IsOneRow(JsonObjectSurvey top)
    {
        int withVector = top.Objects.Count(member => member.Survey.HasVectorAtAnyDepth);
        bool haveSameKeys = top.Objects.TrueForAll(member =>
            member.Survey.FirstKeys.SequenceEqual(top.Objects[0].Survey.FirstKeys)
        );
        return top.Objects.Exists(member => JsonPaths.IsBelow(_wanted, member.Name))
            || (withVector == 1 && !haveSameKeys && top.Objects.Count > 1);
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

    /// <summary>The places in an object that hold rows with vectors. The shallowest win.</summary>
    private List<JsonOutline> Candidates(JsonObjectSurvey owner, string path)
    {
        var tables = TablesIn(owner, path);
        bool isWantedDeeper = owner.Objects.Exists(member =>
            JsonPaths.IsBelow(_wanted, JsonPaths.Join(path, member.Name))
        );
        if ((tables.Count > 0 || owner.Vectors.Count > 0) && !isWantedDeeper)
        {
            return tables;
        }

        if (MembersAreColumns(owner, path))
        {
            return [OutlineOf(JsonContainer.Columns, owner, path)];
        }

        bool areRows = owner is { HasOnlyObjects: true, Present: > 1 } && !isWantedDeeper;
        if (areRows && owner.Objects.Count(member => member.Survey.Vectors.Count > 0) > 1)
        {
            return [OutlineOf(JsonContainer.Object, owner, path)];
        }

        var deeper = owner
            .Objects.SelectMany(member => Candidates(member.Survey, JsonPaths.Join(path, member.Name)))
            .ToList();
        if (areRows && deeper.Count == 0 && owner.Objects.Count(member => member.Survey.HasVectorAtAnyDepth) > 1)
        {
            return [OutlineOf(JsonContainer.Object, owner, path)];
        }

        return deeper;
    }

    /// <summary>
    /// Deep inside, an array of one item is part of a row, whose other fields would be lost without it.
    /// </summary>
    private static List<JsonOutline> TablesIn(JsonObjectSurvey owner, string path)
    {
        var tables = owner.Tables.FindAll(table => table.HoldsVectors && (table.HasSeveralItems || owner.Depth == 0));
        if (tables.Count == 0 && owner.Vectors.Count == 0)
        {
            tables = owner.Tables.FindAll(table =>
                table.HoldsDeepVectors && (table.HasSeveralItems || owner.Depth == 0)
            );
        }

        return tables.ConvertAll(table => OutlineOf(owner, table, path));
    }

    /// <summary>
    /// Rows are alike, and each mixes kinds of value. Columns differ from each other, and each has one kind.
    /// </summary>
    private bool MembersAreColumns(JsonObjectSurvey owner, string path)
    {
        var objects = owner.Objects.ConvertAll(member => member.Survey).FindAll(member => member.Present > 0);
        var keyed = owner.Objects.FindAll(member => member.Survey.HasOnlyVectors);
        if (
            keyed.Exists(member =>
                _wanted is not null && JsonPaths.EndsWith(JsonPaths.Join(path, member.Name), _wanted)
            )
        )
        {
            return true;
        }

        if (keyed.Count > 0)
        {
            return AreKeyedVectors(keyed.ConvertAll(member => member.Survey), objects);
        }

        // Without vectors, only the whole file is taken for pandas' table.
        if (
            owner.Depth > 0
            || !owner.HasOnlyObjects
            || objects.Count == 0
            || objects.Exists(member => member.Vectors.Count > 0)
        )
        {
            return false;
        }

        bool haveOneKindEach = objects.TrueForAll(member =>
            member.TextMembers == 0 || member.TextMembers == member.Present
        );
        bool differInKind =
            objects.Exists(member => member.TextMembers > 0) && objects.Exists(member => member.TextMembers == 0);
        bool haveSameKeys = objects.TrueForAll(member => member.FirstKeys.SequenceEqual(objects[0].FirstKeys));
        bool isEndless = objects is [{ IsComplete: false, Members: > MembersOfAColumn, ObjectMembers: 0 }];
        bool isPandas = haveSameKeys && (objects[0].IsNumbered || (haveOneKindEach && differInKind));
        return isEndless || (isPandas && !objects.TrueForAll(member => member.HasVectorAtAnyDepth));
    }

    /// <summary>An object of vectors alone is a column of them, unless it is one of several such rows.</summary>
    private bool AreKeyedVectors(List<JsonObjectSurvey> keyed, List<JsonObjectSurvey> objects)
    {
        var first = keyed[0];
        if (first.IsNumbered || first.Members > MostWrapperMembers)
        {
            return true;
        }

        bool areRows =
            objects.Count(member => member.Vectors.Count > 0) > 1 || first.Vectors.Exists(name => name == _wanted);
        bool hasSibling = objects.Exists(member =>
            member.Vectors.Count == 0 && member.FirstKeys.SequenceEqual(first.FirstKeys)
        );
        bool namesFields = first.Vectors.TrueForAll(Base64Vector.IsVectorName);
        return !areRows && (hasSibling || (first.Vectors.Count > 1 && !namesFields));
    }
}
