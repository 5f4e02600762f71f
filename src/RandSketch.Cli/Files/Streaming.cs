using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Reads a file in pieces, for commands that turn each row into a result as it comes. An error in a piece gets the
/// file's name and the piece's first row.
/// </summary>
internal static class Streaming
{
    // These bound the memory of one piece: the numbers in its results, and the numbers in a batch of its rows.
    private const int MostResultNumbers = 1 << 20;
    private const int MostBatchNumbers = 1 << 24;

    // A sparse row's length is unknown until it is read, and the file's width says little about it.
    private const int GuessedSparseEntries = 1024;

    /// <summary>Visits the file's own blocks, cut where their results would be large. Returns the row count.</summary>
    public static long EachBlock<T>(MatrixFile file, long resultsPerRow, RunOptions run, Action<RowMatrix<T>> visit)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        EachPiece(file, file.Name, file.Rows<T>().ReadBlocks(run), MostRows(resultsPerRow), run, visit);

    /// <summary>As <see cref="EachBlock"/>, with small blocks joined into large batches. Errors get the name.</summary>
    public static long EachBatch<T>(
        MatrixFile file,
        string name,
        long resultsPerRow,
        RunOptions run,
        Action<RowMatrix<T>> visit
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int mostRows = MostRows(resultsPerRow);
        int numbersPerRow = file.IsSparse ? GuessedSparseEntries : file.Columns;
        int batchRows = Math.Clamp(MostBatchNumbers / numbersPerRow, 1, mostRows);
        return EachPiece(file, name, file.Batches<T>(batchRows, run), mostRows, run, visit);
    }

    /// <summary>The library counts rows from the start of the piece that it was given.</summary>
    public static InvalidInputException InPiece(InvalidInputException exception, string name, long firstRow)
    {
        string place = firstRow == 0 ? name : $"{name}, counting from row {firstRow + 1}";
        return new($"{place}: {exception.Message}", exception);
    }

    private static int MostRows(long resultsPerRow) => (int)Math.Max(1, MostResultNumbers / Math.Max(1, resultsPerRow));

    private static long EachPiece<T>(
        MatrixFile file,
        string name,
        IEnumerable<RowMatrix<T>> blocks,
        int mostRows,
        RunOptions run,
        Action<RowMatrix<T>> visit
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long? knownRows = file.KnownRows;
        long rowsDone = 0;
        foreach (var block in blocks)
        {
            int first = 0;
            while (first < block.Rows)
            {
                int count = Math.Min(mostRows, block.Rows - first);
                try
                {
                    visit(block.Slice(first, count));
                }
                catch (InvalidInputException exception)
                {
                    throw InPiece(exception, name, rowsDone);
                }

                first += count;
                rowsDone += count;
                run.Progress?.Report(new("rows", rowsDone, knownRows));
            }
        }

        return rowsDone;
    }
}
