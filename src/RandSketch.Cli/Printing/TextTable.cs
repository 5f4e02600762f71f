namespace RandSketch.Cli;

/// <summary>Cells in aligned columns: the first to the left, and the others to the right.</summary>
internal static class TextTable
{
    public static IEnumerable<string> Lines(IReadOnlyList<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Padded(string cell, int column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]);
        return rows.Select(row => $"  {string.Join("  ", row.Select(Padded))}".TrimEnd());
    }
}
