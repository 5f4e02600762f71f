namespace RandSketch.Formats;

/// <summary>A place that could hold the rows.</summary>
/// <param name="Container">How it holds them.</param>
/// <param name="Rows">The array or the object.</param>
/// <param name="Owner">The object that it is a member of, or the root itself.</param>
/// <param name="Path">What chooses it.</param>
/// <param name="First">Its first vector, or its first row if that has none.</param>
internal sealed record JsonPlace(JsonContainer Container, JsonPart Rows, JsonPart Owner, string Path, JsonPart First)
{
    public bool HasVectors => !First.IsObject;

    public bool IsNamed => HasVectors && ColumnNaming.IsVector(Container == JsonContainer.Columns ? Path : First.Path);

    public bool Holds(JsonPart vector) =>
        (Container == JsonContainer.Array || vector.Depth > Rows.Depth + 1)
        && vector.Offset >= Rows.Offset
        && vector.Offset < Rows.Offset + Rows.Text.Length;
}

/// <summary>Lists the places that could hold the rows of a file that is one object, and settles which does.</summary>
internal sealed class JsonRowSearch(ReadContext context, MatrixFormat format)
{
    // A row may have a few vectors, such as one for its text and one for its image.
    private const int MostVectorsOfARow = 16;

    private readonly string? _wanted = JsonPaths.Plain(context.Options.Column);

    /// <summary>A place whose container is <see cref="JsonContainer.None"/> means that the object is one row.</summary>
    public JsonPlace Find(JsonPart root)
    {
        var places = PlacesIn(root);
        var vectors = VectorsIn(root);
        var lone = vectors
            .Where(vector => !places.Exists(place => place.Holds(vector)))
            .Select(vector => new JsonPlace(JsonContainer.None, root, root, vector.Path, vector))
            .ToList();
        if (Wanted([.. places, .. lone]) is [_, ..] wanted)
        {
            return wanted.TrueForAll(lone.Contains) ? wanted[0] : Settle(wanted);
        }

        // Without a vector anywhere, any array of objects will do. Its numbers may be named by the options.
        if (places is [] && vectors is [])
        {
            places =
            [
                .. root
                    .Children.Where(member => member.IsArray && member.HoldsOnly(item => item.IsObject))
                    .Select(array => new JsonPlace(JsonContainer.Array, array, root, array.Path, array.Present[0])),
            ];
        }

        if (places is [])
        {
            return new(format == MatrixFormat.Json ? ContainerOf(root) : JsonContainer.None, root, root, "", root);
        }

        // A list beside the rows, such as their shape, rivals them only by its name, or if they have no list.
        bool haveNoList = !places.Exists(place => place.HasVectors);
        var rivals = lone.Where(place => place.IsNamed || (haveNoList && place.First.Depth == 1));
        return places.FindAll(place => place.IsNamed) is [var named] ? named : Settle([.. places, .. rivals]);
    }

    private JsonPlace Settle(List<JsonPlace> places) =>
        context.Settle(places, "several members could hold the rows", place =>
            JsonVectorSearch.ReadingOf(place.Path, place.First)
        );

    /// <summary>The places that the option names outright, or else by a path's end or start, or by a field.</summary>
    private List<JsonPlace> Wanted(List<JsonPlace> places)
    {
        Predicate<JsonPlace>[] matches =
        [
            place => place.Path.Equals(_wanted, StringComparison.OrdinalIgnoreCase),
            place => JsonPaths.EndsWith(place.Path, _wanted) || JsonPaths.IsBelow(_wanted, place.Path),
            place => place.Container != JsonContainer.None && VectorsIn(place.Rows).Exists(IsWanted),
        ];
        return _wanted is null ? [] : matches.Select(places.FindAll).FirstOrDefault(found => found.Count > 0, []);
    }

    private bool IsWanted(JsonPart part) => JsonPaths.EndsWith(part.Path, _wanted);

    private bool IsWantedInside(JsonPart owner) =>
        owner.Children.Exists(member => JsonPaths.IsBelow(_wanted, member.Path));

    private List<JsonPart> VectorsIn(JsonPart part) => [.. JsonVectorSearch.VectorsIn(part, _wanted)];

    private bool IsVector(JsonPart part) => JsonVectorSearch.IsVector(part, part.Path, _wanted);

    private List<JsonPlace> PlacesIn(JsonPart owner)
    {
        var places = owner
            .Present.Where(member => member.IsArray)
            .Select(array => ArrayPlace(array, owner))
            .OfType<JsonPlace>()
            .ToList();

        // A line of JSON Lines is a row, whatever it holds deep inside.
        if (format != MatrixFormat.Json)
        {
            return places;
        }

        var objects = owner.Present.FindAll(member => member.IsObject && !JsonSchema.Is(member));
        if (objects.FindAll(member => IsColumnOfVectors(member, objects)) is [_, ..] columns)
        {
            var column = columns.Find(IsWanted) ?? columns.Find(each => ColumnNaming.IsVector(each.Name)) ?? columns[0];
            places.Add(new(JsonContainer.Columns, owner, owner, column.Path, column.Present[0]));
            return
            [
                .. places,
                .. objects.Where(member => !AreKeyedAlike(member, column)).Except(columns).SelectMany(PlacesIn),
            ];
        }

        // {"a": {"v": [1, 2]}, "b": {"v": [3, 4]}}: objects that have a vector at the same path are rows.
        var deeper = objects.SelectMany(PlacesIn).ToList();
        var shared = objects
            .SelectMany(VectorsIn, (row, vector) => (Step: vector.Path[row.Path.Length..], Vector: vector))
            .GroupBy(found => found.Step, found => found.Vector)
            .FirstOrDefault(same => same.Count() > 1)
            ?.First();
        bool areRows = shared is not null && (shared.Depth == owner.Depth + 2 || deeper is []);
        return areRows && objects.Count == owner.Present.Count && !IsWantedInside(owner)
            ? [new(JsonContainer.Object, owner, owner, owner.Path, shared!)]
            : [.. places, .. deeper];
    }

    /// <summary>An array of one item is part of a row, unless it is the root's own and has a vector.</summary>
    private JsonPlace? ArrayPlace(JsonPart array, JsonPart owner)
    {
        if (array.Present is not [var row, ..] || !(row.IsObject || row.IsArray || IsVector(row)))
        {
            return null;
        }

        var vectors = VectorsIn(row);
        var vector = vectors.Find(each => ColumnNaming.IsVector(each.Path)) ?? vectors.FirstOrDefault();
        bool isRows =
            array.Children.Count > 1
                ? vector is not null || (row.IsObject && row.Children.Exists(JsonVectorSearch.IsFeature))
                : vector is not null && owner.Depth == 0;
        return isRows || IsWanted(array) ? new(JsonContainer.Array, array, owner, array.Path, vector ?? row) : null;
    }

    private static bool AreKeyedAlike(JsonPart member, JsonPart column) =>
        member[column.Present[0].Name] is { IsAbsent: false };

    /// <summary>Whether an object's keys are the ids of its vectors, and not the fields of one row.</summary>
    private bool IsColumnOfVectors(JsonPart member, List<JsonPart> siblings)
    {
        if (!member.HoldsOnly(IsVector) || member.Present.Exists(IsWanted))
        {
            return false;
        }

        if (IsWanted(member) || JsonOrientation.IsNumbered(member) || member.Present.Count > MostVectorsOfARow)
        {
            return true;
        }

        // {"v": {"a": [1, 2]}, "page": {"a": 7}}, or {"v": {"a": [1, 2], "b": [3, 4]}} alone
        var alike = siblings.FindAll(sibling => sibling != member && AreKeyedAlike(sibling, member));
        return alike is []
            ? member.Present.Count > 1 && !member.HoldsOnly(vector => ColumnNaming.IsVector(vector.Name))
            : alike.Exists(sibling => !IsVector(sibling[member.Present[0].Name]!));
    }

    /// <summary>How the root's own members are laid out, if nothing inside it holds rows.</summary>
    private JsonContainer ContainerOf(JsonPart root)
    {
        if (!root.HoldsOnly(member => member.IsObject))
        {
            bool areVectors = root.HoldsOnly(member => !member.IsObject && IsVector(member));
            if (areVectors)
            {
                JsonOrientation.RequireKeyedRows(context, root);
            }

            return areVectors ? JsonContainer.Object : JsonContainer.None;
        }

        var keys = root.Present[0].Children.ConvertAll(cell => cell.Name);
        bool shareKeys =
            keys.Count > 0 && root.HoldsOnly(member => member.Children.Select(cell => cell.Name).SequenceEqual(keys));
        return (shareKeys, HasVector: VectorsIn(root).Count > 0) switch
        {
            (true, false) => JsonOrientation.Of(context, root),
            (false, true) => JsonContainer.None,
            _ => JsonContainer.Object,
        };
    }
}
