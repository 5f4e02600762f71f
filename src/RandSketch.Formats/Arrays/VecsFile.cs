using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>The .fvecs, .bvecs and .ivecs files of nearest-neighbour benchmarks: each row is its length as an int32, then its numbers.</summary>
internal static class VecsFile
{
    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        var type =
            format == MatrixFormat.Bvecs
                ? new StoredType(NumberKind.Unsigned, 1)
                : new(format == MatrixFormat.Ivecs ? NumberKind.Signed : NumberKind.Float, 4);
        Span<byte> start = stackalloc byte[sizeof(int)];
        context.Source.ReadExactly(start, 0);
        int columns = BinaryPrimitives.ReadInt32LittleEndian(start);
        long rowBytes = sizeof(int) + ((long)columns * type.Size),
            length = context.Source.Length;
        if (columns <= 0 || length % rowBytes != 0)
        {
            throw context.Error(
                $"the first row claims {columns} numbers, but {length} bytes are no whole number of such rows. "
                    + $"The file was cut short, has rows of other lengths, or is not {format}."
            );
        }

        return new ArrayReader(context, format, new(type, [length / rowBytes, columns], 0, HasRowLengths: true));
    }
}

internal sealed class VecsWriter<T> : FormatWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private byte[] _bytes = [];

    public VecsWriter(WriteContext context)
        : base(context)
    {
        if (context.Format == MatrixFormat.Fvecs && typeof(T) == typeof(double))
        {
            context.Note("fvecs holds float32, so the values are rounded to it.");
        }
    }

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        int length = block.Rows * (block.Columns + 1) * sizeof(int),
            at = 0;
        bool isWhole = Context.Format == MatrixFormat.Ivecs;
        _bytes = _bytes.Length < length ? new byte[length] : _bytes;
        for (int row = 0; row < block.Rows; row++)
        {
            Put(block.Columns);
            var values = block.StoredValues(row);
            for (int column = 0; column < values.Length; column++)
            {
                double value = double.CreateTruncating(values[column]);
                if (isWhole ? (int)value != value : float.IsInfinity((float)value))
                {
                    throw new InvalidInputException(
                        string.Create(
                            CultureInfo.InvariantCulture,
                            $"{Context.Output.Name}, row {Rows + row + 1}, column {column + 1}: {Context.Format} holds {(isWhole ? "int32" : "float32")}, which {value} is not. Write .npy instead."
                        )
                    );
                }

                Put(isWhole ? (int)value : BitConverter.SingleToInt32Bits((float)value));
            }
        }

        Context.Output.Stream.Write(_bytes, 0, length);

        void Put(int word)
        {
            BinaryPrimitives.WriteInt32LittleEndian(_bytes.AsSpan(at), word);
            at += sizeof(int);
        }
    }
}
