namespace RandSketch.Formats;

/// <summary>
/// Reads the .fvecs, .bvecs and .ivecs files of nearest-neighbour benchmarks. Each row is its length as an int32, then
/// its numbers.
/// </summary>
internal static class VecsFile
{
    public static MatrixReader Open(ReadContext context, MatrixFormat format)
    {
        int columns = context.Source.Read<int>(0);
        var type = TypeOf(format);
        long rowBytes = sizeof(int) + ((long)columns * type.Size);
        long fileBytes = context.Source.Length;
        if (columns <= 0 || fileBytes % rowBytes != 0)
        {
            throw context.Error(
                $"the first row claims {columns} numbers, but {fileBytes} bytes are no whole number of such rows. "
                    + $"The file was cut short, has rows of other lengths, or is not {format}."
            );
        }

        var layout = new ArrayLayout(type, [fileBytes / rowBytes, columns], Offset: 0, HasRowLengths: true);
        return new ArrayReader(context, format, layout);
    }

    /// <summary>The type that the name of one of these formats, or of <see cref="BinFile"/>'s, states.</summary>
    public static StoredType TypeOf(MatrixFormat format) =>
        format.Name switch
        {
            "i8bin" => new(NumberKind.Signed, sizeof(sbyte)),
            "bvecs" or "u8bin" => new(NumberKind.Unsigned, sizeof(byte)),
            "ivecs" or "ibin" => new(NumberKind.Signed, sizeof(int)),
            _ => new(NumberKind.Float, sizeof(float)),
        };
}
