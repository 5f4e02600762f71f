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
/// <param name="IsNamed">Whether the options chose the member by name.</param>
internal sealed record JsonOutline(JsonContainer Container, int Start = 0, bool IsNamed = false)
{
    private const int PreviewBytes = 1 << 20;
    private const int MostPreviewBytes = 64 << 20;

    public static JsonOutline Of(ReadContext context, MatrixFormat format)
    {
        // Ids or texts may fill many megabytes before the member that holds the vectors.
        for (int bytes = PreviewBytes; ; bytes *= 8)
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

    private static ReadOnlySpan<byte> FirstItem(ReadOnlySpan<byte> value) => value.StartsWith((byte)'[') ? value[JsonText.SkipBlanks(value, 1)..] : default;

    private static bool StartsVector(ReadOnlySpan<byte> value) => FirstItem(value) is [(>= (byte)'0' and <= (byte)'9') or (byte)'-' or (byte)'N', ..] || ListText.IsVector(value);

    private static JsonOutline Of(ReadContext context, MatrixFormat format, ReadOnlySpan<byte> text, out bool isSure)
    {
        int start = 0;
        while (JsonRecordReader.FillerLength(text[start..], isAll: true) is > 0 and int filler)
        {
            start += filler;
        }

        int end = JsonText.EndOfValue(text, start);
        bool isAlone = end < 0 || text[JsonText.SkipBlanks(text, end)..] is not [(byte)'{' or (byte)'[' or (byte)',', ..];
        isSure = true;
        return !isAlone ? new(JsonContainer.None)
            : text[start..].StartsWith((byte)'{') ? OfObject(context, format, text[start..], start, out isSure)
            : FirstItem(text[start..]) is [(byte)'[' or (byte)'{' or (byte)']', ..] ? new(JsonContainer.Array, start + 1)
            : new(JsonContainer.None);
    }

    private static JsonOutline OfObject(ReadContext context, MatrixFormat format, ReadOnlySpan<byte> text, int start, out bool isSure)
    {
        List<(string Name, int Start, bool HoldsVectors)> tables = [];
        int count = 0, vectors = 0, objects = 0, absent = 0;
        bool isColumnNamed = false;
        var members = new JsonMembers(text);
        while (members.MoveNext())
        {
            string name = TextDecoding.Decode(JsonText.Unquoted(members.QuotedName), out _);
            count++;
            vectors += StartsVector(members.Value) ? 1 : 0;
            objects += members.Value[0] == '{' ? 1 : 0;
            absent += members.Value[0] != '"' && members.Value[0] != '{' && ListText.IsAbsent(members.Value) ? 1 : 0;
            isColumnNamed |= name == context.Options.Column && StartsVector(members.Value);
            if (FirstItem(members.Value) is [(byte)'[' or (byte)'{', ..])
            {
                tables.Add((name, start + members.ValueStart + 1, HoldsVectors(members.Value)));
            }
        }

        isSure = true;
        if (tables.FindIndex(table => table.Name == context.Options.Column) is >= 0 and int named)
        {
            return Member(context, tables[named].Name, tables[named].Start, isNamed: true);
        }

        var candidates = isColumnNamed ? [] : tables.Exists(table => table.HoldsVectors) || vectors > 0 ? tables.FindAll(table => table.HoldsVectors) : tables;
        if (candidates.Count > 0)
        {
            return candidates is [var only]
                ? Member(context, only.Name, only.Start, isNamed: false)
                : throw context.Error($"{Wording.List(candidates.Select(table => Wording.Quote(table.Name)))} could each be the vectors. Choose one with --column.");
        }

        isSure = members.IsClosed || count > 16;
        bool isKeyed = format == MatrixFormat.Json && !isColumnNamed && count > absent && (vectors + absent == count || objects + absent == count);
        return isKeyed ? new(JsonContainer.Object, start + 1) : new(JsonContainer.None);
    }

    private static JsonOutline Member(ReadContext context, string name, int start, bool isNamed)
    {
        context.NoteOnce($"the rows are the array {Wording.Quote(name)}. Nothing beside that array is read.");
        return new(JsonContainer.Member, start, isNamed);
    }
}
