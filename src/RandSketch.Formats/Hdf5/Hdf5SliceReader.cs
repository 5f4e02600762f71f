using System.Numerics;

namespace RandSketch.Formats;

/// <summary>
/// Streams a chunked dataset. It reads a band of rows that ends where its chunks do, one column of chunks after
/// another, so that each chunk is decompressed once.
/// </summary>
internal sealed class Hdf5SliceReader : MatrixReader
{
    // Chunks that are taller than this allows are decompressed once for each band that they reach into.
    private const long LargestBandBytes = 256 << 20;

    private readonly ReadContext _context;
    private readonly string _path;
    private readonly StoredType _type;
    private readonly long _rows;

    public Hdf5SliceReader(ReadContext context, Hdf5Dataset dataset)
        : base(MatrixFormat.Hdf5)
    {
        (_rows, Columns) = ArrayReader.MatrixOf(context, dataset.Shape);
        _context = context;
        _path = dataset.Path;
        _type = dataset.Type;
        KnownRows = _rows;
        Limits.RequireModestExpansion(context, (double)Columns * _type.Size, "one row", "The dataset is damaged.");
        IsFloat32 = _type.FitsFloat32;
    }

    private long RowBytes => (long)Columns * _type.Size;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = new Hdf5Archive(_context, run.Cancellation);
        var dataset = archive.Dataset(_path);
        int bandRows = BandRows(dataset);
        var buffer = NewBuffer<T>(bandRows);
        byte[] band = GC.AllocateUninitializedArray<byte>(checked((int)(bandRows * RowBytes)));
        byte[] strip = [];
        for (long first = 0; first < _rows; first += bandRows)
        {
            int rows = (int)Math.Min(bandRows, _rows - first);
            ReadBand(dataset, first, rows, band, ref strip);
            foreach (var (done, block) in BlocksIn(buffer, rows))
            {
                Convert(band.AsSpan((int)(done * RowBytes), (int)(block.Rows * RowBytes)), block, first + done);
                yield return new(block);
            }
        }
    }

    private int BandRows(Hdf5Dataset dataset)
    {
        if (dataset.ChunkShape is not [long chunkRows, _, ..])
        {
            return (int)Math.Min(Limits.RowsPerBlock(RowBytes), _rows);
        }

        // A chunk may be far wider than its dataset, and all the chunks of a strip are held at once.
        double widening = Math.Max(1, ArrayLayout.CountOf(dataset.ChunkShape[1..]) / Columns);
        long chunksPerBand = Math.Max(Limits.RowsPerBlock((long)(RowBytes * widening)) / chunkRows, 1);
        long mostRows = Math.Max((long)Math.Min(LargestBandBytes, Limits.MostHeldBytes(_context.Source)) / RowBytes, 1);
        return (int)Math.Min(Math.Min(chunksPerBand * chunkRows, mostRows), _rows);
    }

    private void ReadBand(Hdf5Dataset dataset, long firstRow, int rows, byte[] band, ref byte[] strip)
    {
        long[] shape = dataset.Shape;
        long[] starts = new long[shape.Length];
        if (shape.Length == 1)
        {
            dataset.Read(band, starts, shape);
            return;
        }

        // The bytes from one index of the second axis to the next.
        int step = (int)(RowBytes / shape[1]);
        long stripWidth = Math.Min(dataset.ChunkShape?[1] ?? shape[1], shape[1]);
        starts[0] = firstRow;
        if (stripWidth == shape[1])
        {
            dataset.Read(band, starts, [rows, .. shape[1..]]);
            return;
        }

        Array.Resize(ref strip, Math.Max(strip.Length, (int)(rows * stripWidth * step)));
        for (long left = 0; left < shape[1]; left += stripWidth)
        {
            starts[1] = left;
            long width = Math.Min(stripWidth, shape[1] - left);
            dataset.Read(strip, starts, [rows, width, .. shape[2..]]);
            int bytes = (int)(width * step);
            for (int row = 0; row < rows; row++)
            {
                strip.AsSpan(row * bytes, bytes).CopyTo(band.AsSpan((int)((row * RowBytes) + (left * step))));
            }
        }
    }

    private void Convert<T>(Span<byte> stored, DenseMatrix<T> block, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        _ = block.TryGetSpan(out var values);
        _type.Convert(stored, values);

        if (Narrowing.FirstUnfit<T>(values, _context.AllowsMissing) is >= 0 and var at)
        {
            // It may be infinite only as float32, so its bytes, now in this machine's order, are converted again.
            double wide = 0;
            var reordered = _type with { IsBigEndian = !BitConverter.IsLittleEndian };
            reordered.Convert(stored.Slice(at * _type.Size, _type.Size), new Span<double>(ref wide));
            throw _context.NotFinite(firstRow + (at / Columns), at % Columns, wide);
        }
    }
}
