using System.Numerics;

namespace RandSketch;

/// <summary>
/// Applies one map and then another. It takes a batch of rows at a time, to bound the memory between them.
/// </summary>
internal sealed unsafe class ComposedMap<T>(MapEngine<T> first, MapEngine<T> second)
    : MapEngine<T>(first.Inputs, second.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool Regenerates => first.Regenerates || second.Regenerates;

    public override int EfficientRows => Math.Max(first.EfficientRows, second.EfficientRows);

    /// <summary>The rows that go through both maps together. A map that regenerates gets as many as fit.</summary>
    private int BatchRows
    {
        get
        {
            long intermediateRowBytes = (long)first.Outputs * sizeof(T);
            long rowsThatFit = MemoryLimit.AlwaysAllowedBytes / intermediateRowBytes;
            int rowsWanted = Regenerates ? int.MaxValue : EfficientRows;
            return (int)Math.Clamp(rowsThatFit, 1, rowsWanted);
        }
    }

    public override double Cost(double entries) => first.Cost(entries) + second.Cost(first.Outputs);

    public override void Prepare(RowMatrix<T> rows, RunOptions run)
    {
        first.Prepare(rows, run);

        // The second map always gets dense rows, whatever the first one gets.
        second.Prepare(new DenseMatrix<T>(0, first.Outputs), run);
    }

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var intermediate = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            first.Apply(input.Slice(row, intermediate.Rows), intermediate);
            second.Apply(intermediate, output.Slice(row, intermediate.Rows));
        }
    }

    public override void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var intermediate = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            first.Apply(input.Slice(row, intermediate.Rows), intermediate);
            second.Apply(intermediate, output.Slice(row, intermediate.Rows));
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var intermediate = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            second.ApplyTranspose(input.Slice(row, intermediate.Rows), intermediate);
            first.ApplyTranspose(intermediate, output.Slice(row, intermediate.Rows));
        }
    }
}
