using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>Recognises fvecs, ivecs and bvecs. They have no signature, but each row starts with its length.</summary>
internal static class VecsDetection
{
    private const int LengthBytes = sizeof(int);

    // Text has no zero bytes, so a length whose two high bytes are zero cannot be the start of text.
    private const int WidestRow = ushort.MaxValue;

    public static MatrixFormat? Detect(ReadContext context, ReadOnlySpan<byte> start)
    {
        if (start.Length < LengthBytes + sizeof(float))
        {
            return null;
        }

        int width = BinaryPrimitives.ReadInt32LittleEndian(start);
        if (width is <= 0 or > WidestRow)
        {
            return null;
        }

        context.Source.Unpack(context.Run);
        if (HasRows(context.Source, width, sizeof(byte)))
        {
            return MatrixFormat.Bvecs;
        }

        if (!HasRows(context.Source, width, sizeof(float)))
        {
            return null;
        }

        return HoldsSmallIntegers(start[LengthBytes..]) ? MatrixFormat.Ivecs : MatrixFormat.Fvecs;
    }

    /// <summary>Whether the file divides into such rows, and the second and the last state the same width.</summary>
    private static bool HasRows(InputSource source, int width, int valueBytes)
    {
        long rowBytes = LengthBytes + ((long)valueBytes * width);
        long length = source.Length;
        if (length % rowBytes != 0)
        {
            return false;
        }

        // In a file of one row, this wraps round to the first.
        long secondRow = rowBytes % length;
        return StatedWidth(source, secondRow) == width && StatedWidth(source, length - rowBytes) == width;
    }

    private static int StatedWidth(InputSource source, long offset)
    {
        Span<byte> bytes = stackalloc byte[LengthBytes];
        source.ReadExactly(bytes, offset);
        return BinaryPrimitives.ReadInt32LittleEndian(bytes);
    }

    /// <summary>The high byte of a small integer is all sign bits. That of a float holds its exponent.</summary>
    public static bool HoldsSmallIntegers(ReadOnlySpan<byte> values)
    {
        for (int high = sizeof(int) - 1; high < values.Length; high += sizeof(int))
        {
            if (values[high] is not (0 or 0xFF))
            {
                return false;
            }
        }

        return true;
    }
}
