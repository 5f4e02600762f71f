namespace RandSketch.Formats;

/// <summary>What the Table Schema beside the rows says, as pandas writes it under orient="table".</summary>
/// <param name="Keys">The fields that identify a row.</param>
/// <param name="Texts">The fields that are no numbers, however they are spelled: strings, times and categories.</param>
internal sealed record JsonSchema(HashSet<string> Keys, HashSet<string> Texts)
{
    public static JsonSchema None { get; } = new([], []);

    public static bool Is(JsonPart member) => member.Name == "schema" && member["fields"] is not null;

    public static JsonSchema Of(JsonSkeleton file, JsonPart? schema)
    {
        IEnumerable<JsonPart> Items(string name) => schema?[name] is { IsArray: true } array ? file.ItemsOf(array) : [];

        var texts = Items("fields").Where(field => TextOf(field["type"]) is not ("number" or "integer" or ""));
        return new([.. Items("primaryKey").Select(TextOf)], [.. texts.Select(field => TextOf(field["name"]))]);
    }

    private static string TextOf(JsonPart? part) => part is null ? "" : JsonText.StringOf(part.Text);
}
