using PureHDF;

namespace RandSketch.Formats;

/// <summary>Reads and decodes the chunks of a dataset.</summary>
internal sealed class Hdf5Chunks
{
    private const uint AllFilters = uint.MaxValue;

    private readonly MeteredStream _file;
    private readonly Hdf5Storage _storage;
    private readonly List<Hdf5Filter> _filters;
    private readonly byte[] _fill;
    private readonly bool _hasUnfilteredEdges;
    private readonly int _chunkBytes;
    private readonly Axis[] _axes;

    // Null if the index is not an array. The library then finds the chunks.
    private readonly Hdf5ChunkIndex? _arrayIndex;

    public Hdf5Chunks(MeteredStream file, IH5Dataset dataset, Hdf5Storage storage, int chunkBytes)
    {
        _file = file;
        _storage = storage;
        _filters = storage.Filters;
        _fill = storage.FillValue ?? [];
        _hasUnfilteredEdges = storage.HasUnfilteredEdges;
        _chunkBytes = chunkBytes;

        ulong[] chunkShape = dataset.Layout.Chunks;
        long[] steps = new long[chunkShape.Length];
        if (storage.FindArrayIndex() is { } place)
        {
            _arrayIndex = new(file, place, chunkBytes);
            steps = StepsOf(dataset.Space.MaxDimensions, chunkShape);

            // This overwrites the largest shape, so it comes after the steps.
            storage.HideGrowth();
        }

        Axis AxisOf(ulong length, int axis) =>
            new(ChunksIn(length, chunkShape[axis]), length % chunkShape[axis] != 0, steps[axis]);
        _axes = [.. dataset.Space.Dimensions.Select(AxisOf)];
    }

    /// <summary>The chunk at this place in the dataset's present shape, its last axis varying fastest.</summary>
    /// <param name="position">The chunk's place.</param>
    /// <param name="libraryReader">The library's own way to read it, which is used only to find it.</param>
    public Memory<byte> Read(ulong position, Delegate libraryReader)
    {
        _file.Renew();
        var (number, isPartial) = Locate((long)position);
        var chunk = _arrayIndex is null ? _storage.FindChunk(libraryReader, position) : _arrayIndex.Find(number);
        if (chunk is null)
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
        uint skipped = isPartial && _hasUnfilteredEdges ? AllFilters : chunk.SkippedFilters;
        var decoded = Hdf5Filters.Undo(_filters, skipped, stored, _chunkBytes);
        if (decoded.Length != _chunkBytes)
        {
            throw new InvalidDataException("A chunk does not have the size that its dataset states.");
        }

        return decoded;
    }

    private static long ChunksIn(ulong length, ulong chunkLength) =>
        checked((long)((length + chunkLength - 1) / chunkLength));

    /// <summary>An array numbers chunks as if the dataset had its largest shape, an unlimited axis first.</summary>
    private static long[] StepsOf(ulong[] largest, ulong[] chunkShape)
    {
        long[] steps = new long[largest.Length];
        long step = 1;
        for (int axis = largest.Length - 1; axis >= 0; axis--)
        {
            if (largest[axis] != H5Constants.Unlimited)
            {
                steps[axis] = step;
                step = checked(step * ChunksIn(largest[axis], chunkShape[axis]));
            }
        }

        if (Array.IndexOf(largest, H5Constants.Unlimited) is >= 0 and var unlimitedAxis)
        {
            steps[unlimitedAxis] = step;
        }

        return steps;
    }

    /// <summary>A chunk's number in an array index, and whether it reaches past the dataset's edge.</summary>
    private (long Number, bool IsPartial) Locate(long position)
    {
        long number = 0;
        bool isPartial = false;
        for (int index = _axes.Length - 1; index >= 0; index--)
        {
            var axis = _axes[index];
            (position, long along) = Math.DivRem(position, axis.Chunks);
            number += along * axis.Step;
            isPartial |= axis.EndsInsideChunk && along == axis.Chunks - 1;
        }

        return (number, isPartial);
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

    /// <summary>A step along the axis adds <paramref name="Step"/> to a chunk's number in an array index.</summary>
    private readonly record struct Axis(long Chunks, bool EndsInsideChunk, long Step);
}
