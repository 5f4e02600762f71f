namespace RandSketch.Formats;

/// <summary>
/// Makes nested rows flat, with dotted names. Only the objects that lead to the vector, or to a field that the options
/// name, are opened. An array on the way to the vector makes a row of each of its items.
/// </summary>
internal sealed class JsonFlattener(ReadContext context, string? keyName, string? vectorPath, List<string> namedPaths)
{
    public IEnumerable<(List<byte> Fields, long Line)> RowsOf(JsonPart record)
    {
        // Each row repeats the fields above it, so one record could grow with the square of its length.
        long bytes = 0;
        foreach (var fields in Follow(record, FlatRows.Start(keyName, record.Name)))
        {
            bytes += fields.Count;
            yield return bytes <= Limits.FlattenedRecordBytes
                ? (fields, record.Line)
                : throw context.ErrorAt(
                    record.Line,
                    "its rows, each with the fields above it, take more than the limit of "
                        + $"{Limits.FlattenedRecordBytes >> 20} MB. Put each row on a line of its own."
                );
        }
    }

    /// <summary>A null on the way leaves the row without its vector, which the reader reports.</summary>
    private IEnumerable<List<byte>> Follow(JsonPart part, List<byte> above)
    {
        List<byte> fields = [.. above];
        bool isVector = part.Path == vectorPath;
        if (part.Depth == 0 || (part.IsObject && !isVector))
        {
            var onward = part.RequireFields(context).Find(LeadsToVector);
            part.Children.FindAll(member => member != onward).ForEach(member => AddBeside(fields, member));
            return onward is null ? [fields] : Follow(onward, fields);
        }

        if (part.IsArray && (!isVector || HoldsVectors(part)) && ItemsOnTheWay(part) is [_, ..] items)
        {
            return items.SelectMany(item => Follow(item, above));
        }

        if (isVector)
        {
            fields.AddField(JsonText.Encode(part.Path), part.Text);
        }

        return [fields];
    }

    private static bool HoldsVectors(JsonPart array) =>
        array.Text[1..].TrimBlanks() is [(byte)'[' or (byte)'"', ..] && array.Children is [{ IsNumber: false }, ..];

    private bool LeadsToVector(JsonPart part) =>
        vectorPath == part.Path || vectorPath?.StartsWith($"{part.Path}.", StringComparison.Ordinal) == true;

    private List<JsonPart> ItemsOnTheWay(JsonPart array)
    {
        var items = array.RequireChildren(context);
        return JsonPaths.PicksItem(vectorPath, array.Path) ? array.Numbered().FindAll(LeadsToVector) : items;
    }

    /// <summary>Adds a value whole, unless the options name something inside it.</summary>
    private void AddBeside(List<byte> fields, JsonPart part)
    {
        if (!(part.IsObject || part.IsArray) || !namedPaths.Exists(named => JsonPaths.IsBelow(named, part.Path)))
        {
            fields.AddField(JsonText.Encode(part.Path), part.Text);
            return;
        }

        // An array of one item may be passed through without its number.
        bool isNumbered = part.IsArray && namedPaths.Exists(named => JsonPaths.PicksItem(named, part.Path));
        if (part.RequireChildren(context).Count > 1 && part.IsArray && !isNumbered)
        {
            throw context.ErrorAt(
                $"{context.LineWord} {part.Line}, field {Wording.QuotePath(part.Path)}",
                $"it has several items. Pick one by its position from 0, as in {part.Path}.0."
            );
        }

        (isNumbered ? part.Numbered() : part.Children).ForEach(child => AddBeside(fields, child));
    }
}
