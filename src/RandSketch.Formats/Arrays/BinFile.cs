using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>
/// Reads the .fbin, .u8bin, .i8bin and .ibin files of DiskANN and the big-ann benchmarks: the number of rows and their
/// length as two uint32, then the rows.
/// </summary>
internal static class BinFile
{
    private const int HeaderBytes = 2 * sizeof(uint);

    // Text has no zero bytes, so a length whose high byte is zero cannot be part of text.
    private const uint WidestRecognized = (1 << 24) - 1;

    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        byte[] header = context.Source.Read(0, HeaderBytes);
        var layout = new ArrayLayout(VecsFile.TypeOf(format), ShapeIn(header), HeaderBytes);
        var reader = new ArrayReader(context, format, layout);

        double extraBytes = context.Source.Length - HeaderBytes - layout.Bytes;
        if (format == MatrixFormat.Ibin && extraBytes == layout.Bytes)
        {
            context.Note(
                "as many numbers again follow the rows, as the distances of a ground truth do. They were not read."
            );
        }
        else if (extraBytes > 0)
        {
            throw context.Error(
                $"the header describes {ArrayLayout.Describe(layout.Shape)} numbers, but {extraBytes:F0} more bytes "
                    + $"follow them. The file is damaged, or is not {format}."
            );
        }

        return reader;
    }

    /// <summary>These files have no signature, but their first two numbers give their size.</summary>
    public static MatrixFormat? Recognize(ReadContext context, ReadOnlySpan<byte> start)
    {
        if (
            start.Length <= HeaderBytes
            || ShapeIn(start) is not [> 0 and var rows, > 0 and <= WidestRecognized and var columns]
        )
        {
            return null;
        }

        // Every other byte of UTF-16 is zero too. The size rules it out, but a pipe should not be copied for that.
        if (start is [_, 0, _, 0, _, 0, not 0, 0, ..] or [0xFF, 0xFE, ..] && !context.Source.CanReread)
        {
            return null;
        }

        context.Source.Unpack(context.Run);
        long rowsBytes = context.Source.Length - HeaderBytes;
        if (rowsBytes == rows * columns)
        {
            byte[] first = start[HeaderBytes..].ToArray();
            Reading As(string type, MatrixFormat format, Func<byte, double> read) =>
                new($"{type}: {Ambiguity.FirstOf(first.Select(read))}", FileOption.Format.Set(format));
            throw context.Ask(
                place: null,
                "its rows are bytes, which could be signed or not",
                As("Unsigned", MatrixFormat.U8bin, stored => stored),
                As("Signed", MatrixFormat.I8bin, stored => (sbyte)stored)
            );
        }

        int[] values = VecsDetection.WordsAt(context.Source, HeaderBytes);
        return rowsBytes == rows * columns * sizeof(float)
            ? VecsDetection.FloatsOrIntegers(context, values, MatrixFormat.Fbin, MatrixFormat.Ibin)
            : null;
    }

    private static long[] ShapeIn(ReadOnlySpan<byte> header) =>
        [
            BinaryPrimitives.ReadUInt32LittleEndian(header),
            BinaryPrimitives.ReadUInt32LittleEndian(header[sizeof(uint)..]),
        ];
}
