using System.IO.Hashing;
using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>A page of data, decompressed but not yet decoded.</summary>
/// <param name="Entries">The number of entries, which counts nulls and empty lists as well as values.</param>
/// <param name="Repetitions">The repetition level of each entry, as runs.</param>
/// <param name="Definitions">The definition level of each entry, as runs.</param>
/// <param name="Encoding">How the values are stored: a <see cref="PageEncoding"/>.</param>
/// <param name="Values">The values of the entries that have one.</param>
internal sealed record ParquetPage(
    long Entries,
    ArraySegment<byte> Repetitions,
    ArraySegment<byte> Definitions,
    long Encoding,
    ByteCursor Values
);

/// <summary>Reads the pages of one column chunk in order, and checks and decompresses each.</summary>
internal sealed class ParquetPages(InputSource source, ParquetLeaf leaf, ParquetChunk chunk)
{
    // A header is short unless it holds statistics of long values. A wrong guess costs a read and an exception.
    private const int FirstHeaderGuess = 1024;
    private const int HeaderGuessGrowth = 16;

    // A buffer gets an eighth to spare, so that a slightly larger page needs no new one.
    private const int SpareRoomDivisor = 8;

    private long _position = chunk.Start;
    private byte[] _stored = [];
    private byte[] _expanded = [];

    /// <summary>The chunk's dictionary, once its page has been passed.</summary>
    public ParquetDictionary? Dictionary { get; private set; }

    /// <summary>The next page of data. Its bytes are valid until the next call.</summary>
    public ParquetPage Next()
    {
        // Pages of any other type are passed over.
        while (true)
        {
            var header = ReadHeader();
            long size = header[PageHeader.UncompressedPageSize];
            var stored = ReadStored(header, size);
            switch (header[PageHeader.Type])
            {
                case PageType.DictionaryPage:
                    byte[] values = new byte[size];
                    ParquetCodecs.Decompress(chunk.Codec, stored, values);
                    Dictionary = new(values, leaf.Type);
                    break;
                case PageType.DataPage:
                    return OpenVersion1(header.Required(PageHeader.DataPageHeader), stored, size);
                case PageType.DataPageV2:
                    return OpenVersion2(header.Required(PageHeader.DataPageHeaderV2), stored, size);
            }
        }
    }

    private static ArraySegment<byte> Reserve(ref byte[] buffer, int length)
    {
        if (buffer.Length < length)
        {
            buffer = GC.AllocateUninitializedArray<byte>(length + (length / SpareRoomDivisor));
        }

        return new(buffer, 0, length);
    }

    /// <summary>A header does not state its length, so a guess at it grows until the header parses.</summary>
    private ThriftStruct ReadHeader()
    {
        long most = Math.Min(source.Length - _position, Limits.HeaderBytes);
        long guess = FirstHeaderGuess;
        while (true)
        {
            byte[] bytes = new byte[Math.Min(guess, most)];
            source.ReadExactly(bytes, _position);
            try
            {
                var input = new ByteCursor(bytes);
                var header = new ThriftStruct(input);
                _position += input.Position;
                return header;
            }
            catch (InvalidDataException) when (guess < most)
            {
                guess *= HeaderGuessGrowth;
            }
        }
    }

    /// <summary>Reads the bytes after a header, which claims that they expand to <paramref name="size"/>.</summary>
    private ArraySegment<byte> ReadStored(ThriftStruct header, long size)
    {
        long storedSize = header[PageHeader.CompressedPageSize];
        long mostStored = Math.Min(source.Length - _position, Limits.ParquetPageBytes);
        long mostExpanded = Math.Min(storedSize * Limits.ParquetExpansion, Limits.ParquetPageBytes);
        if (storedSize < 0 || storedSize > mostStored || size < 0 || size > mostExpanded)
        {
            throw new InvalidDataException(
                $"a page claims {size} bytes, "
                    + $"more than the file holds or the limit of {Limits.ParquetPageBytes >> 20} MB"
            );
        }

        var stored = Reserve(ref _stored, (int)storedSize);
        source.ReadExactly(stored, _position);
        _position += storedSize;
        if (header.Integer(PageHeader.Crc) is { } checksum && (uint)checksum != Crc32.HashToUInt32(stored))
        {
            throw new InvalidDataException("a page does not match its checksum");
        }

        return stored;
    }

    /// <summary>In version 1, levels and values are compressed together. Levels that must be 0 are left out.</summary>
    private ParquetPage OpenVersion1(ThriftStruct header, ArraySegment<byte> stored, long size)
    {
        var page = Expand(chunk.Codec, stored, size);
        bool hasDefinitions = leaf.PresentLevel > 0;
        bool hasRepetitions = leaf.Lists > 0;
        if (
            (hasDefinitions && header[DataPageHeader.DefinitionLevelEncoding] != PageEncoding.Rle)
            || (hasRepetitions && header[DataPageHeader.RepetitionLevelEncoding] != PageEncoding.Rle)
        )
        {
            throw new InvalidDataException("its levels use the retired BIT_PACKED encoding");
        }

        long entries = header[DataPageHeader.NumValues];
        var repetitions = hasRepetitions ? page.TakeCounted() : [];
        var definitions = hasDefinitions ? page.TakeCounted() : [];
        return new(entries, repetitions, definitions, header[DataPageHeader.Encoding], page);
    }

    /// <summary>In version 2, the levels are never compressed, and the values need not be.</summary>
    private ParquetPage OpenVersion2(ThriftStruct header, ArraySegment<byte> stored, long size)
    {
        var page = new ByteCursor(stored);
        var repetitions = page.Take(header[DataPageHeaderV2.RepetitionLevelsByteLength]);
        var definitions = page.Take(header[DataPageHeaderV2.DefinitionLevelsByteLength]);
        long entries = header[DataPageHeaderV2.NumValues];
        long encoding = header[DataPageHeaderV2.Encoding];
        var codec = header.Integer(DataPageHeaderV2.IsCompressed) == 0 ? ParquetCodec.None : chunk.Codec;

        long valuesSize = size - repetitions.Count - definitions.Count;
        if (valuesSize < 0)
        {
            throw new InvalidDataException("a page is smaller than its levels");
        }

        return new(entries, repetitions, definitions, encoding, Expand(codec, page.TakeRest(), valuesSize));
    }

    private ByteCursor Expand(ParquetCodec codec, ArraySegment<byte> stored, long size)
    {
        var expanded = Reserve(ref _expanded, (int)size);
        ParquetCodecs.Decompress(codec, stored, expanded);
        return new(expanded);
    }
}
