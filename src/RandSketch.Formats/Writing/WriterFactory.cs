using System.Numerics;

namespace RandSketch.Formats;

internal static class WriterFactory
{
    public static MatrixFormat FormatOf(string path, WriteOptions options)
    {
        var format = options.Format ?? (path == "-" ? MatrixFormat.Csv : MatrixFormat.OfPath(path));
        if (format is { CanWrite: true })
        {
            return format;
        }

        string problem = format is null ? "the extension does not name a format" : $"{format} is read but not written";
        throw new ArgumentException($"{path}: {problem}. End the name in one of {string.Join(", ", MatrixFormat.All.Where(known => known.CanWrite).Select(known => $".{known}"))}.");
    }

    public static FormatWriter<T> Create<T>(WriteContext context)
        where T : unmanaged, IFloatingPointIeee754<T> => context.Format.Name switch
        {
            "npy" => new NpyWriter<T>(context),
            "csv" => new CsvWriter<T>(context, ','),
            "tsv" => new CsvWriter<T>(context, '\t'),
            _ => throw new ArgumentException($"{context.Format} is not written."),
        };
}
