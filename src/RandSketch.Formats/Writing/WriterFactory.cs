using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Chooses an output's format, and creates its writer.</summary>
internal static class WriterFactory
{
    public static MatrixFormat FormatOf(string path, WriteOptions options, MatrixFile? identityFrom)
    {
        var format = options.Format ?? (path == "-" ? MatrixFormat.Csv : MatrixFormat.OfPath(path));
        if (options.AsFloat16 && format != MatrixFormat.Npy && format != MatrixFormat.Npz)
        {
            throw new ArgumentException($"{path}: float16 is written only as .npy, or as .npz, which also keeps ids.");
        }

        if (format == MatrixFormat.Text && (identityFrom is { Identity.Count: > 0 } || options.IdNames.Count > 0))
        {
            // Without word2vec's first line, ids that are numbers would read back as part of the vector.
            return identityFrom?.Format == MatrixFormat.Glove ? MatrixFormat.Glove : MatrixFormat.Word2Vec;
        }

        if (format is { CanWrite: true })
        {
            return format;
        }

        if (format == MatrixFormat.Codes)
        {
            throw new ArgumentException(
                $"{path}: a file of codes is made by quantising the rows, not by copying them."
            );
        }

        string problem = format is null ? "the extension does not name a format" : $"{format} is read but not written";
        var extensions = MatrixFormat.All.Where(known => known.CanWrite).Select(known => $".{known}");
        throw new ArgumentException($"{path}: {problem}. End the name in one of {string.Join(", ", extensions)}.");
    }

    public static FormatWriter<T> Create<T>(WriteContext context)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        context.Format == MatrixFormat.Npy ? new NpyWriter<T>(context) : CreateOther<T>(context);

    // Kept apart so that writing .npy loads none of the libraries that these need.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static FormatWriter<T> CreateOther<T>(WriteContext context)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        context.Format.Name switch
        {
            "npz" => new NpzWriter<T>(context),
            "csv" => new CsvWriter<T>(context, ','),
            "tsv" => new CsvWriter<T>(context, '\t'),
            "txt" => new CsvWriter<T>(context, ' '),
            "json" or "jsonl" => new JsonWriter<T>(context),
            "parquet" => new TypeSettlingWriter<T>(context, typed => new ParquetTableWriter<T>(typed)),
            "libsvm" => new LibsvmWriter<T>(context),
            "mtx" => new MatrixMarketWriter<T>(context),
            "fvecs" or "ivecs" => new VecsWriter<T>(context),
            "glove" or "word2vec" => new WordVectorWriter<T>(context),
            _ => throw new UnreachableException(),
        };
}
