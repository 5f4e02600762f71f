using PureHDF;

namespace RandSketch.Formats;

/// <summary>Reads and decodes the chunks of a dataset whose index is an array.</summary>
internal sealed class Hdf5ArrayChunks
{
    private readonly MeteredStream _file;
    private readonly Hdf5ChunkIndex _index;
    private readonly List<Hdf5Filter> _filters;
    private readonly byte[] _fill;
    private readonly int _chunkBytes;

    // For each axis: the chunks that the dataset has along it, and what a step along it adds to a chunk's number.
    private readonly long[] _counts;
    private readonly long[] _steps;

    public Hdf5ArrayChunks(
        MeteredStream file,
        IH5Dataset dataset,
        Hdf5Storage storage,
        ChunkIndexPlace place,
        int chunkBytes
    )
    {
        _file = file;
        _index = new(file, place, chunkBytes);
        _filters = storage.Filters;
        _fill = storage.FillValue ?? [];
        _chunkBytes = chunkBytes;

        ulong[] chunkShape = dataset.Layout.Chunks;
        ulong[] largest = dataset.Space.MaxDimensions;
        long ChunksAlong(ulong length, int axis) => checked((long)((length + chunkShape[axis] - 1) / chunkShape[axis]));
        _counts = [.. dataset.Space.Dimensions.Select(ChunksAlong)];

        // Chunks are numbered as if the dataset had its largest shape, and as if an unlimited axis were the first.
        _steps = new long[largest.Length];
        long step = 1;
        for (int axis = largest.Length - 1; axis >= 0; axis--)
        {
            if (largest[axis] != H5Constants.Unlimited)
            {
                _steps[axis] = step;
                step = checked(step * ChunksAlong(largest[axis], axis));
            }
        }

        if (Array.IndexOf(largest, H5Constants.Unlimited) is >= 0 and var unlimitedAxis)
        {
            _steps[unlimitedAxis] = step;
        }
    }

    /// <summary>The chunk at this place in the dataset's present shape, its last axis varying fastest.</summary>
    public Memory<byte> Read(long position)
    {
        long number = 0;
        for (int axis = _counts.Length - 1; axis >= 0; axis--)
        {
            number += position % _counts[axis] * _steps[axis];
            position /= _counts[axis];
        }

        _file.Renew();
        if (_index.Find(number) is not { } chunk)
        {
            return Unwritten();
        }

        if (chunk.Bytes > _file.Length - chunk.Offset)
        {
            throw new InvalidDataException("A chunk lies beyond the end of the file.");
        }

        byte[] stored = GC.AllocateUninitializedArray<byte>(checked((int)chunk.Bytes));
        _file.Position = chunk.Offset;
        _file.ReadExactly(stored);
        return Hdf5Filters.Undo(_filters, chunk.SkippedFilters, stored, _chunkBytes);
    }

    private byte[] Unwritten()
    {
        byte[] chunk = new byte[_chunkBytes];
        for (int at = 0; _fill.Length > 0 && at < chunk.Length; at += _fill.Length)
        {
            _fill.CopyTo(chunk, at);
        }

        return chunk;
    }
}
