namespace RandSketch.Formats;

/// <summary>Reads bytes and variable-length integers in order. Running out is an <see cref="InvalidDataException"/>.</summary>
internal sealed class ByteCursor(ArraySegment<byte> bytes)
{
    public int Position { get; private set; }

    public int Remaining => bytes.Count - Position;

    /// <summary>The <paramref name="width"/> bits from bit <paramref name="first"/>, where each byte's lowest bit comes first.</summary>
    public static ulong Bits(ReadOnlySpan<byte> packed, long first, int width)
    {
        if (first + width > 8L * packed.Length)
        {
            throw new InvalidDataException("a run of packed values ends too soon");
        }

        ulong value = 0;
        for (int taken = 0; taken < width; )
        {
            int skipped = (int)((first + taken) & 7);
            value |= (ulong)(packed[(int)((first + taken) >> 3)] >> skipped) << taken;
            taken += 8 - skipped;
        }

        return width == 64 ? value : value & ((1UL << width) - 1);
    }

    public ArraySegment<byte> Take(long count)
    {
        var taken =
            (ulong)count <= (ulong)Remaining
                ? bytes.Slice(Position, (int)count)
                : throw new InvalidDataException("a length points past the end of the data");
        Position += taken.Count;
        return taken;
    }

    public ArraySegment<byte> Since(int position) => bytes[position..Position];

    /// <summary>Takes as many bytes as the int32 before them says.</summary>
    public ArraySegment<byte> TakeCounted() => Take((long)Bits(Take(sizeof(int)), 0, 32));

    public byte Byte() => Take(1)[0];

    public ulong Unsigned()
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte part = Byte();
            value |= (ulong)(part & 0x7F) << shift;
            if (part < 0x80)
            {
                return value;
            }
        }

        throw new InvalidDataException("an integer is too long");
    }

    /// <summary>The sign is in the lowest bit.</summary>
    public long Signed()
    {
        ulong folded = Unsigned();
        return (long)(folded >> 1) ^ -(long)(folded & 1);
    }
}
