using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace RandSketch.Formats;

/// <summary>Bytes that are not UTF-8. They are read as Windows-1252, which loses nothing and is what most of them are.</summary>
internal static class StrayBytes
{
    public static Encoding Legacy => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The position of the first, or −1.</summary>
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

    /// <summary>Whether they outnumber the accents that are good UTF-8 two to one, so that those are probably chance.</summary>
    public static bool Prevail(ReadOnlySpan<byte> text)
    {
        int strays = 0;
        int accents = 0;
        while (text.IndexOfAnyExceptInRange((byte)0, (byte)127) is >= 0 and int next)
        {
            var status = Rune.DecodeFromUtf8(text[next..], out _, out int length);
            accents += status == OperationStatus.Done ? 1 : 0;
            strays += status == OperationStatus.InvalidData ? 1 : 0;
            text = text[(next + length)..];
        }

        return strays > 2 * accents;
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
