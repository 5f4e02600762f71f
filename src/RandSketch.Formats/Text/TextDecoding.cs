using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace RandSketch.Formats;

/// <summary>
/// The one place that deals with encodings. Text is UTF-8, or what its byte-order mark says, or what the options name.
/// Parsers see UTF-8.
/// </summary>
internal static class TextDecoding
{
    // Stands for bytes that a named encoding lacks, until the line that they are on is known. It is no character.
    private const string Undecodable = "\uFFFF";

    /// <summary>The text after any byte-order mark, as UTF-8.</summary>
    public static Stream OpenText(this ReadContext context, bool preview = false)
    {
        if (context.OpenRewritten is { } openRewritten)
        {
            return openRewritten(preview);
        }

        var (encoding, markBytes) = EncodingOf(context);
        var text = context.Source.OpenContent(preview);
        text.ReadExactly(new byte[markBytes]);
        return encoding is UTF8Encoding
            ? text
            : Encoding.CreateTranscodingStream(text, Marking(encoding), Encoding.UTF8);
    }

    /// <summary>The start of the text: <paramref name="bytes"/> of it, or less only if that is all.</summary>
    public static byte[] PreviewText(this ReadContext context, int bytes) =>
        InputSource.StartOf(context.OpenText(preview: true), bytes);

    /// <summary>Refuses lines from <see cref="OpenText"/> that hold a byte which the encoding lacks.</summary>
    public static void RequireDecodable(this ReadContext context, ReadOnlySpan<byte> lines, long firstLine)
    {
        int at = context.Options.Encoding is null or UTF8Encoding ? -1 : lines.IndexOf("\uFFFF"u8);
        if (!Utf8.IsValid(lines))
        {
            Utf8.ToUtf16(lines, new char[lines.Length], out at, out _, replaceInvalidSequences: false);
        }

        if (at >= 0)
        {
            throw NotText(context, $"{context.LineWord} {firstLine + RecordReader.CountLineEnds(lines[..at])}");
        }
    }

    /// <summary>Text from <see cref="OpenText"/>.</summary>
    public static string Decode(ReadOnlySpan<byte> text) => Encoding.UTF8.GetString(text);

    /// <summary>Text inside a binary file, which the place names.</summary>
    public static string DecodeStored(this ReadContext context, ReadOnlySpan<byte> text, string place) =>
        context.Options.Encoding is { } named and not UTF8Encoding
            ? Marking(named).GetString(text) is var decoded && !decoded.Contains(Undecodable)
                ? decoded
                : throw NotText(context, place)
            : Utf8.IsValid(text)
                ? Decode(text)
                : throw NotText(context, place);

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

    /// <summary>A byte-order mark wins over the encoding that is named.</summary>
    private static (Encoding Encoding, int MarkBytes) EncodingOf(ReadContext context)
    {
        using var reader = new StreamReader(
            context.Source.OpenContent(preview: true),
            Encoding.Latin1,
            true,
            bufferSize: 128
        );
        _ = reader.Peek();
        int markBytes = reader.CurrentEncoding.Preamble.Length;
        return (markBytes > 0 ? reader.CurrentEncoding : context.Options.Encoding ?? Encoding.UTF8, markBytes);
    }

    private static Encoding Marking(Encoding encoding)
    {
        var copy = (Encoding)encoding.Clone();
        copy.DecoderFallback = new DecoderReplacementFallback(Undecodable);
        return copy;
    }

    private static InvalidInputException NotText(ReadContext context, string place) =>
        context.ErrorAt(
            place,
            $"a byte here is not {context.Options.Encoding?.WebName ?? "UTF-8"}. Save the file as UTF-8, or name its code page with "
                + FileOption.Encoding.Named()
                + ", such as windows-1252 for Western Europe or windows-1251 for Cyrillic."
        );
}
