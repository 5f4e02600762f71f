using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Opens each file in its format, and stacks the views that the options ask for on top.</summary>
internal static class ReaderFactory
{
    /// <summary>
    /// The views apply in this order: each file's choice of columns, the joining of files, the transpose, and the
    /// treatment of missing values.
    /// </summary>
    public static MatrixReader Open(
        string name,
        List<InputSource> sources,
        ReadOptions options,
        NoteList notes,
        RunOptions run
    )
    {
        var context = new ReadContext(sources[0], options, notes, run);
        var files = OpenFilesWithRows(context, sources);
        if (files.Count == 0)
        {
            throw ReadContext.NoRowsIn(name);
        }

        // A single file in another format never loads the LIBSVM reader's code.
        if (files[0].Reader is LibsvmReader || files.Count > 1)
        {
            LibsvmReader.Settle([.. files.Select(file => file.Reader).OfType<LibsvmReader>()]);
        }

        var parts = files.ConvertAll(file =>
            (file.Context.Name, Reader: WithOwnViews(file.Context, file.Reader, sources.Count == 1))
        );
        var reader = parts.Count == 1 ? parts[0].Reader : new StackedReader(parts, options);
        bool mayHaveUnseen = options is { DropsUnseenColumns: true, Columns: [] } && reader.IndexBase is not null;
        if (mayHaveUnseen && options.MinimumColumns is { } seen && reader.Columns > seen)
        {
            reader = new SeenColumnsReader(context, reader, seen);
        }

        if (options.Transpose == true)
        {
            reader = reader.Transposed() ?? TransposedReader.Of(context, reader);
        }

        return context.AllowsMissing ? new MissingValueReader(name, context, reader) : reader;
    }

    private static MatrixReader WithOwnViews(ReadContext file, MatrixReader reader, bool isOnlyFile)
    {
        // Tables have chosen their columns already.
        if (!reader.ChoosesColumns && file.Options is not { Columns: [], Ids: [], Exclude: [] })
        {
            reader = new ColumnSubsetReader(file, reader);
        }

        reader = TotalsWatch.Over(file, reader, isOnlyFile);
        return file.Source.Partition is [_, ..] keys
            ? AddedId.AddTo(file, reader, [.. keys.Select(AddedId.Of)], file.Options.Ids)
            : reader;
    }

    /// <summary>An empty file is an error by itself, but is passed over as one of several.</summary>
    private static List<(ReadContext Context, MatrixReader Reader)> OpenFilesWithRows(
        ReadContext context,
        List<InputSource> sources
    )
    {
        var files = new List<(ReadContext Context, MatrixReader Reader)>();
        foreach (var source in sources)
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            var fileContext = context with
            {
                Source = source,
                First = files.FirstOrDefault().Reader,
                AddedIds = [.. source.Partition.Select(key => key.Name)],
                PartitionKeys = [.. source.Partition.Concat(PartitionKey.Above(source.Name)).Select(key => key.Name)],
            };
            try
            {
                files.Add((fileContext, OpenFile(fileContext)));
            }
            catch (InvalidInputException empty) when (sources.Count > 1 && ReadContext.IsNoRows(empty))
            {
                fileContext.Note("it has no rows, and was passed over.");
            }
        }

        return files;
    }

    private static MatrixReader OpenFile(ReadContext context)
    {
        var options = context.Options;
        bool needsSeveralPasses =
            options.Rereadable || options.Missing == MissingValues.Mean || options.Transpose == true;
        if (needsSeveralPasses)
        {
            context.Source.Spool(context.Run);
        }

        var format = FormatDetection.Detect(context);
        if (!format.IsText && format != MatrixFormat.Word2VecBinary)
        {
            context.Source.Unpack(context.Run);
        }

        if (options.Sheet is not null && format != MatrixFormat.Excel)
        {
            throw context.Error(FileOption.Sheet.Blamed() + $" names a sheet, but this is {format}, not a workbook.");
        }

        var reader = format == MatrixFormat.Npy ? NpyFile.Open(context) : OpenOther(context, format);
        bool hasNames = reader.ChoosesColumns || format.Name is "npz" or "safetensors" or "hdf5" or "json" or "jsonl";
        if (options.Column is not null && !hasNames)
        {
            throw context.Error(
                FileOption.Column.Blamed()
                    + $" names a column, field or tensor, but {format} has no names. "
                    + "To take some of its columns by position, "
                    + FileOption.Columns.Set()
                    + "."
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
            "parquet" => ColumnarReader.OpenParquet(context),
            "arrow" => ColumnarReader.OpenArrow(context),
            "faiss" => FaissFile.Open(context),
            "libsvm" => new LibsvmReader(context),
            "mtx" => MatrixMarketFile.Open(context),
            "fvecs" or "bvecs" or "ivecs" => VecsFile.Open(context, format),
            "safetensors" => SafetensorsFile.Open(context),
            "rsq" => new CodeReader(context),
            "glove" or "word2vec" => new WordVectorReader(context, format),
            "w2vbin" => new BinaryWordReader(context),
            "fbin" or "u8bin" or "i8bin" or "ibin" => BinFile.Open(context, format),
            "hdf5" => Hdf5File.Open(context),
            "xlsx" => ExcelFile.Open(context),
            _ => new CsvReader(context),
        };
}
