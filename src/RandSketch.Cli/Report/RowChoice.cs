using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Chooses the rows that a report looks at, and finds their ids.</summary>
internal static class RowChoice
{
    /// <summary>A uniform choice, ascending and the same in every run (Floyd's algorithm), and then the rows of <paramref name="needed"/>.</summary>
    public static long[] Among(long rows, int count, RowPair? needed = null)
    {
        var random = new Random(0);
        SortedSet<long> chosen = [];
        for (long last = Math.Max(0, rows - count); last < rows; last++)
        {
            _ = chosen.Add(random.NextInt64(last + 1)) || chosen.Add(last);
        }

        chosen.UnionWith(needed is { } pair ? [pair.First, pair.Second] : []);
        return [.. chosen];
    }

    /// <summary>The id of each of these rows, or null if the file has none or cannot be read again.</summary>
    public static string[]? Ids(MatrixFile file, long[] rows, RunOptions run)
    {
        if (!Cells.HasIds(file) || !file.CanReread)
        {
            return null;
        }

        long row = 0;
        return
        [
            .. file.ReadIdentities(run)
                .Where(_ => Array.BinarySearch(rows, row++) >= 0)
                .Select(cells => Page.Shortened(cells[0] ?? "")),
        ];
    }
}
