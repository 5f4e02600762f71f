using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch;

/// <summary>The frame of every stored binary file: a header, and then a body. All numbers are little-endian.</summary>
/// <remarks>
/// The header holds the kind (8 bytes of ASCII, padded with zeros), the format version (4 bytes), the body's CRC-32C
/// (4 bytes) and the file's length (8 bytes).
/// </remarks>
internal static class StoredLayout
{
    public const int KindBytes = 8;
    public const int VersionOffset = 8;
    public const int ChecksumOffset = 12;
    public const int LengthOffset = 16;
    public const int HeaderBytes = 24;

    /// <summary>
    /// From this version, a file may be longer than its header says. The rest is an addition that was never finished.
    /// </summary>
    public const int FirstVersionThatGrows = 2;

    /// <summary>Matrices start on multiples of this many bytes, so that they can be used where they lie.</summary>
    public const int Alignment = 64;

    /// <summary>What is stored in place of an index base, 0 or 1, if there is none.</summary>
    public const int NoIndexBase = 2;

    public static byte[] KindField(string kind) => Encoding.ASCII.GetBytes(kind.PadRight(KindBytes, '\0'));

    /// <summary>The bytes from a position to the next multiple of <see cref="Alignment"/>.</summary>
    public static long PaddingAt(long position) => -position & (Alignment - 1);

    /// <summary>Continues a CRC-32C, which starts from 0.</summary>
    [MethodImpl(Compile.Hot)]
    public static uint Checksum(uint checksum, ReadOnlySpan<byte> bytes)
    {
        checksum = ~checksum;
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            checksum = BitOperations.Crc32C(checksum, word);
        }

        int bytesInWholeWords = bytes.Length & ~(sizeof(ulong) - 1);
        foreach (byte value in bytes[bytesInWholeWords..])
        {
            checksum = BitOperations.Crc32C(checksum, value);
        }

        return ~checksum;
    }
}
