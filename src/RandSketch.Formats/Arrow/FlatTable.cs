using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>
/// A table of FlatBuffers, in which Arrow describes its messages. Its fields are found by their numbers. An offset
/// that leads outside the bytes throws.
/// </summary>
internal readonly struct FlatTable(byte[] bytes, int start)
{
    public static FlatTable RootOf(byte[] bytes) => new(bytes, BinaryPrimitives.ReadInt32LittleEndian(bytes));

    /// <summary>An absent number is 0.</summary>
    public long Int64(int field) =>
        Find(field) is { } at ? BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at)) : 0;

    /// <summary>An enumeration, all of whose values fit its first byte.</summary>
    public int Kind(int field) => Find(field) is { } at ? bytes[at] : 0;

    public FlatTable? Table(int field) => Find(field) is { } at ? new(bytes, Follow(at)) : null;

    /// <summary>The bytes of a text, or of a vector whose items have this size.</summary>
    public ArraySegment<byte> Vector(int field, int itemBytes)
    {
        if (Find(field) is not { } at)
        {
            return ArraySegment<byte>.Empty;
        }

        int vector = Follow(at);
        return new(bytes, vector + sizeof(int), checked(Int32At(vector) * itemBytes));
    }

    public IEnumerable<FlatTable> Tables(int field)
    {
        var offsets = Vector(field, sizeof(int));
        for (int at = offsets.Offset; at < offsets.Offset + offsets.Count; at += sizeof(int))
        {
            yield return new(bytes, Follow(at));
        }
    }

    /// <summary>The first int64 of each struct in a vector.</summary>
    public long[] Int64s(int field, int structBytes) =>
        [.. Vector(field, structBytes).Chunk(structBytes).Select(item => BinaryPrimitives.ReadInt64LittleEndian(item))];

    /// <summary>A table points back to a list of its fields' offsets, which starts with two sizes.</summary>
    private int? Find(int field)
    {
        var offsets = bytes.AsSpan(start - Int32At(start));
        int entry = (2 + field) * sizeof(short);
        int offset =
            entry < BinaryPrimitives.ReadInt16LittleEndian(offsets)
                ? BinaryPrimitives.ReadInt16LittleEndian(offsets[entry..])
                : 0;
        return offset == 0 ? null : start + offset;
    }

    private int Follow(int at) => at + Int32At(at);

    private int Int32At(int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));
}
