namespace RandSketch.Formats;

/// <summary>Where an array's numbers lie in a file. Axes after the first are flattened into the row.</summary>
/// <param name="Type">How each number is stored.</param>
/// <param name="Shape">The length of each axis. One axis alone is one row.</param>
/// <param name="Offset">The position of the first byte.</param>
/// <param name="IsColumnMajor">Whether the first axis varies fastest.</param>
/// <param name="HasRowLengths">Whether each row starts with its length as an int32.</param>
internal sealed record ArrayLayout(
    StoredType Type,
    long[] Shape,
    long Offset,
    bool IsColumnMajor = false,
    bool HasRowLengths = false
)
{
    /// <summary>The room that the numbers take.</summary>
    public double Bytes => CountOf(Shape) * Type.Size;

    /// <summary>The number of elements. It is a double, so that a false header cannot overflow it.</summary>
    public static double CountOf(long[] shape)
    {
        double count = 1;
        foreach (long length in shape)
        {
            // The product so far may be infinite, and infinity times zero is NaN.
            count = length == 0 ? 0 : count * length;
        }

        return count;
    }

    /// <summary>The layout of readers' scratch files: float64 in native byte order, one column after another.</summary>
    public static ArrayLayout OfColumns(long rows, long columns)
    {
        var type = new StoredType(NumberKind.Float, sizeof(double), IsBigEndian: !BitConverter.IsLittleEndian);
        return new(type, [rows, columns], Offset: 0, IsColumnMajor: true);
    }

    public static string Describe(long[] shape) => shape.Length == 0 ? "a scalar" : string.Join("×", shape);

    /// <summary>Where a column of the flattened row lies among the columns of a column-major array.</summary>
    public long StoredColumn(long column)
    {
        long stored = 0;
        for (int axis = Shape.Length - 1; axis > 0; axis--)
        {
            stored = (stored * Shape[axis]) + (column % Shape[axis]);
            column /= Shape[axis];
        }

        return stored;
    }
}
