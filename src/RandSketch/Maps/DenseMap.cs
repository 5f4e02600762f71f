using System.Numerics;

namespace RandSketch;

/// <summary>
/// A map applied by GEMM. Its transpose is stored, packed, when that fits and pays; otherwise it is generated
/// a block of columns at a time. The bits are the same either way.
/// </summary>
internal sealed unsafe class DenseMap<T> : MapEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const long LargestStoredBytes = 1 << 30;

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
        // A few sparse rows need only their own columns.
        if (rows is not SparseMatrix<T> sparse || sparse.StoredEntries >= Inputs / 4)
        {
            Store(run);
        }
    }

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        if (Store(RunOptions.OneThread) is { } stored)
        {
            Gemm.Multiply(input, Packed(stored), output);
            GC.KeepAlive(stored);
            return;
        }

        using var memory = new Scratch<T>(PackedMatrix<T>.Length(Gemm.DepthChunk, Outputs));
        for (long first = 0; first < Inputs; first += Gemm.DepthChunk)
        {
            var block = new PackedMatrix<T>(memory.Start, (int)Math.Min(Gemm.DepthChunk, Inputs - first), Outputs);
            Generate((int)first, block.Depth, block, 0);
            Gemm.Multiply(
                input.Window(0, (int)first, input.Rows, block.Depth),
                block,
                output,
                Gemm.ModeAt(first, Accumulate.Overwrite)
            );
        }
    }

    public override void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        if (_stored is { } stored)
        {
            SparseProduct.Multiply(input, Packed(stored), output);
            GC.KeepAlive(stored);
            return;
        }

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

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        Store(RunOptions.OneThread);
        int width = PackedMatrix<T>.PanelWidth;
        using var columns = new Scratch<T>((long)width * Outputs);
        using var panel = new Scratch<T>(PackedMatrix<T>.Length(Outputs, width));
        for (long first = 0; first < Inputs; first += width)
        {
            var block = columns.AsMatrix((int)Math.Min(width, Inputs - first), Outputs);
            for (int i = 0; i < block.Rows; i++)
            {
                ReadColumn((int)first + i, block[i]);
            }

            var packed = new PackedMatrix<T>(panel.Start, Outputs, block.Rows);
            packed.Pack(Operand<T>.TransposeOf(block));
            Gemm.Multiply(input, packed, output.Window(0, (int)first, output.Rows, block.Rows));
        }
    }

    private PackedMatrix<T> Packed(AlignedBuffer<T> buffer) => new(buffer.Start, Inputs, Outputs);

    private AlignedBuffer<T>? Store(RunOptions run) => _stored ?? (_canStore ? StoreOnce(run) : null);

    private AlignedBuffer<T> StoreOnce(RunOptions run)
    {
        lock (_gate)
        {
            if (_stored is null)
            {
                var buffer = new AlignedBuffer<T>(_storedBytes / sizeof(T));
                ParallelLoop.ForRanges(Inputs, Gemm.DepthChunk, run, (first, count) =>
                    Generate(first, count, Packed(buffer), first)
                );
                _stored = buffer;
            }

            return _stored;
        }
    }

    private void Generate(int firstColumn, int count, PackedMatrix<T> target, int firstRow)
    {
        using var column = new Scratch<T>(Outputs);
        for (int i = 0; i < count; i++)
        {
            ReadColumn(firstColumn + i, column.Start);
            target.Pack(column.AsMatrix(1, Outputs), firstRow + i);
        }
    }

    private void ReadColumn(int column, T* entries)
    {
        if (_stored is { } stored)
        {
            Packed(stored).UnpackRow(column, new Span<T>(entries, Outputs));
            GC.KeepAlive(stored);
            return;
        }

        _columns.Write(column, entries, Outputs);
    }
}
