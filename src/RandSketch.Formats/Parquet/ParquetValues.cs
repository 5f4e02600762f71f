using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>Gives the next value of a page as its plain bytes, which are valid until the next call.</summary>
internal delegate ReadOnlySpan<byte> NextValue();

/// <summary>Parquet's encodings of values. They decode one at a time, so no count in a header causes an allocation.</summary>
internal static class ParquetValues
{
    private enum PageEncoding
    {
        Plain = 0,
        PlainDictionary = 2,
        Runs = 3,
        DeltaPacked = 5,
        DeltaLengths = 6,
        DeltaStrings = 7,
        RunDictionary = 8,
        ByteStreamSplit = 9,
    }

    public static NextValue Decoder(long encoding, ByteCursor input, ParquetType type, ParquetDictionary? dictionary) =>
        (PageEncoding)encoding switch
        {
            PageEncoding.Plain when type.Physical == PhysicalType.Boolean => PackedBooleans(
                input.Take(input.Remaining)
            ),
            PageEncoding.Plain => () => type.Size == 0 ? input.TakeCounted() : input.Take(type.Size),
            PageEncoding.PlainDictionary or PageEncoding.RunDictionary when dictionary is not null => Indexed(
                input,
                dictionary
            ),
            PageEncoding.Runs when type.Physical == PhysicalType.Boolean => Integers(
                new RunDecoder(input.TakeCounted(), 1).Next,
                1
            ),
            PageEncoding.DeltaPacked when type.Physical is PhysicalType.Int32 or PhysicalType.Int64 => Integers(
                new DeltaDecoder(input).Next,
                type.Size
            ),
            PageEncoding.DeltaLengths when type.Size == 0 => WithLengths(input),
            PageEncoding.DeltaStrings when type.Physical >= PhysicalType.ByteArray => WithPrefixes(input, type.Size),
            PageEncoding.ByteStreamSplit when type.Size > 0 => Interleaved(input.Take(input.Remaining), type.Size),
            _ => throw new InvalidDataException($"encoding {encoding} is unknown, or does not fit its column"),
        };

    private static NextValue Integers<TInteger>(Func<TInteger> next, int size)
        where TInteger : System.Numerics.IBinaryInteger<TInteger>
    {
        byte[] bytes = new byte[sizeof(long)];
        return () =>
        {
            BinaryPrimitives.WriteInt64LittleEndian(bytes, long.CreateTruncating(next()));
            return bytes.AsSpan(0, size);
        };
    }

    private static NextValue PackedBooleans(ArraySegment<byte> bits)
    {
        long bit = 0;
        return Integers(() => ByteCursor.Bits(bits, bit++, 1), 1);
    }

    private static NextValue Indexed(ByteCursor input, ParquetDictionary dictionary)
    {
        int width = input.Byte();
        var indices = new RunDecoder(input.Take(input.Remaining), width);
        return () => dictionary[indices.Next()];
    }

    private static NextValue WithLengths(ByteCursor input)
    {
        var lengths = DeltaDecoder.Take(input);
        return () => input.Take((int)lengths.Next());
    }

    /// <summary>Each value starts with some bytes of the one before.</summary>
    private static NextValue WithPrefixes(ByteCursor input, int size)
    {
        var shared = DeltaDecoder.Take(input);
        var rest = WithLengths(input);
        byte[] value = [];
        return () =>
        {
            uint kept = (uint)shared.Next();
            value =
                kept <= value.Length
                    ? [.. value.AsSpan(0, (int)kept), .. rest()]
                    : throw new InvalidDataException("a prefix is longer than the value before it");
            return size == 0 || value.Length == size
                ? value
                : throw new InvalidDataException("a value has the wrong length");
        };
    }

    /// <summary>The first bytes of all values come first, then the second bytes, and so on.</summary>
    private static NextValue Interleaved(ArraySegment<byte> bytes, int size)
    {
        byte[] value = new byte[Math.Min(size, bytes.Count)];
        int count = bytes.Count / size,
            index = 0;
        return () =>
        {
            int at = index < count ? index++ : throw new InvalidDataException("a page has fewer values than it claims");
            for (int i = 0; i < value.Length; i++)
            {
                value[i] = bytes[(i * count) + at];
            }

            return value;
        };
    }
}

/// <summary>The distinct values of a column chunk, which its pages refer to by position.</summary>
internal sealed class ParquetDictionary
{
    private readonly byte[] _bytes;
    private readonly int _size;
    private readonly List<ArraySegment<byte>> _texts = [];

    public ParquetDictionary(byte[] bytes, ParquetType type)
    {
        (_bytes, _size) = (bytes, type.Size);
        for (var input = new ByteCursor(bytes); _size == 0 && input.Remaining >= sizeof(int); )
        {
            _texts.Add(input.TakeCounted());
        }
    }

    public ReadOnlySpan<byte> this[int index] =>
        (uint)index < (uint)_texts.Count ? _texts[index]
        : _size > 0 && ((uint)index + 1L) * _size <= _bytes.Length ? _bytes.AsSpan(index * _size, _size)
        : throw new InvalidDataException("an index points past the dictionary");
}
