namespace RandSketch.Formats;

/// <summary>Reads NumPy's .npy: an <see cref="NpyHeader"/>, then the numbers of one array.</summary>
internal static class NpyFile
{
    public static MatrixReader Open(ReadContext context)
    {
        using var content = context.Source.OpenContent();
        var layout = NpyHeader.Read(context, content).ToLayout(context);
        var reader = new ArrayReader(context, MatrixFormat.Npy, layout);

        double extraBytes = context.Source.Length - layout.Offset - layout.Bytes;
        if (extraBytes >= layout.Type.Size)
        {
            throw context.Error(
                $"{extraBytes:F0} bytes follow the array, and may be further rows. Repeated calls of np.save on one "
                    + "file leave them there. Save one array in each file."
            );
        }

        return reader;
    }
}
