using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Writes .fvecs or .ivecs. Each row is its length as an int32, then its numbers in four bytes each.</summary>
internal sealed class VecsWriter<T> : FormatWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool _holdsIntegers;
    private byte[] _bytes = [];

    public VecsWriter(WriteContext context)
        : base(context)
    {
        _holdsIntegers = context.Format == MatrixFormat.Ivecs;
        if (context.Format == MatrixFormat.Fvecs && typeof(T) == typeof(double))
        {
            context.Note("fvecs holds float32, so the values are rounded to it.");
        }
    }

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        int rowBytes = (block.Columns + 1) * sizeof(int);
        Array.Resize(ref _bytes, Math.Max(_bytes.Length, block.Rows * rowBytes));
        for (int row = 0; row < block.Rows; row++)
        {
            EncodeRow(block.StoredValues(row), row, _bytes.AsSpan(row * rowBytes, rowBytes));
        }

        Context.Output.Stream.Write(_bytes, 0, block.Rows * rowBytes);
    }

    private void EncodeRow(ReadOnlySpan<T> values, int row, Span<byte> destination)
    {
        BinaryPrimitives.WriteInt32LittleEndian(destination, values.Length);
        for (int column = 0; column < values.Length; column++)
        {
            double value = double.CreateTruncating(values[column]);
            bool fits = _holdsIntegers ? (int)value == value : !float.IsInfinity((float)value);
            if (!fits)
            {
                throw DoesNotFit(value, row, column);
            }

            int bits = _holdsIntegers ? (int)value : BitConverter.SingleToInt32Bits((float)value);
            BinaryPrimitives.WriteInt32LittleEndian(destination[((column + 1) * sizeof(int))..], bits);
        }
    }

    private InvalidInputException DoesNotFit(double value, int row, int column)
    {
        string type = _holdsIntegers ? "int32" : "float32";
        string number = value.ToString(CultureInfo.InvariantCulture);
        return new(
            $"{Context.Output.Name}, row {Rows + row + 1}, column {column + 1}: "
                + $"{Context.Format} holds {type}, which {number} is not. Write .npy instead."
        );
    }
}
