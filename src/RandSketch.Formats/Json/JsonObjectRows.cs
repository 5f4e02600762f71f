namespace RandSketch.Formats;

/// <summary>
/// Opens rows that are objects. They are flattened first if the vector, or a field that is named, is nested.
/// </summary>
internal static class JsonObjectRows
{
    public static JsonObjectReader Open(
        ReadContext file,
        MatrixFormat format,
        JsonOutline outline,
        List<SampleRecord> sample
    )
    {
        var fieldNames = FieldNamesIn(file, outline, sample);
        var options = JsonPaths.FromRow(
            WithoutContainerName(file.Options, outline, fieldNames),
            outline.Member,
            fieldNames
        );
        var search = new JsonVectorSearch(options.Column);
        sample.ForEach(record => search.Observe(JsonFile.ValueOf(record.Text, outline, out _)));
        var vector = search.Choose(file with { Options = options });
        var base64 = vector is { IsBase64: true } ? vector : null;
        var context = file with { Options = options with { Column = vector?.Path ?? options.Column } };

        var paths = JsonPaths.NamedBy(options);
        if (vector is null && options.Column is { } singleNumber)
        {
            paths.Add(singleNumber);
        }

        paths.RemoveAll(path => fieldNames.Contains(path) || !fieldNames.Any(field => JsonPaths.IsBelow(path, field)));
        if (vector is { IsNested: true } || paths.Count > 0)
        {
            var (flatContext, flatOutline) = JsonFlattener.Apply(context, outline, vector?.Path, paths);
            return new(flatContext, format, flatOutline, JsonFile.SampleOf(flatContext, flatOutline), base64);
        }

        bool fieldsMayBeRows = fieldNames.Count > sample.Count || fieldNames.All(name => long.TryParse(name, out _));
        if (
            outline.Container == JsonContainer.Object
            && fieldsMayBeRows
            && !search.HasVector
            && options.Transpose is null
        )
        {
            context.NoteOnce(
                "each member was taken as a row. If they are the columns that pandas' to_json writes, "
                    + FileOption.Transpose.Set()
                    + "."
            );
        }

        return new(context, format, outline, sample, base64);
    }

    /// <summary>A name that chose the container of the rows does not also choose a field in them.</summary>
    private static ReadOptions WithoutContainerName(
        ReadOptions options,
        JsonOutline outline,
        HashSet<string> fieldNames
    )
    {
        if (JsonPaths.Plain(options.Column) is not { } wanted || outline.Member is not { } member)
        {
            return options;
        }

        bool namesContainer = outline.IsNamed
            ? JsonPaths.EndsWith(member, wanted)
            : wanted == member && !fieldNames.Contains(wanted);
        return namesContainer ? options with { Column = null } : options;
    }

    private static HashSet<string> FieldNamesIn(ReadContext context, JsonOutline outline, List<SampleRecord> sample)
    {
        var names = new HashSet<string>();
        foreach (var (text, line) in sample)
        {
            var members = JsonFile.MembersOf(context, text, outline, line, out _);
            while (members.MoveNext())
            {
                names.Add(JsonText.NameOf(members.QuotedName));
            }
        }

        return names;
    }
}
