using System.Numerics;

namespace RandSketch;

/// <summary>
/// A map applied by GEMM. Its transpose is stored, packed for GEMM, if it fits in memory. Otherwise it is generated
/// again on each call, a block of columns at a time. The bits are the same either way.
/// </summary>
internal sealed unsafe class DenseMap<T> : MapEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Bounds the memory that one map holds for its whole life. A larger map pays in time instead.
    private const long LargestStoredBytes = 1 << 30;

    // Each sparse entry needs one column. Entries that number under d/4 are served without generating all d columns.
    private const int MostColumnsPerEntryToStore = 4;

    private readonly MapColumns _columns;
    private readonly long _storedBytes;
    private readonly bool _canStore;
    private readonly Lock _gate = new();
    private volatile AlignedBuffer<T>? _stored;

    public DenseMap(MapStage stage, MapColumns columns, RunOptions run, bool mayStore = true)
        : base(stage.Inputs, stage.Outputs)
    {
        _columns = columns;
        _storedBytes = PackedMatrix<T>.Length(Inputs, Outputs) * sizeof(T);
        _canStore = mayStore && _storedBytes <= LargestStoredBytes && MemoryLimit.IsComfortable(_storedBytes);
        if (!_canStore)
        {
            MemoryLimit.RequireScratch(
                (double)Gemm.DepthChunk * Outputs * sizeof(T),
                run.Threads,
                $"A block of a dense map to {Outputs} dimensions"
            );
        }
    }

    public override bool Regenerates => !_canStore;

    public override int EfficientRows => Gemm.BlockRows;

    public override double Cost(double entries) => entries * Outputs;

    public override void Prepare(RowMatrix<T> rows, RunOptions run)
    {
        bool needsFewColumns =
            rows is SparseMatrix<T> sparse && sparse.StoredEntries < Inputs / MostColumnsPerEntryToStore;
        if (!needsFewColumns)
        {
            Store(run);
        }
    }

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        var stored = Store(RunOptions.OneThread);
        if (stored is not null)
        {
            Gemm.Multiply(input, Packed(stored), output);
            GC.KeepAlive(stored);
            return;
        }

        ApplyByGeneratedBlocks(input, output);
    }

    public override void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        var stored = _stored;
        if (stored is not null)
        {
            SparseProduct.Multiply(input, Packed(stored), output);
            GC.KeepAlive(stored);
            return;
        }

        ApplyByGeneratedColumns(input, output);
    }

    /// <summary>
    /// Takes a panel of the map's columns at a time. Each panel gives the same columns of the output.
    /// </summary>
    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        Store(RunOptions.OneThread);
        int panelWidth = PackedMatrix<T>.PanelWidth;
        using var columns = new Scratch<T>((long)panelWidth * Outputs);
        using var panel = new Scratch<T>(PackedMatrix<T>.Length(Outputs, panelWidth));
        for (long first = 0; first < Inputs; first += panelWidth)
        {
            int count = (int)Math.Min(panelWidth, Inputs - first);
            var block = columns.AsMatrix(count, Outputs);
            for (int i = 0; i < count; i++)
            {
                ReadColumn((int)first + i, block[i]);
            }

            var packed = new PackedMatrix<T>(panel.Start, Outputs, count);
            packed.Pack(Operand<T>.TransposeOf(block));
            Gemm.Multiply(input, packed, output.Window(0, (int)first, output.Rows, count));
        }
    }

    /// <summary>
    /// The blocks are as deep as GEMM's own chunks, so the sums have the bits that a stored map gives.
    /// </summary>
    private void ApplyByGeneratedBlocks(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>(PackedMatrix<T>.Length(Gemm.DepthChunk, Outputs));
        for (long first = 0; first < Inputs; first += Gemm.DepthChunk)
        {
            int count = (int)Math.Min(Gemm.DepthChunk, Inputs - first);
            var block = new PackedMatrix<T>(memory.Start, count, Outputs);
            PackColumns((int)first, count, block, firstRow: 0);

            var inputColumns = input.Window(0, (int)first, input.Rows, count);
            Gemm.Multiply(inputColumns, block, output, Gemm.ModeAt(first, Accumulate.Overwrite));
        }
    }

    /// <summary>Generates only the columns that the rows' entries meet.</summary>
    private void ApplyByGeneratedColumns(SparseMatrix<T> input, RawMatrix<T> output)
    {
        using var column = new Scratch<T>(Outputs);
        for (int row = 0; row < input.Rows; row++)
        {
            var indices = input.RowIndices(row);
            var values = input.RowValues(row);
            output.Row(row).Clear();
            for (int i = 0; i < indices.Length; i++)
            {
                ReadColumn(indices[i], column.Start);
                Vectors.AddScaled(values[i], column.Start, output[row], Outputs);
            }
        }
    }

    private PackedMatrix<T> Packed(AlignedBuffer<T> buffer) => new(buffer.Start, Inputs, Outputs);

    /// <summary>
    /// The stored transpose, which the first call builds. It is null if the map is too large to store.
    /// </summary>
    private AlignedBuffer<T>? Store(RunOptions run)
    {
        if (!_canStore)
        {
            return null;
        }

        return _stored ?? StoreOnce(run);
    }

    /// <summary>
    /// This is apart from <see cref="Store"/> so that only the first call allocates the lambda's closure.
    /// </summary>
    private AlignedBuffer<T> StoreOnce(RunOptions run)
    {
        lock (_gate)
        {
            if (_stored is null)
            {
                var buffer = new AlignedBuffer<T>(_storedBytes / sizeof(T));
                ParallelLoop.ForRanges(Inputs, Gemm.DepthChunk, run, (first, count) =>
                    PackColumns(first, count, Packed(buffer), firstRow: first)
                );
                _stored = buffer;
            }

            return _stored;
        }
    }

    /// <summary>Writes columns of the map as rows of <paramref name="target"/>.</summary>
    private void PackColumns(int firstColumn, int count, PackedMatrix<T> target, int firstRow)
    {
        using var column = new Scratch<T>(Outputs);
        for (int i = 0; i < count; i++)
        {
            ReadColumn(firstColumn + i, column.Start);
            target.Pack(column.AsMatrix(1, Outputs), firstRow + i);
        }
    }

    /// <summary>Copies a column from the stored map if there is one, and generates it otherwise.</summary>
    private void ReadColumn(int column, T* entries)
    {
        var stored = _stored;
        if (stored is not null)
        {
            Packed(stored).UnpackRow(column, new Span<T>(entries, Outputs));
            GC.KeepAlive(stored);
            return;
        }

        _columns.Write(column, entries, Outputs);
    }
}
