using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Writes dense rows as the array arr_0 and sparse rows as SciPy's CSR, with an array for each identity column.
/// </summary>
internal sealed class NpzWriter<T>(WriteContext context) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The name that np.savez gives its first unnamed array.
    private const string DenseArrayName = "arr_0";

    // An array's header needs its length, so every array waits in a scratch file.
    private readonly BufferedStream _data = CreateScratch(context);
    private readonly BufferedStream _indices = CreateScratch(context);
    private readonly BufferedStream _rowEnds = CreateScratch(context);
    private readonly NpzIdArray[] _ids = CreateIdArrays(context);
    private readonly NumPyValues<T> _values = new(context);

    // Null until the first block, which settles the layout.
    private bool? _isSparse;
    private long _entries;

    // SciPy has no sparse matrices of float16.
    public override bool TakesSparseRows => _isSparse != false && !_values.AreFloat16;

    public override bool Keeps(int slot) => true;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        _isSparse ??= block.IsSparse;
        for (int row = 0; row < block.Rows; row++)
        {
            _data.Write(_values.BytesOf(block.StoredValues(row), Rows + row));
            if (_isSparse == true)
            {
                WriteIndices(block, row);
            }
        }

        for (int slot = 0; slot < _ids.Length; slot++)
        {
            _ids[slot].Add(identity!, slot);
        }
    }

    public override void Finish(RunOptions run)
    {
        using var zip = new ZipArchive(Context.Output.Stream, ZipArchiveMode.Create, leaveOpen: true);
        if (_isSparse == true)
        {
            AddCsrArrays(zip, run);
        }
        else
        {
            using var array = StartArray(zip, DenseArrayName, _values.Descriptor, [Rows, Context.Columns]);
            ScratchFile.CopyWhole(_data, array, run);
        }

        foreach (var column in _ids)
        {
            // NumPy pads text to one length, which compression wins back.
            using var array = StartArray(zip, column.Name, column.Descriptor, [Rows], CompressionLevel.Fastest);
            column.CopyTo(array, run);
        }
    }

    private static BufferedStream CreateScratch(WriteContext context) =>
        new(context.Output.CreateScratch(), Limits.StreamBufferBytes);

    private static NpzIdArray[] CreateIdArrays(WriteContext context)
    {
        var scratch = CreateScratch(context);
        string[] names = context.DistinctIdentityNames(name => name == DenseArrayName || ScipySparse.IsPart(name));
        return [.. names.Zip(context.Identity, (name, column) => new NpzIdArray(name, column, scratch))];
    }

    /// <summary>Adds an entry with its .npy header. The caller writes the data, and disposes of the stream.</summary>
    private static BufferedStream StartArray(
        ZipArchive zip,
        string name,
        string descriptor,
        long[] shape,
        CompressionLevel compression = CompressionLevel.NoCompression
    )
    {
        var entry = zip.CreateEntry($"{name}.npy", compression);

        // A fixed time makes the same rows give the same bytes. Zip's dates start in 1980.
        entry.LastWriteTime = new DateTime(1980, 1, 1, 12, 0, 0, DateTimeKind.Local);
        var content = new BufferedStream(entry.Open(), Limits.StreamBufferBytes);
        content.Write(NpyHeader.Write(descriptor, shape));
        return content;
    }

    private void WriteIndices(RowMatrix<T> block, int row)
    {
        var indices = block is SparseMatrix<T> sparse
            ? sparse.RowIndices(row)
            : [.. Enumerable.Range(0, block.Columns)];
        _entries += indices.Length;
        _indices.Write(MemoryMarshal.AsBytes(indices));
        _rowEnds.Write(BitConverter.GetBytes(_entries));
    }

    private void AddCsrArrays(ZipArchive zip, RunOptions run)
    {
        void Add(string name, string descriptor, long[] shape, ReadOnlySpan<byte> start, Stream? rest = null)
        {
            using var array = StartArray(zip, name, descriptor, shape);
            array.Write(start);
            if (rest is not null)
            {
                ScratchFile.CopyWhole(rest, array, run);
            }
        }

        // The first row starts at 0, and each of the others where the one before ends.
        Add("indices", "<i4", [_entries], [], _indices);
        Add("indptr", "<i8", [Rows + 1], BitConverter.GetBytes(0L), _rowEnds);
        Add("format", "|S3", [], "csr"u8);
        Add("shape", "<i8", [2], MemoryMarshal.AsBytes<long>([Rows, Context.Columns]));
        Add("data", NpyHeader.DescriptorOf<T>(), [_entries], [], _data);
    }
}
