using System.Numerics;

namespace RandSketch;

/// <summary>One map after another, a few rows at a time.</summary>
internal sealed unsafe class ComposedMap<T>(MapEngine<T> first, MapEngine<T> second)
    : MapEngine<T>(first.Inputs, second.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool Regenerates => first.Regenerates || second.Regenerates;

    public override int EfficientRows => Math.Max(first.EfficientRows, second.EfficientRows);

    private int BatchRows =>
        (int)
            Math.Clamp(
                MemoryLimit.AlwaysAllowedBytes / ((long)first.Outputs * sizeof(T)),
                1,
                Regenerates ? int.MaxValue : EfficientRows
            );

    public override double Cost(double entries) => first.Cost(entries) + second.Cost(first.Outputs);

    public override void Prepare(RowMatrix<T> rows, RunOptions run)
    {
        first.Prepare(rows, run);
        second.Prepare(new DenseMatrix<T>(0, first.Outputs), run);
    }

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var between = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            first.Apply(input.Slice(row, between.Rows), between);
            second.Apply(between, output.Slice(row, between.Rows));
        }
    }

    public override void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var between = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            first.Apply(input.Slice(row, between.Rows), between);
            second.Apply(between, output.Slice(row, between.Rows));
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var memory = new Scratch<T>((long)Math.Min(BatchRows, output.Rows) * first.Outputs);
        for (int row = 0; row < output.Rows; row += BatchRows)
        {
            var between = memory.AsMatrix(Math.Min(BatchRows, output.Rows - row), first.Outputs);
            second.ApplyTranspose(input.Slice(row, between.Rows), between);
            first.ApplyTranspose(between, output.Slice(row, between.Rows));
        }
    }
}
