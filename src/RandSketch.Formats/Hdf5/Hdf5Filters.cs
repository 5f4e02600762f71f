using System.IO.Compression;
using System.Runtime.InteropServices;
using PureHDF.Filters;

namespace RandSketch.Formats;

/// <summary>
/// Decompresses chunks into a buffer of the size that their dataset states. PureHDF's own inflation has no bound. These
/// filters have ids of their own, so other users of PureHDF in the process see no change.
/// </summary>
internal static class Hdf5Filters
{
    // h5py's filter, and two ids from the range that HDF5 leaves for private use.
    private const ushort LzfId = 32000;
    private const ushort BoundedDeflateId = 61001;
    private const ushort BoundedLzfId = 61002;

    // The header of scale-offset and a checksum may be compressed along with the chunk.
    private const int SpareBytes = 64;

    /// <summary>
    /// Directs a dataset to the bounded filters. Returns the name of a filter that is not read, or null.
    /// </summary>
    public static string? Prepare(Hdf5Storage storage, double chunkBytes)
    {
        // Each time, since other code may have reset the library's list.
        H5Filter.Register(new Decoder(BoundedDeflateId, Inflate));
        H5Filter.Register(new Decoder(BoundedLzfId, ExpandLzf));
        var filters = storage.Filters;
        foreach (var (position, filter) in filters.Index())
        {
            var earlier = filters[..position];
            switch (filter.Id)
            {
                case DeflateFilter.Id:
                    storage.Replace(position, filter with { Id = BoundedDeflateId });
                    break;
                case LzfId when earlier.TrueForAll(other => other.Id is ShuffleFilter.Id or Fletcher32Filter.Id):
                    storage.Replace(position, filter with { Id = BoundedLzfId, Parameters = LzfParameters(earlier) });
                    break;

                // The parameters state the number of elements and their size, which the library allocates.
                case ScaleOffsetFilter.Id
                    when filter.Parameters is [_, _, var count, _, var size, ..] && (double)count * size == chunkBytes:
                case ShuffleFilter.Id or Fletcher32Filter.Id:
                    break;
                default:
                    string name = filter.Name?.Split('\0', ';')[0] ?? "";
                    return name.Length > 0 ? Wording.Quote(name) : $"filter {filter.Id}";
            }
        }

        return null;
    }

    /// <summary>Decodes a chunk by the filters that <see cref="Prepare"/> left, the last first.</summary>
    public static Memory<byte> Undo(List<Hdf5Filter> filters, uint skipped, Memory<byte> stored, int chunkBytes)
    {
        foreach (var (position, filter) in filters.Index().Reverse())
        {
            if (((skipped >> position) & 1) == 0)
            {
                stored = Undo(
                    filter.Id,
                    new FilterInfo(H5FilterFlags.Decompress, filter.Parameters, chunkBytes, stored)
                );
            }
        }

        return stored;
    }

    private static Memory<byte> Undo(uint id, FilterInfo chunk) =>
        id switch
        {
            BoundedDeflateId => Inflate(chunk),
            BoundedLzfId => ExpandLzf(chunk),
            ShuffleFilter.Id => new ShuffleFilter().Filter(chunk),
            Fletcher32Filter.Id => new Fletcher32Filter().Filter(chunk),
            _ => new ScaleOffsetFilter().Filter(chunk),
        };

    private static Memory<byte> Inflate(FilterInfo chunk)
    {
        var stored = MemoryMarshal.TryGetArray<byte>(chunk.Buffer, out var bytes) ? bytes : chunk.Buffer.ToArray();
        using var content = new ZLibStream(
            new MemoryStream(stored.Array!, stored.Offset, stored.Count),
            CompressionMode.Decompress
        );
        byte[] expanded = GC.AllocateUninitializedArray<byte>(chunk.ChunkSize + SpareBytes);
        int length = content.ReadAtLeast(expanded, expanded.Length, throwOnEndOfStream: false);
        if (length == expanded.Length)
        {
            throw new InvalidDataException("A chunk expands beyond the size that its dataset states.");
        }

        return expanded.AsMemory(0, length);
    }

    /// <summary>
    /// The bytes of checksums inside the chunk, then the id and the parameters of the filter before LZF.
    /// </summary>
    private static uint[] LzfParameters(List<Hdf5Filter> earlier)
    {
        uint checksumBytes = (uint)(sizeof(uint) * earlier.Count(filter => filter.Id == Fletcher32Filter.Id));
        return earlier is [.., var previous] ? [checksumBytes, previous.Id, .. previous.Parameters] : [checksumBytes];
    }

    private static Memory<byte> ExpandLzf(FilterInfo chunk)
    {
        byte[] expanded = GC.AllocateUninitializedArray<byte>(chunk.ChunkSize + (int)chunk.Parameters[0]);
        if (Lzf.TryExpand(chunk.Buffer.Span, expanded))
        {
            return expanded;
        }

        if (chunk.Buffer.Length != expanded.Length)
        {
            throw new InvalidDataException("A chunk does not expand to the size that its dataset states.");
        }

        // LZF leaves a chunk as it is if it cannot shrink it, and a mask says so. PureHDF 2.2 reads that mask one bit
        // off: it calls this filter all the same, and skips the one before it. So that one is undone here.
        chunk.Buffer.CopyTo(expanded);
        if (chunk.Parameters is not [_, var previous, .. var parameters])
        {
            return expanded;
        }

        return Undo(previous, chunk with { Parameters = parameters, Buffer = expanded });
    }

    private sealed class Decoder(ushort id, Func<FilterInfo, Memory<byte>> decode) : IH5Filter
    {
        public ushort FilterId => id;

        public string Name => nameof(RandSketch);

        public Memory<byte> Filter(FilterInfo info) => decode(info);

        public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
            throw new NotSupportedException("This filter only reads.");
    }
}
