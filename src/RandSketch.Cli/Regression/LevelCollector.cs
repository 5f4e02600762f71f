using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Gathers categorical columns from rows of cells. Each level is held once, however many rows have it.
/// </summary>
/// <param name="names">The columns' names.</param>
/// <param name="slots">Where each lies among a row's cells.</param>
internal sealed class LevelCollector(IReadOnlyList<string> names, int[] slots)
{
    private readonly Dictionary<string, string> _levels = new(StringComparer.Ordinal);
    private readonly List<string>[] _values = [.. names.Select(_ => new List<string>())];

    /// <summary>For columns that lead the cells, in order.</summary>
    public LevelCollector(IReadOnlyList<string> names)
        : this(names, [.. Enumerable.Range(0, names.Count)]) { }

    public CategoricalColumn[] Columns =>
        [.. names.Zip(_values, (name, values) => new CategoricalColumn(name, values))];

    /// <summary>How R, pandas and spreadsheets write a gap. "None" and "na" are more often real levels.</summary>
    public static bool MarksGap(string? level) => level is null or "" or "NA" or "N/A" or "#N/A" or "NaN" or "nan";

    public bool IsComplete(Cell[] cells) => !slots.Any(slot => MarksGap(cells[slot].Text?.Trim()));

    public void Add(Cell[] cells)
    {
        foreach (var (column, slot) in slots.Index())
        {
            // Blanks after a comma are no part of a level.
            string level = cells[slot].Text?.Trim() ?? "";
            _levels.TryAdd(level, level);
            _values[column].Add(_levels[level]);
        }
    }
}
