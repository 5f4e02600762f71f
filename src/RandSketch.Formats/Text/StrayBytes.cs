using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace RandSketch.Formats;

/// <summary>
/// Bytes that are not UTF-8. They are read as Windows-1252, which loses nothing and is what most of them are.
/// </summary>
internal static class StrayBytes
{
    // Text in a code page can be valid UTF-8 here and there by chance, but has far more bytes that are not.
    private const int StraysPerChanceAccent = 2;

    private const byte LastAscii = 127;

    public static Encoding Legacy => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The position of the first stray byte, or −1.</summary>
    public static int IndexIn(ReadOnlySpan<byte> text)
    {
        if (Utf8.IsValid(text))
        {
            return -1;
        }

        int at = 0;
        while (Rune.DecodeFromUtf8(text[at..], out _, out int length) == OperationStatus.Done)
        {
            at += length;
        }

        return at;
    }

    /// <summary>Whether the text is probably in a code page, and not UTF-8 with a few stray bytes.</summary>
    public static bool Prevail(ReadOnlySpan<byte> text)
    {
        int strays = 0;
        int accents = 0;
        while (true)
        {
            int next = text.IndexOfAnyExceptInRange((byte)0, LastAscii);
            if (next < 0)
            {
                return strays > StraysPerChanceAccent * accents;
            }

            // A character that is cut off at the end of the text counts as neither.
            var status = Rune.DecodeFromUtf8(text[next..], out _, out int length);
            accents += status == OperationStatus.Done ? 1 : 0;
            strays += status == OperationStatus.InvalidData ? 1 : 0;
            text = text[(next + length)..];
        }
    }

    /// <summary>Decodes UTF-8, and each stray byte by itself.</summary>
    public static string DecodeAmongUtf8(ReadOnlySpan<byte> text)
    {
        var decoded = new StringBuilder();
        while (!text.IsEmpty)
        {
            bool isUtf8 = Rune.DecodeFromUtf8(text, out var rune, out int length) == OperationStatus.Done;
            decoded.Append(isUtf8 ? rune.ToString() : Legacy.GetString(text[..length]));
            text = text[length..];
        }

        return decoded.ToString();
    }
}
