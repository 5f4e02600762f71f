using System.Numerics;

namespace RandSketch.Cli;

internal static class TextDigest
{
    /// <summary>The CRC-32C of the text, in eight hexadecimal digits. Saved maps hold these, so it must not change.</summary>
    public static string Of(string text) =>
        $"{text.Aggregate(0u, (sum, letter) => BitOperations.Crc32C(sum, letter)):x8}";
}
