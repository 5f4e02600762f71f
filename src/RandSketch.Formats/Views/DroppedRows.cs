namespace RandSketch.Formats;

/// <summary>The rows that were dropped for missing values, ascending and counted from 0, among so many.</summary>
internal sealed record DroppedRows(IReadOnlyList<long> Rows, long Total)
{
    private const int MostListed = 8;

    /// <summary>Each kept row's number in the file.</summary>
    public IEnumerable<long> Kept()
    {
        int passed = 0;
        for (long row = 0; row < Total; row++)
        {
            if (passed < Rows.Count && Rows[passed] == row)
            {
                passed++;
            }
            else
            {
                yield return row;
            }
        }
    }

    /// <summary>With some of the kept rows dropped too, which are counted among the kept.</summary>
    public DroppedRows AndKept(IEnumerable<long> keptRows)
    {
        var further = keptRows.ToHashSet();
        return this with { Rows = [.. Rows.Concat(Kept().Where((_, kept) => further.Contains(kept))).Order()] };
    }

    public long InFile(long keptRow) => Rows.Aggregate(keptRow, (row, dropped) => dropped <= row ? row + 1 : row);

    public string Describe()
    {
        string listed = string.Join(", ", Rows.Take(MostListed)) + (Rows.Count > MostListed ? ", …" : "");
        return $"dropped {Rows.Count} of {Total} rows for missing values. Counted from 0: {listed}.";
    }
}
