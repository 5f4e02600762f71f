using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes dense rows as the array arr_0 and sparse rows as SciPy's CSR, with an array of text for each identity column.</summary>
internal sealed class NpzWriter<T>(WriteContext context) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An array's header needs its length, so every array waits in a scratch file.
    private readonly Stream _data = Buffered(context);
    private readonly Stream _indices = Buffered(context);
    private readonly Stream _rowEnds = Buffered(context);
    private readonly TextColumn[] _texts =
    [
        .. context
            .DistinctIdentityNames(name => name == "arr_0" || ScipySparse.IsPart(name))
            .Select(name => new TextColumn(name, Buffered(context))),
    ];
    private bool? _isSparse;
    private long _entries;

    public override bool TakesSparseRows => _isSparse != false;

    public override bool Keeps(int slot) => true;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        _isSparse ??= block.IsSparse;
        for (int row = 0; row < block.Rows; row++)
        {
            _data.Write(MemoryMarshal.AsBytes(block.StoredValues(row)));
            if (_isSparse == true)
            {
                var indices = block is SparseMatrix<T> sparse
                    ? sparse.RowIndices(row)
                    : [.. Enumerable.Range(0, block.Columns)];
                _entries += indices.Length;
                _indices.Write(MemoryMarshal.AsBytes(indices));
                _rowEnds.Write(BitConverter.GetBytes(_entries));
            }

            for (int slot = 0; slot < _texts.Length; slot++)
            {
                _texts[slot].Add(identity![row][slot].Text ?? "");
            }
        }
    }

    public override void Finish(RunOptions run)
    {
        using var zip = new ZipArchive(Context.Output.Stream, ZipArchiveMode.Create, leaveOpen: true);
        if (_isSparse == true)
        {
            Add("indices", "<i4", [_entries], entry => Append(_indices, entry, run));
            Add("indptr", "<i8", [Rows + 1], entry =>
            {
                entry.Write(new byte[sizeof(long)]);
                Append(_rowEnds, entry, run);
            });
            Add("format", "|S3", [], entry => entry.Write("csr"u8));
            Add("shape", "<i8", [2], entry => entry.Write(MemoryMarshal.AsBytes<long>([Rows, Context.Columns])));
            Add("data", NpyHeader.DescriptorOf<T>(), [_entries], entry => Append(_data, entry, run));
        }
        else
        {
            Add("arr_0", NpyHeader.DescriptorOf<T>(), [Rows, Context.Columns], entry => Append(_data, entry, run));
        }

        foreach (var column in _texts)
        {
            // NumPy pads text to one length, which compression wins back.
            Add(
                column.Name,
                $"<U{column.Longest}",
                [Rows],
                entry => column.CopyPadded(entry, Rows, run),
                CompressionLevel.Fastest
            );
        }

        void Add(
            string name,
            string descriptor,
            long[] shape,
            Action<Stream> writeData,
            CompressionLevel compression = CompressionLevel.NoCompression
        )
        {
            var entry = zip.CreateEntry($"{name}.npy", compression);

            // The same rows give the same bytes, whenever they are written.
            entry.LastWriteTime = new DateTime(1980, 1, 1, 12, 0, 0, DateTimeKind.Local);
            using var content = new BufferedStream(entry.Open(), 1 << 16);
            content.Write(NpyHeader.Write(descriptor, shape));
            writeData(content);
        }
    }

    private static BufferedStream Buffered(WriteContext context) => new(context.Output.CreateScratch(), 1 << 16);

    private sealed class TextColumn(string name, Stream scratch)
    {
        /// <summary>Without the separators that would make it a path when the archive is unpacked.</summary>
        public string Name { get; } = name.Replace('/', '_').Replace('\\', '_');

        public int Longest { get; private set; } = 1;

        public void Add(string text)
        {
            byte[] bytes = Encoding.UTF32.GetBytes(text);
            Longest = Math.Max(Longest, bytes.Length / 4);
            scratch.Write(BitConverter.GetBytes(bytes.Length));
            scratch.Write(bytes);
        }

        public void CopyPadded(Stream destination, long rows, RunOptions run)
        {
            byte[] padded = new byte[4 * Longest];
            scratch.Position = 0;
            for (long row = 0; row < rows; row++)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                scratch.ReadExactly(padded, 0, sizeof(int));
                int length = BitConverter.ToInt32(padded);
                Array.Clear(padded);
                scratch.ReadExactly(padded, 0, length);
                destination.Write(padded);
            }
        }
    }
}
