namespace RandSketch;

/// <summary>Checks the column names that a caller attaches to a matrix.</summary>
internal static class ColumnNameList
{
    /// <summary>A copy of the names, which must be one for each column. A null name becomes an empty one.</summary>
    public static IReadOnlyList<string>? CheckedCopy(IReadOnlyList<string>? names, int columns)
    {
        if (names is null)
        {
            return null;
        }

        if (names.Count != columns)
        {
            throw new ArgumentException($"There are {names.Count} column names for {columns} columns.");
        }

        return [.. names.Select(name => name ?? "")];
    }
}
