namespace RandSketch.Formats;

internal enum JsonContainer
{
    /// <summary>The rows follow one another, as in JSON Lines.</summary>
    None,
    Array,

    /// <summary>Each member is a row, under its name.</summary>
    Object,

    /// <summary>The rows are an array that is one member of an object, as in the reply of an embeddings API.</summary>
    Member,
}

/// <summary>Where the rows of a JSON file are.</summary>
/// <param name="Container">What holds them.</param>
/// <param name="Start">The offset just past the container's opening bracket.</param>
/// <param name="Member">The name of the member that holds the rows, if one does.</param>
/// <param name="IsNamed">Whether the options chose the member by name.</param>
internal sealed record JsonOutline(JsonContainer Container, int Start = 0, string? Member = null, bool IsNamed = false)
{
    private const int PreviewBytes = 1 << 20;
    private const int MostPreviewBytes = 32 << 20;

    private static readonly string[] CompanionNames =
    [
        "names",
        "keys",
        "words",
        "tokens",
        "text",
        "texts",
        "documents",
        "sentences",
        "metadatas",
    ];

    /// <summary>The arrays of ids, labels and text that stand beside a member of vectors, as far as the preview shows them.</summary>
    public IReadOnlyList<(string Name, byte[] Items)> Companions { get; private init; } = [];

    public static JsonOutline Of(ReadContext context, MatrixFormat format)
    {
        // Ids or texts may fill many megabytes beside the member that holds the vectors.
        for (int bytes = PreviewBytes; ; bytes = MostPreviewBytes)
        {
            byte[] text = context.PreviewText(bytes);
            var outline = Of(context, format, text, out bool isSure);
            if (isSure || text.Length < bytes || bytes >= MostPreviewBytes)
            {
                return outline;
            }
        }
    }

    /// <summary>Whether a value, of which the start is enough, is an array of vectors or of objects that have one.</summary>
    public static bool HoldsVectors(ReadOnlySpan<byte> value)
    {
        var first = FirstItem(value);
        var members = new JsonMembers(first.StartsWith((byte)'{') ? first : "{}"u8);
        while (members.MoveNext())
        {
            if (StartsVector(members.Value))
            {
                return true;
            }
        }

        return StartsVector(first);
    }

    private static ReadOnlySpan<byte> FirstItem(ReadOnlySpan<byte> value) =>
        value.StartsWith((byte)'[') ? value[value.SkipBlanks(1)..] : default;

    private static bool StartsVector(ReadOnlySpan<byte> value) =>
        FirstItem(value) is [(>= (byte)'0' and <= (byte)'9') or (byte)'-' or (byte)'N', ..] || ListText.IsVector(value);

    private static JsonOutline Of(ReadContext context, MatrixFormat format, ReadOnlySpan<byte> text, out bool isSure)
    {
        int start = JsonRecordReader.SkipFiller(text);
        int end = JsonText.EndOfValue(text, start);
        bool isAlone = end < 0 || text[text.SkipBlanks(end)..] is not [(byte)'{' or (byte)'[' or (byte)',', ..];
        isSure = true;
        return !isAlone ? new(JsonContainer.None)
            : text[start..].StartsWith((byte)'{') ? OfObject(context, format, text[start..], start, out isSure)
            : FirstItem(text[start..]) is [(byte)'[' or (byte)'{' or (byte)']', ..]
                ? new(JsonContainer.Array, start + 1)
            : new(JsonContainer.None);
    }

    private static JsonOutline OfObject(
        ReadContext context,
        MatrixFormat format,
        ReadOnlySpan<byte> text,
        int start,
        out bool isSure
    )
    {
        List<(string Name, int Start, bool HoldsVectors)> tables = [];
        List<(string Name, byte[] Items)> companions = [];
        int count = 0,
            vectors = 0,
            objects = 0,
            absent = 0;
        bool isColumnNamed = false;
        var members = new JsonMembers(text);
        while (members.MoveNext())
        {
            string name = TextDecoding.Decode(JsonText.Unquoted(members.QuotedName));
            count++;
            vectors += StartsVector(members.Value) ? 1 : 0;
            objects += members.Value[0] == '{' ? 1 : 0;
            absent += members.Value[0] != '"' && members.Value[0] != '{' && ListText.IsAbsent(members.Value) ? 1 : 0;
            isColumnNamed |= name == context.Options.Column && StartsVector(members.Value);
            if (FirstItem(members.Value) is [(byte)'[' or (byte)'{', ..])
            {
                tables.Add((name, start + members.ValueStart + 1, HoldsVectors(members.Value)));
            }

            if (
                members.Value[0] == '['
                && JsonText.EndOfValue(members.Value, 0) > 0
                && !HoldsVectors(members.Value)
                && (ColumnNaming.IsIdentity(name) || CompanionNames.Contains(name))
            )
            {
                companions.Add((name, members.Value[1..].ToArray()));
            }
        }

        // More companions may follow the vectors.
        isSure =
            members.IsClosed
            || (tables is [var table, ..] && text[text.SkipBlanks(table.Start - start)..] is [(byte)'{', ..]);
        if (tables.FindIndex(each => each.Name == context.Options.Column) is >= 0 and int named)
        {
            return new(JsonContainer.Member, tables[named].Start, tables[named].Name, IsNamed: true)
            {
                Companions = companions,
            };
        }

        var candidates =
            isColumnNamed ? []
            : tables.Exists(each => each.HoldsVectors) || vectors > 0 ? tables.FindAll(each => each.HoldsVectors)
            : tables;
        if (candidates.Count > 0)
        {
            return candidates is [var only]
                ? new(JsonContainer.Member, only.Start, only.Name) { Companions = companions }
                : throw context.Error(
                    $"{Wording.List(candidates.Select(each => Wording.Quote(each.Name)))} could each be the vectors. Choose one with --column."
                );
        }

        isSure = members.IsClosed || count > 16;
        bool isKeyed =
            format == MatrixFormat.Json
            && !isColumnNamed
            && count > absent
            && (vectors + absent == count || objects + absent == count);
        return isKeyed ? new(JsonContainer.Object, start + 1) : new(JsonContainer.None);
    }
}
