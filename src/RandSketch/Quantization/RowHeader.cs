using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The first four bytes of a code. The low 24 bits are the residual's length, as a float32 without its sign and last 7
/// bits. The top byte is its alignment: the inner product of its direction with what the fields stand for.
/// </summary>
internal readonly record struct RowHeader(uint Bits)
{
    /// <summary>A longer residual, in the units of its space, has no header.</summary>
    public const double LongestResidual = 1e37;

    private const int LengthBits = 24;
    private const uint LengthMask = (1 << LengthBits) - 1;
    private const int DroppedBits = 31 - LengthBits;

    /// <summary>Marks a row of zeros under cosine. It has no direction, and is at distance 1 from everything.</summary>
    public static RowHeader ZeroRow => new(LengthMask);

    public bool IsZeroRow => (Bits & LengthMask) == LengthMask;

    public float Length => BitConverter.UInt32BitsToSingle((Bits & LengthMask) << DroppedBits);

    /// <summary>The top byte, which indexes a table of <see cref="AlignmentRatio"/>.</summary>
    public byte AlignmentStep => (byte)(Bits >> LengthBits);

    public static RowHeader Read(ReadOnlySpan<byte> code) => new(BinaryPrimitives.ReadUInt32LittleEndian(code));

    /// <param name="length">The residual's length.</param>
    /// <param name="alignmentRatio">Its alignment, over the one that is expected.</param>
    [MethodImpl(Compile.Inline)]
    public static RowHeader Of(double length, float alignmentRatio)
    {
        uint lengthBits = (BitConverter.SingleToUInt32Bits((float)length) + (1 << (DroppedBits - 1))) >> DroppedBits;
        double ratio = alignmentRatio > 0 ? alignmentRatio : 0;
        double t = Math.Cbrt(Math.Sqrt(Math.Sqrt(ratio >= 1 ? ratio : 1 / ratio)) - 1);
        int size = (int)Math.Round(Math.Min(t, 1) * sbyte.MaxValue);
        return new(lengthBits | ((uint)(ratio >= 1 ? size : -size) << LengthBits));
    }

    /// <summary>
    /// For the signed step n, it is (1 + (|n|/127)³)⁴, or the inverse if n is negative. The steps are finest near 1,
    /// where precise codes lie.
    /// </summary>
    public static double AlignmentRatio(byte step)
    {
        double t = Math.Abs((int)(sbyte)step) / (double)sbyte.MaxValue;
        double root = 1 + (t * t * t);
        double ratio = root * root * (root * root);
        return (sbyte)step < 0 ? 1 / ratio : ratio;
    }

    public void Write(Span<byte> code) => BinaryPrimitives.WriteUInt32LittleEndian(code, Bits);
}
