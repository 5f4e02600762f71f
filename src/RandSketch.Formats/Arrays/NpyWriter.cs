using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Writes dense rows as .npy in C order.</summary>
internal sealed class NpyWriter<T>(WriteContext context) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NpyOutput _array = new(context.Output);
    private readonly NumPyValues<T> _values = new(context);

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        if (!_values.AreFloat16)
        {
            WriteRaw(_array.Body, block.ToDense());
            return;
        }

        using var rounded = new MemoryStream();
        for (int row = 0; row < block.Rows; row++)
        {
            rounded.Write(_values.BytesOf(block.StoredValues(row), Rows + row));
        }

        rounded.WriteTo(_array.Body);
    }

    public override void Finish(RunOptions run) => _array.Finish(_values.Descriptor, [Rows, Context.Columns], run);
}
