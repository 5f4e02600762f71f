namespace RandSketch;

internal static class ColumnNameList
{
    /// <summary>A copy of the names, which must be one for each column.</summary>
    public static IReadOnlyList<string>? Fitting(IReadOnlyList<string>? names, int columns) =>
        names is null ? null
        : names.Count == columns ? [.. names.Select(name => name ?? "")]
        : throw new ArgumentException($"There are {names.Count} column names for {columns} columns.");
}
