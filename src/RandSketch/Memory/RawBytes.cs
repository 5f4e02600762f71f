namespace RandSketch;

/// <summary>
/// Pinned records of one size, such as codes. Unlike a span, it can be handed to other threads, and hold more than
/// 2 GB. It owns nothing.
/// </summary>
internal readonly unsafe struct RawBytes(byte* start, int count, int recordBytes)
{
    public int Count => count;

    /// <summary>The bytes of some consecutive records.</summary>
    public Span<byte> Records(int first, int records)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)first + records, count);
        return new(start + ((long)first * recordBytes), checked(records * recordBytes));
    }

    public RawBytes Slice(int first, int records) => new(start + ((long)first * recordBytes), records, recordBytes);

    /// <summary>Keeps the bytes in place while <paramref name="use"/> runs.</summary>
    public static void With(ReadOnlySpan<byte> bytes, int recordBytes, Action<RawBytes> use)
    {
        fixed (byte* pinned = bytes)
        {
            use(new(pinned, bytes.Length / recordBytes, recordBytes));
        }
    }

    /// <summary>A new array that is about to be filled. Huge pages spare it thousands of page faults.</summary>
    public static byte[] Allocate(int length)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(length);
        fixed (byte* pinned = bytes)
        {
            HugePages.Request(pinned, length);
        }

        return bytes;
    }
}
