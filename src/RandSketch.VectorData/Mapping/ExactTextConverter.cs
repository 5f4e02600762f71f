using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace RandSketch.VectorData;

/// <summary>
/// Keeps half of a surrogate pair, which cutting a text at a fixed length leaves. JSON can hold it as an escape, but
/// the serializer would write U+FFFD, and refuses to read it.
/// </summary>
internal sealed class ExactTextConverter : JsonConverter<string>
{
    public override string? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        try
        {
            return reader.GetString();
        }
        catch (InvalidOperationException) when (reader.TokenType == JsonTokenType.String)
        {
            return Regex.Unescape(Encoding.UTF8.GetString(reader.ValueSpan));
        }
    }

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options)
    {
        if (IsWellFormed(value))
        {
            writer.WriteStringValue(value);
            return;
        }

        var letters = value.Select(letter =>
            char.IsSurrogate(letter) || letter is < ' ' or '"' or '\\' ? $"\\u{(int)letter:X4}" : letter.ToString()
        );
        writer.WriteRawValue($"\"{string.Concat(letters)}\"");
    }

    public override void WriteAsPropertyName(Utf8JsonWriter writer, string value, JsonSerializerOptions options)
    {
        LogEntry.RequireEncodable(value, "key of a dictionary");
        writer.WritePropertyName(value);
    }

    private static bool IsWellFormed(ReadOnlySpan<char> text)
    {
        while (text.IndexOfAnyInRange('\uD800', '\uDFFF') is >= 0 and int place)
        {
            if (Rune.DecodeFromUtf16(text[place..], out _, out int length) != OperationStatus.Done)
            {
                return false;
            }

            text = text[(place + length)..];
        }

        return true;
    }
}
