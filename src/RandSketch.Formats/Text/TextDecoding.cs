using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace RandSketch.Formats;

/// <summary>
/// The one place that deals with encodings. Parsers see UTF-8, or a legacy code page whose ASCII is the same.
/// </summary>
internal static class TextDecoding
{
    // UTF-32 has the longest byte-order mark.
    private const int LongestMarkBytes = 4;

    /// <summary>The text after any byte-order mark, converted to UTF-8 if its encoding is known.</summary>
    public static Stream OpenText(this ReadContext context, bool preview = false)
    {
        if (context.OpenRewritten is { } openRewritten)
        {
            return openRewritten(preview);
        }

        Span<byte> start = stackalloc byte[LongestMarkBytes];
        using (var content = context.Source.OpenContent(preview: true))
        {
            start = start[..content.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        }

        var (encoding, markBytes) = DetectEncoding(start, context.Options.Encoding);
        var text = context.Source.OpenContent(preview);
        text.ReadExactly(start[..markBytes]);
        return encoding is null or UTF8Encoding
            ? text
            : Encoding.CreateTranscodingStream(text, encoding, Encoding.UTF8);
    }

    /// <summary>The start of the text: <paramref name="bytes"/> of it, or less only if that is all.</summary>
    public static byte[] PreviewText(this ReadContext context, int bytes)
    {
        using var text = context.OpenText(preview: true);
        byte[] start = GC.AllocateUninitializedArray<byte>(bytes);
        int length = text.ReadAtLeast(start, bytes, throwOnEndOfStream: false);
        Array.Resize(ref start, length);
        return start;
    }

    public static string Decode(this ReadContext context, ReadOnlySpan<byte> text) =>
        context.IsLegacyText && !Utf8.IsValid(text) ? StrayBytes.Legacy.GetString(text) : Decode(text);

    public static string Decode(ReadOnlySpan<byte> text) =>
        Utf8.IsValid(text) ? Encoding.UTF8.GetString(text) : StrayBytes.DecodeAmongUtf8(text);

    /// <summary>Tells the user of the first place that is not UTF-8.</summary>
    public static void NoteStrayByte(this ReadContext context, string place)
    {
        string finding = context.IsLegacyText
            ? "is not UTF-8, so such text was read as Windows-1252. If it is in another code page"
            : "has a byte that is not UTF-8. Such bytes were read as Windows-1252, and the rest as UTF-8. "
                + "If the file is in a code page";
        context.Note($"{place} {finding}, " + FileOption.Encoding.Set() + ".");
    }

    public static ReadOnlySpan<byte> TrimBlanks(this ReadOnlySpan<byte> text) => text[Ascii.Trim(text)];

    /// <summary>Skips spaces, line ends and other control characters, and returns the position after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SkipBlanks(this ReadOnlySpan<byte> text, int at)
    {
        while (at < text.Length && text[at] <= ' ')
        {
            at++;
        }

        return at;
    }

    /// <summary>Takes the next word between spaces and tabs. It is empty at the end of the text.</summary>
    public static ReadOnlySpan<byte> NextWord(this ReadOnlySpan<byte> text, scoped ref int at)
    {
        while (at < text.Length && text[at] is (byte)' ' or (byte)'\t')
        {
            at++;
        }

        int start = at;
        while (at < text.Length && text[at] is not ((byte)' ' or (byte)'\t'))
        {
            at++;
        }

        return text[start..at];
    }

    /// <summary>A byte-order mark wins over the encoding given. Null leaves the bytes as they are.</summary>
    private static (Encoding? Encoding, int MarkBytes) DetectEncoding(ReadOnlySpan<byte> start, Encoding? given) =>
        start switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ when given is not null => (given, 0),

            // In UTF-16, every other byte of ASCII text is zero.
            [not 0, 0, not 0, 0] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0] => (Encoding.BigEndianUnicode, 0),
            _ => (null, 0),
        };
}
