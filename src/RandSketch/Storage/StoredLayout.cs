using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// The frame of every binary file that we store, all little-endian: 8 bytes of kind in ASCII, padded with zeros; the
/// format version and the body's CRC-32C, 4 bytes each; the file's length in 8; then the body, whose matrices start
/// on multiples of 64 bytes so that they can be used where they lie.
/// </summary>
internal static class StoredLayout
{
    public const int KindBytes = 8;
    public const int HeaderBytes = 24;
    public const int Alignment = 64;
    public const int NoIndexBase = 2;

    public static byte[] KindField(string kind) => System.Text.Encoding.ASCII.GetBytes(kind.PadRight(KindBytes, '\0'));

    /// <summary>Continues a CRC-32C, which starts from 0.</summary>
    [MethodImpl(Compile.Hot)]
    public static uint Checksum(uint checksum, ReadOnlySpan<byte> bytes)
    {
        checksum = ~checksum;
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            checksum = BitOperations.Crc32C(checksum, word);
        }

        foreach (byte value in bytes[(bytes.Length & ~7)..])
        {
            checksum = BitOperations.Crc32C(checksum, value);
        }

        return ~checksum;
    }
}
