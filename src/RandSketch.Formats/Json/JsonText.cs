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

    /// <summary>A member's name. One whose escapes are damaged keeps them.</summary>
    public static string NameOf(ReadOnlySpan<byte> quotedName)
    {
        string name = TextDecoding.Decode(Unquoted(quotedName));
        try
        {
            return name.Contains('\\', StringComparison.Ordinal) ? ParseCell($"\"{name}\"").Text ?? "" : name;
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return name;
        }
    }

    /// <summary>Parses any value for passing through. Arrays and objects are put on one line.</summary>
    public static Cell ToCell(ReadContext context, ReadOnlySpan<byte> value, long line)
    {
        if (value is [(byte)'"', .., (byte)'"'] && !value.Contains((byte)'\\'))
        {
            return new(TextDecoding.Decode(value[1..^1]));
        }

        if (value.SequenceEqual("null"u8) || value.SequenceEqual("NaN"u8))
        {
            return default;
        }

        string text = TextDecoding.Decode(value);
        if (NumberText.IsJsonNumber(value) || text is "true" or "false")
        {
            return new(text, IsJson: true);
        }

        // Python writes these, but they are not JSON, so they are passed on as text.
        if (text is "Infinity" or "-Infinity")
        {
            return new(text);
        }

        try
        {
            return ParseCell(text);
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            // Python writes NaN inside objects, and half an emoji where text was cut. Neither should cost the row.
            if (value is [(byte)'"' or (byte)'[' or (byte)'{', ..])
            {
                return new(TextDecoding.Decode(Unquoted(value)));
            }

            throw context.ErrorAt(line, $"{Wording.Quote(value)} is not a JSON value.");
        }
    }

    public static string Quote(string text) =>
        $"\"{JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text), Compact.Encoder)}\"";

    /// <summary>The cell as a JSON value.</summary>
    public static string Spell(Cell cell)
    {
        if (cell.Text is null)
        {
            return "null";
        }

        return cell.IsJson ? cell.Text : Quote(cell.Text);
    }

    private static Cell ParseCell(string json)
    {
        using var document = JsonDocument.Parse(json, new() { MaxDepth = Limits.Nesting, AllowTrailingCommas = true });
        var root = document.RootElement;
        if (root.ValueKind == JsonValueKind.String)
        {
            return new(root.GetString());
        }

        return new(OnOneLine(root), IsJson: true);
    }

    private static string OnOneLine(JsonElement element)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes, Compact))
        {
            element.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }

    /// <summary>The position after the quote that closes the one at <paramref name="open"/>.</summary>
    private static int EndOfString(ReadOnlySpan<byte> text, int open)
    {
        int at = open + 1;
        while (at < text.Length)
        {
            int offset = text[at..].IndexOfAny((byte)'"', (byte)'\\');
            if (offset < 0)
            {
                break;
            }

            if (text[at + offset] == '"')
            {
                return at + offset + 1;
            }

            // Pass over the backslash and the byte that it escapes.
            at += offset + 2;
        }

        return Unfinished;
    }
}
