namespace RandSketch.Formats;

/// <summary>Opens JSON and JSON Lines: finds the rows, makes them flat, and hands them to a reader.</summary>
internal static class JsonFile
{
    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        var file = new JsonSkeleton(context);
        var root = file.Root;
        if (root.IsObject && !file.IsFollowed)
        {
            return OpenDocument(context, format, file);
        }

        // An array of numbers is a single row.
        bool isRow = root.Present is [var first, ..] ? first.IsNumber : root.IsList;
        bool holdsRows = root.IsArray && !file.IsFollowed && !isRow;
        var outline = holdsRows ? new JsonOutline(JsonContainer.Array, file.StartOf(root) + 1) : JsonOutline.Lines;
        var sample = outline.Sample(context);

        // pandas' orient="values" writes a table as arrays, so its text and dates are in them.
        if (holdsRows && sample[0].IsArray && sample[0].Children.Exists(IsTextOrTime))
        {
            var names = sample[0].Children.Select((_, at) => $"column_{at + 1}").ToList();
            return OpenFlat(JsonSplitRows.AsObjects(context, outline, names, index: null));
        }

        // The content overrides the extension, except that a single row fits either format.
        format =
            holdsRows ? MatrixFormat.Json
            : sample.Count > 1 ? MatrixFormat.JsonLines
            : format;
        return sample.Exists(row => row.IsObject)
            ? OpenObjects(context, format, outline, sample, JsonSchema.None)
            : new JsonArrayReader(context, format, outline, sample);
    }

    private static bool IsTextOrTime(JsonPart item) =>
        JsonOrientation.CouldBeTime(item)
        || (item.IsString && !NumberText.TryParse(item.Text[1..^1], (byte)'.', out _));

    private static MatrixReader OpenDocument(ReadContext context, MatrixFormat format, JsonSkeleton file)
    {
        var root = file.Root;
        RefuseSavedFile(context, root);
        if (NanoVectorDb.IsLayoutOf(root))
        {
            return OpenFlat(NanoVectorDb.AsRows(context, file));
        }

        JsonOutline OutlineOf(JsonContainer container, JsonPart rows) =>
            new(container, file.StartOf(rows) + 1, rows == root ? null : rows.Path)
            {
                IsCutShort = rows != root && !root.IsClosed,
            };

        if (SplitNamesOf(file) is { } names)
        {
            var index = root["index"] is { IsArray: true } array ? file.ItemsOf(array).ToList() : null;
            var data = OutlineOf(JsonContainer.Array, root["data"]!);
            return OpenFlat(JsonSplitRows.AsObjects(context, data, names, index), data.Member);
        }

        var place = new JsonRowSearch(context, format).Find(root);
        var outline =
            place.Container == JsonContainer.None ? JsonOutline.Lines : OutlineOf(place.Container, place.Rows);
        if (outline.Container == JsonContainer.Columns)
        {
            return OpenFlat(new JsonColumns(context, outline).AsRows());
        }

        if (outline.Member is { } member)
        {
            context.NoteOnce($"the rows are those of {Wording.QuotePath(member)}.");
        }

        var sample = outline.Sample(context);
        format = outline.Container == JsonContainer.None ? format : MatrixFormat.Json;
        return sample.Exists(row => row.IsObject)
            ? OpenObjects(context, format, outline, sample, JsonSchema.Of(file, place.Owner["schema"]))
            : new JsonArrayReader(context, format, outline, sample).WithCompanions(file, place);
    }

    private static void RefuseSavedFile(ReadContext context, JsonPart root)
    {
        string format = root["format"] is { } member ? JsonText.StringOf(member.Text) : "";
        var (kind, saved, method) = format switch
        {
            "randsketch-map" => ("a saved map", "it", "RandomMap.Load"),
            "randsketch-hash" => ("a saved hash", "it", "SimHash.Load"),
            "randsketch-features" => ("a saved feature map", "it", "RbfFeatures.Load"),
            "randsketch-centers" => ("the note beside saved centres", "the centres", "KMeans.Assign"),
            _ => ($"a saved {Wording.Quote(format)}", "it", "the class that saved it"),
        };
        if (format.StartsWith("randsketch-", StringComparison.Ordinal))
        {
            string loader = context.Options.Vocabulary.LoaderOfSaved(method);
            throw context.Error($"this is {kind}, and holds no rows. For later rows, give {saved} to {loader}.");
        }
    }

    /// <summary>The columns of pandas' orient="split", if the file has its members and no others.</summary>
    private static List<string>? SplitNamesOf(JsonSkeleton file)
    {
        var root = file.Root;
        if (
            root["columns"] is not { IsArray: true, Children: [{ IsString: true }, ..] } columns
            || root["data"] is not { IsArray: true, Children: [{ IsArray: true }, ..] }
            || root.Children.Exists(member => member.Name is not ("columns" or "index" or "data"))
        )
        {
            return null;
        }

        var names = file.ItemsOf(columns).Select(name => JsonText.StringOf(name.Text)).ToList();
        return names.Distinct().Count() == names.Count ? names : null;
    }

    private static JsonObjectReader OpenFlat(ReadContext rows, string? member = null)
    {
        var outline = JsonOutline.Lines with { Member = member };
        return OpenObjects(rows, MatrixFormat.Json, outline, outline.Sample(rows), JsonSchema.None);
    }

    /// <summary>The rows are flattened first if the vector, or a field that the options name, is nested.</summary>
    private static JsonObjectReader OpenObjects(
        ReadContext context,
        MatrixFormat format,
        JsonOutline outline,
        List<JsonPart> sample,
        JsonSchema schema
    )
    {
        var names = sample.SelectMany(row => row.RequireFields(context)).Select(field => field.Name).ToHashSet();
        var options = JsonPaths.FromRow(context.Options, outline.Member, names);
        var vector = JsonVectorSearch.Choose(context with { Options = options }, sample);
        context = context with { Options = options with { Column = vector?[0].Path ?? options.Column } };
        var base64 = vector is [{ IsList: false } first, ..] ? first : null;
        if (base64 is not null && base64.Path != NanoVectorDb.VectorName)
        {
            Base64Vector.RequireFloat32(context, $"field {Wording.QuotePath(base64.Path)}", vector!);
        }

        var nested = JsonPaths
            .NamedBy(options)
            .Append(vector is null ? options.Column ?? "" : "")
            .Where(path => path.Contains('.', StringComparison.Ordinal) && !names.Contains(path))
            .ToList();
        if (nested.Count > 0 || vector?.Exists(value => value.Depth > 1) == true)
        {
            string? keyName = outline.Container == JsonContainer.Object ? FlatRows.KeyName(names, "key", "id") : null;
            var flattener = new JsonFlattener(context, keyName, vector?[0].Path, nested);
            var flat = context.Rewritten(preview => outline.Rows(context, preview).SelectMany(flattener.RowsOf));
            return new(flat, format, JsonOutline.Lines, JsonOutline.Lines.Sample(flat), schema, base64);
        }

        return new(context, format, outline, sample, schema, base64);
    }
}
