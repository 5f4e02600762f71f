using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace RandSketch.Formats;

/// <summary>One dataset, checked against the limits, from which slices can be read.</summary>
internal sealed class Hdf5Dataset : IReadingChunkCache
{
    public const string KeptOutside = "keeps its data in other files. Name those, or copy the data into one file";

    private readonly Hdf5Archive _archive;
    private readonly NativeDataset _dataset;
    private readonly StoredType? _type;

    // Null if the dataset is stored in one piece.
    private readonly Hdf5Chunks? _storedChunks;

    // The library walks a slice row by row, so it comes back to each chunk many times.
    private readonly Dictionary<ulong, Memory<byte>> _chunks = [];

    public Hdf5Dataset(Hdf5Archive archive, NativeDataset dataset, string path)
    {
        _archive = archive;
        _dataset = dataset;
        Path = path;
        Shape = ShapeOf(dataset);
        IsText = IsTextType(dataset.Type);
        ElementBytes = dataset.Type.Size;

        var storage = new Hdf5Storage(dataset);
        _type = IsNumberType(dataset.Type) ? storage.NumberType() : null;
        if (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || storage.IsOutside)
        {
            throw Problem(KeptOutside);
        }

        if (
            ArrayLayout.CountOf(Shape) * ElementBytes > (double)Context.Source.Length * Limits.Hdf5Expansion
            || ElementBytes <= 0
        )
        {
            throw Problem(
                $"claims to be {ArrayLayout.Describe(Shape)}, more than the limit of {Limits.Hdf5Expansion} bytes for "
                    + "each byte of the file. It is damaged, or was never written"
            );
        }

        if (dataset.Layout.Class == H5DataLayoutClass.Chunked)
        {
            ChunkShape = Array.ConvertAll(dataset.Layout.Chunks, length => checked((long)length));
            RequireReadableChunks(ChunkShape, storage);
            int chunkBytes = (int)(ArrayLayout.CountOf(ChunkShape) * ElementBytes);
            _storedChunks = new(archive.OpenContent(), dataset, storage, chunkBytes);
        }
    }

    public string Path { get; }

    public long[] Shape { get; }

    /// <summary>Null if the dataset is stored in one piece.</summary>
    public long[]? ChunkShape { get; }

    public bool IsText { get; }

    public int ElementBytes { get; }

    public StoredType Type =>
        _type ?? throw Problem("does not hold integers or floats of a usual kind. Save it with astype(float)");

    /// <summary>MATLAB stores its arrays column after column.</summary>
    public bool IsFromMatlab => _archive.TextAttribute(_dataset, "MATLAB_class") is not null;

    private ReadContext Context => _archive.Context;

    public static long[] ShapeOf(IH5Dataset dataset) =>
        Array.ConvertAll(dataset.Space.Dimensions, length => checked((long)length));

    /// <summary>h5py stores truth values as an enumeration of one byte.</summary>
    public static bool IsNumberType(IH5DataType type) =>
        type.Class is H5DataTypeClass.FixedPoint or H5DataTypeClass.FloatingPoint
        || type is { Class: H5DataTypeClass.Enumerated, Size: 1 };

    public static bool IsTextType(IH5DataType type) =>
        type.Class == H5DataTypeClass.String
        || (type.Class == H5DataTypeClass.VariableLength && Hdf5Storage.IsString(type));

    /// <summary>Where the numbers start, if they lie in the file one after another.</summary>
    public long? FindOffset()
    {
        if (_dataset.Layout.Class != H5DataLayoutClass.Contiguous || ArrayLayout.CountOf(Shape) == 0)
        {
            return null;
        }

        // The library does not give the address, but reading the first element shows it.
        _archive.Content.LastDataAt = null;
        Read(new byte[ElementBytes], new long[Shape.Length], Array.ConvertAll(Shape, _ => 1L));
        return _archive.Content.LastDataAt ?? throw Problem("was created but never written. Export the file again");
    }

    /// <summary>Fills the buffer's start with the stored bytes of a slice, its last axis varying fastest.</summary>
    public void Read(byte[] buffer, long[] starts, long[] lengths)
    {
        int bytes = (int)(ArrayLayout.CountOf(lengths) * ElementBytes);
        ReadSlice(starts, lengths, slice =>
        {
            _dataset.Read(new H5DatasetAccess(ChunkCache: this), buffer.AsSpan(0, bytes), slice);
            return bytes;
        });
    }

    public string?[] ReadTexts(long start, int count) =>
        ReadSlice([start], [count], slice => _dataset.Read<string?[]>(new H5DatasetAccess(ChunkCache: this), slice));

    public InvalidInputException Problem(string problem) => Context.Error($"dataset {Wording.Quote(Path)} {problem}.");

    Memory<byte> IReadingChunkCache.GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader)
    {
        if (!_chunks.TryGetValue(chunkIndex, out var chunk))
        {
            _archive.Content.Renew();
            chunk = _storedChunks!.Read(chunkIndex, chunkReader);
            _chunks.Add(chunkIndex, chunk);
        }

        return chunk;
    }

    private TResult ReadSlice<TResult>(long[] starts, long[] lengths, Func<Selection, TResult> read)
    {
        // A slice along one axis ends inside a chunk, where the next one starts.
        ulong? keptChunk = ChunkShape is [long length] ? (ulong)(starts[0] / length) : null;
        foreach (ulong index in _chunks.Keys.Where(index => index != keptChunk).ToList())
        {
            _chunks.Remove(index);
        }

        var slice = new HyperslabSelection(
            Shape.Length,
            Array.ConvertAll(starts, start => (ulong)start),
            Array.ConvertAll(lengths, each => (ulong)each)
        );
        return _archive.Guard(() => read(slice));
    }

    private void RequireReadableChunks(long[] chunkShape, Hdf5Storage storage)
    {
        double chunkBytes = ArrayLayout.CountOf(chunkShape) * ElementBytes;
        if (chunkShape.Length != Shape.Length || chunkBytes == 0)
        {
            throw new InvalidDataException("A dataset's chunks do not fit its shape.");
        }

        // A slice is one chunk wide along the second axis, but takes all of any further axes.
        double heldBytes = chunkBytes;
        for (int axis = 2; axis < Shape.Length; axis++)
        {
            heldBytes *= Math.Ceiling((double)Shape[axis] / chunkShape[axis]);
        }

        const string Remedy = "If it is sound, save it with smaller chunks";
        Limits.RequireModestExpansion(Context, heldBytes, $"a chunk of dataset {Wording.Quote(Path)}", $"{Remedy}.");
        if (heldBytes > Limits.Hdf5ChunkBytes)
        {
            throw Problem($"has chunks of more than the limit of {Limits.Hdf5ChunkBytes >> 20} MB. {Remedy}");
        }

        if (Hdf5Filters.FirstUnknown(storage.Filters, chunkBytes) is { } unknown)
        {
            throw Problem($"is compressed with {unknown}, which is not read. Save it with gzip, LZF or no compression");
        }
    }
}
