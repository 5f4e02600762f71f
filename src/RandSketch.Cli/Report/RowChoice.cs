using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Chooses the rows that a report plots, and finds the ids of those that it names.</summary>
internal static class RowChoice
{
    /// <summary>A uniform choice, ascending and the same in every run (Floyd's algorithm).</summary>
    public static long[] Among(long rows, int count)
    {
        var random = new Random(0);
        SortedSet<long> chosen = [];
        for (long last = Math.Max(0, rows - count); last < rows; last++)
        {
            long drawn = random.NextInt64(last + 1);
            chosen.Add(chosen.Contains(drawn) ? last : drawn);
        }

        return [.. chosen];
    }

    /// <summary>The id of each of these ascending rows, or null if the file has none or cannot be read again.</summary>
    public static string[]? Ids(MatrixFile file, long[] rows, RunOptions run)
    {
        if (!RowIds.AreIn(file) || !file.CanReread)
        {
            return null;
        }

        List<string> ids = [];
        long row = 0;
        foreach (var cells in file.ReadIdentities(run))
        {
            if (Array.BinarySearch(rows, row) >= 0)
            {
                ids.Add(Page.Shortened(cells[0] ?? ""));
            }

            row++;
        }

        return [.. ids];
    }
}
