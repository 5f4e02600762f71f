using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal static class Streaming
{
    private const int ResultNumbers = 1 << 20;
    private const int BatchNumbers = 1 << 24;
    private const int GuessedSparseEntries = 1024;

    /// <summary>Visits the rows in pieces whose results stay small, names the file in errors, and returns the number of rows.</summary>
    public static long Each<T>(
        RowSource<T> source,
        long resultsPerRow,
        string name,
        RunOptions run,
        Action<RowMatrix<T>> visit
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Each(source.ReadBlocks(run), source.KnownRows, resultsPerRow, name, run, visit);

    /// <summary>As <see cref="Each{T}(RowSource{T}, long, string, RunOptions, Action{RowMatrix{T}})"/>, with small blocks joined into large batches.</summary>
    public static long EachBatch<T>(MatrixFile file, long resultsPerRow, RunOptions run, Action<RowMatrix<T>> visit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = Math.Min(
            ResultNumbers / Math.Max(1, resultsPerRow),
            BatchNumbers / (file.IsSparse ? GuessedSparseEntries : file.Columns)
        );
        return Each(file.Batches<T>((int)Math.Max(1, rows), run), file.KnownRows, resultsPerRow, file.Name, run, visit);
    }

    private static long Each<T>(
        IEnumerable<RowMatrix<T>> blocks,
        long? knownRows,
        long resultsPerRow,
        string name,
        RunOptions run,
        Action<RowMatrix<T>> visit
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = 0;
        int most = (int)Math.Max(1, ResultNumbers / Math.Max(1, resultsPerRow));
        foreach (var block in blocks)
        {
            for (int first = 0, count; first < block.Rows; first += count, rows += count)
            {
                count = Math.Min(most, block.Rows - first);
                try
                {
                    visit(block.Slice(first, count));
                }
                catch (InvalidInputException exception)
                {
                    throw new InvalidInputException(
                        $"{name}{(rows > 0 ? $", counting from row {rows + 1}" : "")}: {exception.Message}",
                        exception
                    );
                }

                run.Progress?.Report(new("rows", rows + count, knownRows));
            }
        }

        return rows;
    }
}
