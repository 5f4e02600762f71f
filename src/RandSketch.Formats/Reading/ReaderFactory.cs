using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Opens each file in its format, and stacks the views that the options ask for on top.</summary>
internal static class ReaderFactory
{
    private const int BytesThatShowTheEncoding = 64 << 10;

    public static MatrixReader Open(
        string name,
        List<InputSource> sources,
        ReadOptions options,
        NoteList notes,
        RunOptions run
    )
    {
        var context = new ReadContext(sources[0], options, notes, run);
        var (parts, names) = (new List<MatrixReader>(), new List<string>());
        foreach (var source in sources)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            try
            {
                parts.Add(OpenOne(context with { Source = source, First = parts.Count > 0 ? parts[0] : null }));
                names.Add(source.Name);
            }
            catch (InvalidInputException empty) when (sources.Count > 1 && ReadContext.IsNoRows(empty))
            {
                notes.Add($"{source.Name}: it has no rows, and was passed over.");
            }
        }

        if (parts.Count == 0)
        {
            throw ReadContext.NoRowsIn(name);
        }

        if (parts[0] is LibsvmReader || parts.Count > 1)
        {
            LibsvmReader.Settle([.. parts.OfType<LibsvmReader>()]);
        }

        if (options is not { Columns: [], Ids: [], Exclude: [] })
        {
            parts =
            [
                .. parts.Select(
                    (part, index) =>
                        part.ChoosesColumns
                            ? part
                            : new ColumnSubsetReader(context with { First = index > 0 ? parts[0] : null }, part)
                ),
            ];
        }

        var reader = parts.Count == 1 ? parts[0] : new StackedReader(parts, names, notes);
        reader = options.Transpose ? reader.Transposed() ?? TransposedReader.Of(context, reader) : reader;
        return options.Missing == MissingValues.Refuse ? reader : new MissingValueReader(name, context, reader);
    }

    private static MatrixReader OpenOne(ReadContext context)
    {
        if (context.Options.Rereadable || context.Options.Missing == MissingValues.Mean || context.Options.Transpose)
        {
            context.Source.Spool(context.Run);
        }

        var format = FormatDetection.Detect(context);
        if (format.IsText)
        {
            context = context with { IsLegacyText = StrayBytes.Prevail(context.PreviewText(BytesThatShowTheEncoding)) };
        }
        else
        {
            context.Source.Unpack(context.Run);
        }

        var reader = format == MatrixFormat.Npy ? NpyFile.Open(context) : OpenOther(context, format);
        if (
            context.Options.Column is not null
            && !reader.ChoosesColumns
            && format.Name is not ("npz" or "safetensors" or "json" or "jsonl")
        )
        {
            throw context.Error(
                $"--column names a column, field or tensor, but {format} has no names. To take some of its columns by position, pass --columns."
            );
        }

        return reader;
    }

    // Kept apart so that reading .npy loads none of the libraries that these need.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static MatrixReader OpenOther(ReadContext context, MatrixFormat format) =>
        format.Name switch
        {
            "npz" => NpzFile.Open(context),
            "json" or "jsonl" => JsonFile.Open(context, format),
            "parquet" => new ParquetTableReader(context),
            "libsvm" => new LibsvmReader(context),
            "mtx" => MatrixMarketFile.Open(context),
            "fvecs" or "bvecs" or "ivecs" => VecsFile.Open(context, format),
            "safetensors" => SafetensorsFile.Open(context),
            "glove" or "word2vec" => new WordVectorReader(context, format),
            _ => new CsvReader(context),
        };
}
