using System.Buffers.Binary;
using System.Numerics;
using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>Gives the next value of a page as its plain bytes, which are valid until the next call.</summary>
internal delegate ReadOnlySpan<byte> NextValue();

/// <summary>
/// Parquet's encodings of values. They decode one at a time, so no count in a header causes an allocation.
/// </summary>
internal static class ParquetValues
{
    public static NextValue Decoder(long encoding, ByteCursor input, ParquetType type, ParquetDictionary? dictionary)
    {
        bool isBoolean = type.Physical == PhysicalType.Boolean;
        bool hasFixedSize = type.Size > 0;
        switch ((int)encoding)
        {
            case PageEncoding.Plain when isBoolean:
                return PackedBooleans(input.TakeRest());
            case PageEncoding.Plain:
                return () => hasFixedSize ? input.Take(type.Size) : input.TakeCounted();
            case PageEncoding.PlainDictionary when dictionary is not null:
            case PageEncoding.RleDictionary when dictionary is not null:
                return FromDictionary(input, dictionary);
            case PageEncoding.Rle when isBoolean:
                return Integers(new RunDecoder(input.TakeCounted(), bitWidth: 1).Next, size: 1);
            case PageEncoding.DeltaBinaryPacked when type.IsStoredAsInteger:
                return Integers(new DeltaDecoder(input).Next, type.Size);
            case PageEncoding.DeltaLengthByteArray when !hasFixedSize:
                return WithLengths(input);
            case PageEncoding.DeltaByteArray when type.IsStoredAsBytes:
                return WithPrefixes(input, type.Size);
            case PageEncoding.ByteStreamSplit when hasFixedSize:
                return FromByteStreams(input.TakeRest(), type.Size);
            default:
                throw new InvalidDataException($"encoding {encoding} is unknown, or does not fit its column");
        }
    }

    /// <summary>Gives each integer as its lowest <paramref name="size"/> bytes.</summary>
    private static NextValue Integers<TInteger>(Func<TInteger> next, int size)
        where TInteger : IBinaryInteger<TInteger>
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
        long position = 0;
        return Integers(NextBit, size: 1);

        ulong NextBit()
        {
            ulong bit = ByteCursor.Bits(bits, position, width: 1);
            position++;
            return bit;
        }
    }

    /// <summary>The page holds a bit width, then indices into the dictionary.</summary>
    private static NextValue FromDictionary(ByteCursor input, ParquetDictionary dictionary)
    {
        int bitWidth = input.ReadByte();
        var indices = new RunDecoder(input.TakeRest(), bitWidth);
        return () => dictionary[indices.Next()];
    }

    /// <summary>The lengths of all values come first, then their bytes.</summary>
    private static NextValue WithLengths(ByteCursor input)
    {
        var lengths = DeltaDecoder.Take(input);
        return () => input.Take((int)lengths.Next());
    }

    /// <summary>Each value is a prefix of the one before, then a suffix of its own.</summary>
    private static NextValue WithPrefixes(ByteCursor input, int size)
    {
        var prefixLengths = DeltaDecoder.Take(input);
        var nextSuffix = WithLengths(input);
        byte[] value = [];
        return () =>
        {
            uint prefixLength = (uint)prefixLengths.Next();
            if (prefixLength > value.Length)
            {
                throw new InvalidDataException("a prefix is longer than the value before it");
            }

            value = [.. value.AsSpan(0, (int)prefixLength), .. nextSuffix()];
            if (size != 0 && value.Length != size)
            {
                throw new InvalidDataException("a value has the wrong length");
            }

            return value;
        };
    }

    /// <summary>The first bytes of all values come first, then the second bytes, and so on.</summary>
    private static NextValue FromByteStreams(ArraySegment<byte> bytes, int size)
    {
        // A false size must not allocate more than the page holds.
        byte[] value = new byte[Math.Min(size, bytes.Count)];
        int count = bytes.Count / size;
        int taken = 0;
        return () =>
        {
            int index = taken;
            if (index >= count)
            {
                throw new InvalidDataException("a page has fewer values than it claims");
            }

            for (int stream = 0; stream < value.Length; stream++)
            {
                value[stream] = bytes[(stream * count) + index];
            }

            taken++;
            return value;
        };
    }
}
