using System.Numerics;

namespace RandSketch.Cli;

internal static class Streaming
{
    private const int ResultNumbers = 1 << 20;

    /// <summary>Visits the rows in pieces whose results stay small, names the file in errors, and returns the number of rows.</summary>
    public static long Each<T>(RowSource<T> source, long resultsPerRow, string name, RunOptions run, Action<RowMatrix<T>> visit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = 0;
        int most = (int)Math.Max(1, ResultNumbers / Math.Max(1, resultsPerRow));
        foreach (var block in source.ReadBlocks(run))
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
                    throw new InvalidInputException($"{name}{(rows > 0 ? $", counting from row {rows + 1}" : "")}: {exception.Message}", exception);
                }

                run.Progress?.Report(new("rows", rows + count, source.KnownRows));
            }
        }

        return rows;
    }
}
