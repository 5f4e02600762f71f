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
    /// <summary>In place of a position: the text ends before the value does.</summary>
    public const int Unfinished = -1;

    /// <summary>In place of a position: the value nests deeper than <see cref="Limits.Nesting"/>.</summary>
    public const int TooDeep = -2;

    private static readonly SearchValues<byte> Structure = SearchValues.Create("[]{}\""u8);
    private static readonly SearchValues<byte> AfterScalar = SearchValues.Create(",:]} \t\r\n"u8);
    private static readonly JsonWriterOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>
    /// Where the value that starts at <paramref name="at"/> ends, or <see cref="Unfinished"/> or <see cref="TooDeep"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int EndOfValue(ReadOnlySpan<byte> text, int at)
    {
        if (at >= text.Length)
        {
            return Unfinished;
        }

        if (text[at] is not ((byte)'[' or (byte)'{' or (byte)'"'))
        {
            int length = text[at..].IndexOfAny(AfterScalar);
            return length < 0 ? Unfinished : at + length;
        }

        int depth = 0;
        do
        {
            int offset = text[at..].IndexOfAny(Structure);
            if (offset < 0)
            {
                return Unfinished;
            }

            int mark = at + offset;
            if (text[mark] == '"')
            {
                at = EndOfString(text, mark);
            }
            else
            {
                depth += text[mark] is (byte)'[' or (byte)'{' ? 1 : -1;
                at = mark + 1;
            }

            if (depth > Limits.Nesting)
            {
                return TooDeep;
            }
        } while (depth > 0 && at != Unfinished);

        return at;
    }

    /// <summary>
    /// Takes <c>"name":</c> at <paramref name="at"/>, and returns where its value starts, or a negative number.
    /// </summary>
    public static int StartOfMemberValue(ReadOnlySpan<byte> text, int at, out ReadOnlySpan<byte> quotedName)
    {
        int endOfName = text[at..].StartsWith((byte)'"') ? EndOfString(text, at) : Unfinished;
        if (endOfName == Unfinished)
        {
            quotedName = default;
            return Unfinished;
        }

        quotedName = text[at..endOfName];
        int colon = text.SkipBlanks(endOfName);
        return text[colon..].StartsWith((byte)':') ? text.SkipBlanks(colon + 1) : Unfinished;
    }

    /// <summary>A string's content with its escapes left in, or any other value as it is.</summary>
    public static ReadOnlySpan<byte> Unquoted(ReadOnlySpan<byte> value) =>
        value is [(byte)'"', .. var content, (byte)'"'] ? content : value;

    /// <summary>A string's text. Escapes that are damaged are kept, as where Python has cut an emoji in half.</summary>
    public static string StringOf(ReadOnlySpan<byte> quoted)
    {
        try
        {
            var reader = new Utf8JsonReader(quoted);
            bool hasEscapes = quoted.Contains((byte)'\\') && reader.Read();
            return hasEscapes ? reader.GetString()! : Encoding.UTF8.GetString(Unquoted(quoted));
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return Encoding.UTF8.GetString(Unquoted(quoted));
        }
    }

    /// <summary>Parses any value for passing through. Arrays and objects are put on one line.</summary>
    public static Cell ToCell(ReadContext context, ReadOnlySpan<byte> value, long line)
    {
        if (value is [(byte)'"', .. var content, (byte)'"'])
        {
            return new(content.Contains((byte)'\\') ? StringOf(value) : TextDecoding.Decode(content));
        }

        return TextDecoding.Decode(value) switch
        {
            "null" or "NaN" => default,
            var text when text is "true" or "false" || NumberText.IsJsonNumber(value) => new(text, IsJson: true),
            ['[' or '{', ..] text => OnOneLine(text),

            // Python writes these, but they are not JSON, so they are passed on as text.
            ("Infinity" or "-Infinity") and var text => new(text),
            _ => throw context.ErrorAt(line, $"{Wording.Quote(value)} is not a JSON value."),
        };
    }

    public static JsonEncodedText Encode(string text) =>
        JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text), Compact.Encoder);

    public static string Quote(string text) => $"\"{Encode(text)}\"";

    /// <summary>The cell as a JSON value.</summary>
    public static string Spell(Cell cell) =>
        cell.Text is null ? "null"
        : cell.IsJson ? cell.Text
        : Quote(cell.Text);

    private static Cell OnOneLine(string json)
    {
        try
        {
            var bytes = new ArrayBufferWriter<byte>();
            using var writer = new Utf8JsonWriter(bytes, Compact);
            JsonElement.Parse(json, new() { MaxDepth = Limits.Nesting, AllowTrailingCommas = true }).WriteTo(writer);
            writer.Flush();
            return new(Encoding.UTF8.GetString(bytes.WrittenSpan), IsJson: true);
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            // Python writes NaN inside objects, which should not cost the row.
            return new(json);
        }
    }

    /// <summary>The position after the quote that closes the one at <paramref name="open"/>.</summary>
    private static int EndOfString(ReadOnlySpan<byte> text, int open)
    {
        // Each step passes over a backslash and the byte that it escapes.
        int at = open + 1;
        while (at < text.Length && text[at..].IndexOfAny((byte)'"', (byte)'\\') is >= 0 and int offset)
        {
            if (text[at + offset] == '"')
            {
                return at + offset + 1;
            }

            at += offset + 2;
        }

        return Unfinished;
    }
}
