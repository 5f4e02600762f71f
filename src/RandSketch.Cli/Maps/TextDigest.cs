using System.Numerics;

namespace RandSketch.Cli;

/// <summary>A short checksum of text. Saved maps hold these, so it must not change.</summary>
internal static class TextDigest
{
    /// <summary>The CRC-32C of the text's UTF-16 code units, in eight hexadecimal digits.</summary>
    public static string Of(string text)
    {
        uint crc = 0;
        foreach (char unit in text)
        {
            crc = BitOperations.Crc32C(crc, unit);
        }

        return $"{crc:x8}";
    }
}
