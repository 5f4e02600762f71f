namespace RandSketch.Formats;

/// <summary>Reads NumPy's .npy: an <see cref="NpyHeader"/>, then the numbers of one array.</summary>
internal static class NpyFile
{
    public static MatrixReader Open(ReadContext context)
    {
        using var content = context.Source.OpenContent();
        var layout = NpyHeader.Read(context, content).ToLayout(context);
        var reader = new ArrayReader(context, MatrixFormat.Npy, layout);

        double extraBytes = context.Source.Length - layout.Offset - (layout.Count * layout.Type.Size);
        if (extraBytes > 0)
        {
            context.Note(
                $"{extraBytes:F0} bytes follow the array and were not read. "
                    + "Repeated calls of np.save on one file leave further arrays there."
            );
        }

        return reader;
    }
}
