using System.IO.Compression;
using System.Runtime.InteropServices;
using PureHDF.Filters;

namespace RandSketch.Formats;

/// <summary>
/// Decodes chunks into a buffer of the size that their dataset states. PureHDF 2.2's own pipeline inflates without a
/// bound, reads the mask of skipped filters one bit off, and may return a buffer that it goes on to reuse.
/// </summary>
internal static class Hdf5Filters
{
    // h5py's own filter.
    private const ushort LzfId = 32000;

    // The header of scale-offset and a checksum may be compressed along with the chunk.
    private const int SpareBytes = 64;

    /// <summary>The name of the first filter that is not read, or null.</summary>
    public static string? FirstUnknown(List<Hdf5Filter> filters, double chunkBytes)
    {
        if (filters.Find(filter => !IsRead(filter, chunkBytes)) is not { } unknown)
        {
            return null;
        }

        string name = unknown.Name?.Split('\0', ';')[0] ?? "";
        return name.Length > 0 ? Wording.Quote(name) : $"filter {unknown.Id}";
    }

    /// <summary>Undoes the filters whose bit in <paramref name="skipped"/> is clear, the last first.</summary>
    public static Memory<byte> Undo(List<Hdf5Filter> filters, uint skipped, Memory<byte> stored, int chunkBytes)
    {
        foreach (var (position, filter) in filters.Index().Reverse())
        {
            if (((skipped >> position) & 1) == 0)
            {
                var chunk = new FilterInfo(H5FilterFlags.Decompress, filter.Parameters, chunkBytes, stored);
                stored = Undo(filter.Id, chunk);
            }
        }

        return stored;
    }

    private static bool IsRead(Hdf5Filter filter, double chunkBytes) =>
        filter.Id switch
        {
            DeflateFilter.Id or LzfId or ShuffleFilter.Id or Fletcher32Filter.Id => true,

            // The parameters state the number of elements and their size, which the library allocates.
            ScaleOffsetFilter.Id => filter.Parameters is [_, _, var count, _, var size, ..]
                && (double)count * size == chunkBytes,
            _ => false,
        };

    private static Memory<byte> Undo(ushort id, FilterInfo chunk) =>
        id switch
        {
            DeflateFilter.Id or LzfId => Expand(id, chunk),
            ShuffleFilter.Id => new ShuffleFilter().Filter(chunk),
            Fletcher32Filter.Id => new Fletcher32Filter().Filter(chunk),
            _ => new ScaleOffsetFilter().Filter(chunk),
        };

    private static Memory<byte> Expand(ushort id, FilterInfo chunk)
    {
        byte[] expanded = GC.AllocateUninitializedArray<byte>(chunk.ChunkSize + SpareBytes);
        int length = id == LzfId ? Lzf.Expand(chunk.Buffer.Span, expanded) : Inflate(chunk.Buffer, expanded);
        return length < expanded.Length
            ? expanded.AsMemory(0, length)
            : throw new InvalidDataException("A chunk expands beyond the size that its dataset states.");
    }

    private static int Inflate(Memory<byte> stored, byte[] expanded)
    {
        var bytes = MemoryMarshal.TryGetArray<byte>(stored, out var array) ? array : stored.ToArray();
        using var content = new ZLibStream(
            new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count),
            CompressionMode.Decompress
        );
        return content.ReadAtLeast(expanded, expanded.Length, throwOnEndOfStream: false);
    }
}
