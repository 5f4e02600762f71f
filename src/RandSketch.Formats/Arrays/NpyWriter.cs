using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Writes dense rows as .npy in C order.</summary>
internal sealed class NpyWriter<T>(WriteContext context) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NpyOutput _array = new(context.Output);

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run) =>
        WriteRaw(_array.Body, block.ToDense());

    public override void Finish(RunOptions run) =>
        _array.Finish(NpyHeader.DescriptorOf<T>(), [Rows, Context.Columns], run);
}
