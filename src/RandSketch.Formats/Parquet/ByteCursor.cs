namespace RandSketch.Formats;

/// <summary>
/// Reads bytes and variable-length integers in order. Running out is an <see cref="InvalidDataException"/>.
/// </summary>
internal sealed class ByteCursor(ArraySegment<byte> bytes)
{
    public int Position { get; private set; }

    public int Remaining => bytes.Count - Position;

    /// <summary>
    /// The <paramref name="width"/> bits from bit <paramref name="first"/>, where each byte's lowest bit comes first.
    /// </summary>
    public static ulong Bits(ReadOnlySpan<byte> packed, long first, int width)
    {
        if (first + width > 8L * packed.Length)
        {
            throw new InvalidDataException("a run of packed values ends too soon");
        }

        // Each step takes the rest of one byte. Any bits past the width are masked off at the end.
        ulong value = 0;
        int taken = 0;
        while (taken < width)
        {
            long bit = first + taken;
            int skipped = (int)(bit & 7);
            value |= (ulong)(packed[(int)(bit >> 3)] >> skipped) << taken;
            taken += 8 - skipped;
        }

        return width == 64 ? value : value & ((1UL << width) - 1);
    }

    public ArraySegment<byte> Take(long count)
    {
        // As unsigned, a negative count is too large.
        if ((ulong)count > (ulong)Remaining)
        {
            throw new InvalidDataException("a length points past the end of the data");
        }

        var taken = bytes.Slice(Position, (int)count);
        Position += taken.Count;
        return taken;
    }

    public ArraySegment<byte> TakeRest() => Take(Remaining);

    /// <summary>The bytes taken since <paramref name="position"/>.</summary>
    public ArraySegment<byte> Since(int position) => bytes[position..Position];

    /// <summary>Takes as many bytes as the int32 before them says.</summary>
    public ArraySegment<byte> TakeCounted() => Take((long)Bits(Take(sizeof(int)), 0, 32));

    public byte ReadByte() => Take(1)[0];

    /// <summary>A varint has seven bits in each byte, the lowest first. A set top bit says that more follow.</summary>
    public ulong ReadVarint()
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte part = ReadByte();
            value |= (ulong)(part & 0x7F) << shift;
            if (part < 0x80)
            {
                return value;
            }
        }

        throw new InvalidDataException("an integer is too long");
    }

    /// <summary>A zigzag varint has its sign in the lowest bit: 0, 1, 2, 3 stand for 0, -1, 1, -2.</summary>
    public long ReadZigzag()
    {
        ulong zigzag = ReadVarint();
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }
}
