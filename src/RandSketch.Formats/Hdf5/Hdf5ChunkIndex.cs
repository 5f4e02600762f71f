using System.Buffers.Binary;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>The indexes of HDF5 1.10 that are arrays. The others are trees, or have a single chunk.</summary>
internal enum ChunkIndexKind
{
    Implicit,
    FixedArray,
    ExtensibleArray,
}

/// <summary>Where a dataset's index lies, and how wide the file's addresses and lengths are.</summary>
internal sealed record ChunkIndexPlace(
    ChunkIndexKind Kind,
    ulong Address,
    ulong BaseAddress,
    int AddressBytes,
    int LengthBytes
);

/// <summary>A chunk in the file. Bit i of the mask is set if filter i was not applied to it.</summary>
internal sealed record StoredChunk(long Offset, long Bytes, uint SkippedFilters);

/// <summary>
/// Finds chunks in the array indexes, by Appendix C of the HDF5 File Format Specification. PureHDF 2.2 gives zeros or
/// other chunks for a dataset whose columns can grow, and for an extensible array of over 131,060 chunks.
/// </summary>
internal sealed class Hdf5ChunkIndex(Stream file, ChunkIndexPlace place, long chunkBytes)
{
    // Each block starts with four letters, a version and the kind of its entries. Blocks and pages end with a checksum.
    private const int OpeningBytes = 6;
    private const int ChecksumBytes = 4;

    // From the header.
    private bool _isFiltered;
    private int _entryBytes;

    /// <summary>The chunk with this number, or null if it was never written.</summary>
    public StoredChunk? Find(long number)
    {
        if (OffsetOf((long)place.Address) is not { } header)
        {
            return null;
        }

        if (place.Kind == ChunkIndexKind.Implicit)
        {
            return new(header + (number * chunkBytes), chunkBytes, SkippedFilters: 0);
        }

        long? entry =
            place.Kind == ChunkIndexKind.FixedArray
                ? FindInFixedArray(header, number)
                : FindInExtensibleArray(header, number);
        return entry is null ? null : ReadEntry(entry.Value);
    }

    private static long BytesForBits(long bits) => (bits + 7) / 8;

    private long? FindInFixedArray(long header, long number)
    {
        OpenHeader(header, "FAHD"u8);
        long pageEntries = 1L << (int)Read(1);
        long entries = Read(place.LengthBytes);
        if (number >= entries)
        {
            throw new InvalidDataException("A dataset has more chunks than its index.");
        }

        if (ReadAddress() is not { } block)
        {
            return null;
        }

        long body = OpenBlock(block, "FADB"u8);
        if (entries <= pageEntries)
        {
            return body + (number * _entryBytes);
        }

        // A bitmap says which pages have been written, and the pages follow it.
        long pages = (entries + pageEntries - 1) / pageEntries;
        long firstPage = body + BytesForBits(pages) + ChecksumBytes;
        return IsSet(body, number / pageEntries) ? EntryInPages(firstPage, pageEntries, number) : null;
    }

    /// <summary>
    /// The first few entries lie in the index block. The rest are in groups of data blocks, each group twice as large
    /// as the one before. The index block lists the data blocks of the first groups, and a secondary block for each
    /// other.
    /// </summary>
    private long? FindInExtensibleArray(long header, long number)
    {
        // The header counts its secondary and data blocks, and the bytes of each kind.
        const int BlockStatistics = 4;
        OpenHeader(header, "EAHD"u8);
        long offsetBytes = BytesForBits(Read(1));
        long firstEntries = Read(1);
        long smallestBlock = Read(1);
        long fewestPointers = Read(1);
        long pageEntries = 1L << (int)Read(1);
        file.Position += BlockStatistics * place.LengthBytes;
        long pastLastWritten = Read(place.LengthBytes);

        // The count of allocated entries is not needed.
        file.Position += place.LengthBytes;
        if (number >= pastLastWritten || ReadAddress() is not { } indexBlock)
        {
            return null;
        }

        long body = OpenBlock(indexBlock, "EAIB"u8);
        if (number < firstEntries)
        {
            return body + (number * _entryBytes);
        }

        // Groups double their blocks and the blocks' size in turn.
        int group = BitOperations.Log2((ulong)(((number - firstEntries) / smallestBlock) + 1));
        long blockEntries = smallestBlock << ((group + 1) / 2);
        long inGroup = number - firstEntries - (smallestBlock * ((1L << group) - 1));
        var (block, inBlock) = Math.DivRem(inGroup, blockEntries);

        long pointers = body + (firstEntries * _entryBytes);
        int directGroups = 2 * BitOperations.Log2((ulong)fewestPointers);
        long pagesPerBlock = blockEntries > pageEntries ? blockEntries / pageEntries : 0;
        if (group < directGroups)
        {
            pointers += BlocksBefore(group) * place.AddressBytes;
        }
        else
        {
            if (AddressAt(pointers, BlocksBefore(directGroups) + group - directGroups) is not { } secondary)
            {
                return null;
            }

            long bitmap = OpenBlock(secondary, "EASB"u8) + offsetBytes;
            if (pagesPerBlock > 0 && !IsSet(bitmap, (block * pagesPerBlock) + (inBlock / pageEntries)))
            {
                return null;
            }

            pointers = bitmap + (BlocksIn(group) * BytesForBits(pagesPerBlock));
        }

        if (AddressAt(pointers, block) is not { } dataBlock)
        {
            return null;
        }

        long start = OpenBlock(dataBlock, "EADB"u8) + offsetBytes;
        return pagesPerBlock == 0
            ? start + (inBlock * _entryBytes)
            : EntryInPages(start + ChecksumBytes, pageEntries, inBlock);
    }

    private static long BlocksIn(int group) => 1L << (group / 2);

    private static long BlocksBefore(int group) => Enumerable.Range(0, group).Sum(BlocksIn);

    private long EntryInPages(long firstPage, long pageEntries, long number) =>
        firstPage + (number * _entryBytes) + (number / pageEntries * ChecksumBytes);

    private StoredChunk? ReadEntry(long position)
    {
        file.Position = position;
        if (ReadAddress() is not { } offset)
        {
            return null;
        }

        if (!_isFiltered)
        {
            return new(offset, chunkBytes, SkippedFilters: 0);
        }

        long bytes = Read(_entryBytes - place.AddressBytes - sizeof(uint));
        return new(offset, bytes, (uint)Read(sizeof(uint)));
    }

    private void OpenHeader(long position, ReadOnlySpan<byte> signature)
    {
        _isFiltered = Open(position, signature) == 1;
        _entryBytes = (int)Read(1);
    }

    /// <summary>Returns where the block's body starts, after the address of its header.</summary>
    private long OpenBlock(long position, ReadOnlySpan<byte> signature)
    {
        Open(position, signature);
        return file.Position + place.AddressBytes;
    }

    /// <summary>Returns the kind of entry.</summary>
    private int Open(long position, ReadOnlySpan<byte> signature)
    {
        Span<byte> opening = stackalloc byte[OpeningBytes];
        file.Position = position;
        file.ReadExactly(opening);
        if (!opening.StartsWith(signature))
        {
            throw new InvalidDataException("An index of chunks points at something else.");
        }

        return opening[^1];
    }

    /// <summary>A bitmap starts with the highest bit of each byte.</summary>
    private bool IsSet(long bitmap, long bit)
    {
        file.Position = bitmap + (bit / 8);
        return (Read(1) & (0x80 >> (int)(bit % 8))) != 0;
    }

    private long? AddressAt(long list, long item)
    {
        file.Position = list + (item * place.AddressBytes);
        return ReadAddress();
    }

    private long? ReadAddress() => OffsetOf(Read(place.AddressBytes));

    /// <summary>An address of all ones marks what was never written.</summary>
    private long? OffsetOf(long address)
    {
        long allOnes = (long)(ulong.MaxValue >> (64 - (8 * place.AddressBytes)));
        return address == allOnes ? null : (long)place.BaseAddress + address;
    }

    private long Read(int bytes)
    {
        Span<byte> number = stackalloc byte[sizeof(long)];
        number.Clear();
        file.ReadExactly(number[..bytes]);
        return BinaryPrimitives.ReadInt64LittleEndian(number);
    }
}
