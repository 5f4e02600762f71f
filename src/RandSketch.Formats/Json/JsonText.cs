using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>
/// Finds where JSON values end without parsing them. That lets threads share a file, and lets vectors go to the
/// fast number scanner, which also takes the NaN that Python writes. All other values are parsed by System.Text.Json.
/// </summary>
internal static class JsonText
{
    public const int Unfinished = -1;
    public const int TooDeep = -2;

    private static readonly SearchValues<byte> Structure = SearchValues.Create("[]{}\""u8);
    private static readonly SearchValues<byte> AfterScalar = SearchValues.Create(",:]} \t\r\n"u8);
    private static readonly JsonWriterOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>Where the value that starts at <paramref name="at"/> ends, or <see cref="Unfinished"/> or <see cref="TooDeep"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int EndOfValue(ReadOnlySpan<byte> text, int at)
    {
        if (at >= text.Length || text[at] is not ((byte)'[' or (byte)'{' or (byte)'"'))
        {
            return at < text.Length && text[at..].IndexOfAny(AfterScalar) is >= 0 and int length
                ? at + length
                : Unfinished;
        }

        for (int depth = 0; text[at..].IndexOfAny(Structure) is >= 0 and int offset; )
        {
            byte mark = text[at + offset];
            at = mark == '"' ? EndOfString(text, at + offset) : at + offset + 1;
            depth +=
                mark == '"' ? 0
                : mark is (byte)'[' or (byte)'{' ? 1
                : -1;
            if (at == Unfinished || depth == 0 || depth > Limits.Nesting)
            {
                return depth > Limits.Nesting ? TooDeep : at;
            }
        }

        return Unfinished;
    }

    /// <summary>Takes <c>"name":</c> at <paramref name="at"/>, and returns where its value starts, or a negative number.</summary>
    public static int StartOfMemberValue(ReadOnlySpan<byte> text, int at, out ReadOnlySpan<byte> quotedName)
    {
        int end = text[at..].StartsWith((byte)'"') ? EndOfString(text, at) : Unfinished;
        int colon = end < 0 ? text.Length : text.SkipBlanks(end);
        quotedName = end < 0 ? default : text[at..end];
        return text[colon..].StartsWith((byte)':') ? text.SkipBlanks(colon + 1) : Unfinished;
    }

    /// <summary>A string's content with its escapes left in, or any other value as it is.</summary>
    public static ReadOnlySpan<byte> Unquoted(ReadOnlySpan<byte> value) =>
        value is [(byte)'"', .. var content, (byte)'"'] ? content : value;

    /// <summary>Parses any value for passing through. Arrays and objects are put on one line.</summary>
    public static Cell ToCell(ReadContext context, ReadOnlySpan<byte> value, long line)
    {
        if (value is [(byte)'"', .., (byte)'"'] && !value.Contains((byte)'\\'))
        {
            return new(context.Decode(value[1..^1]));
        }

        if (value.SequenceEqual("null"u8) || value.SequenceEqual("NaN"u8))
        {
            return default;
        }

        string text = context.Decode(value);
        if (NumberText.IsJsonNumber(value) || text is "true" or "false" or "Infinity" or "-Infinity")
        {
            return new(text, IsJson: !text.EndsWith('y'));
        }

        try
        {
            using var document = JsonDocument.Parse(
                text,
                new() { MaxDepth = Limits.Nesting, AllowTrailingCommas = true }
            );
            var root = document.RootElement;
            return root.ValueKind == JsonValueKind.String
                ? new(root.GetString())
                : new(Spell(root.WriteTo), IsJson: true);
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            // Python writes NaN inside objects, and half an emoji where text was cut. Neither should cost the row.
            return value is [(byte)'"' or (byte)'[' or (byte)'{', ..]
                ? new(context.Decode(Unquoted(value)))
                : throw context.ErrorAt(line, $"{Wording.Quote(value)} is not a JSON value.");
        }
    }

    public static string Quote(string text) =>
        $"\"{JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text), Compact.Encoder)}\"";

    public static string Spell(Cell cell) =>
        cell.Text is null ? "null"
        : cell.IsJson ? cell.Text
        : Quote(cell.Text);

    private static string Spell(Action<Utf8JsonWriter> write)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes, Compact))
        {
            write(writer);
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }

    private static int EndOfString(ReadOnlySpan<byte> text, int open)
    {
        for (
            int at = open + 1;
            at < text.Length && text[at..].IndexOfAny((byte)'"', (byte)'\\') is >= 0 and int offset;
            at += offset + 2
        )
        {
            if (text[at + offset] == '"')
            {
                return at + offset + 1;
            }
        }

        return Unfinished;
    }
}

/// <summary>Walks the members of a JSON object, of which only the start need be at hand.</summary>
internal ref struct JsonMembers(ReadOnlySpan<byte> text)
{
    private readonly ReadOnlySpan<byte> _text = text;
    private int _at = 1;

    public ReadOnlySpan<byte> QuotedName { get; private set; }

    /// <summary>The value, or as much of it as the text holds.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    public int ValueStart { get; private set; }

    /// <summary>Whether the walk ended at the closing brace, and not at damage or at the end of the text.</summary>
    public bool IsClosed { get; private set; }

    public bool MoveNext()
    {
        int at = _text.SkipBlanks(_at);
        bool isSeparated = _at == 1 || _text[at..].StartsWith((byte)',');
        at = _at > 1 && isSeparated ? _text.SkipBlanks(at + 1) : at;
        IsClosed = _text[at..].StartsWith((byte)'}');
        ValueStart = JsonText.StartOfMemberValue(_text, at, out var name);
        if (!isSeparated || ValueStart < 0)
        {
            return false;
        }

        int end = JsonText.EndOfValue(_text, ValueStart);
        _at = end < 0 ? _text.Length : end;
        QuotedName = name;
        Value = _text[ValueStart.._at];
        return !Value.IsEmpty;
    }
}
