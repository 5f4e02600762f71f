namespace RandSketch.Formats;

/// <summary>Opens each file in its format, and stacks the views that the options ask for on top.</summary>
internal static class ReaderFactory
{
    public static MatrixReader Open(string name, List<InputSource> sources, ReadOptions options, NoteList notes, RunOptions run)
    {
        var context = new ReadContext(sources[0], options, notes, run);
        var reader = OpenOne(context);
        if (reader is LibsvmReader libsvm)
        {
            LibsvmReader.Settle([libsvm]);
        }

        _ = name;
        return reader;
    }

    private static MatrixReader OpenOne(ReadContext context)
    {
        if (context.Options.Rereadable)
        {
            context.Source.Spool(context.Run);
        }

        var format = FormatDetection.Detect(context);
        if (!format.IsText)
        {
            context.Source.Unpack(context.Run);
        }

        return format.Name switch
        {
            "npy" => NpyFile.Open(context, format),
            "libsvm" => new LibsvmReader(context),
            _ => new CsvReader(context),
        };
    }
}
