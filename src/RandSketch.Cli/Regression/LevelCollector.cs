using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Gathers categorical columns from rows of cells. Each level is held once, however many rows have it.
/// </summary>
/// <param name="names">The columns' names.</param>
/// <param name="slots">Where each lies among a row's cells.</param>
/// <param name="isLevel">Whether, in the column of that name, a word that marks a gap is a level all the same.</param>
internal sealed class LevelCollector(IReadOnlyList<string> names, int[] slots, Func<string, string, bool> isLevel)
{
    private readonly Dictionary<string, string> _levels = new(StringComparer.Ordinal);
    private readonly List<string>[] _values = [.. names.Select(_ => new List<string>())];

    /// <summary>For columns that lead the cells, in order.</summary>
    public LevelCollector(IReadOnlyList<string> names, bool keepsNa)
        : this(names, [.. Enumerable.Range(0, names.Count)], (_, _) => keepsNa) { }

    public CategoricalColumn[] Columns =>
        [.. names.Zip(_values, (name, values) => new CategoricalColumn(name, values))];

    /// <summary>How common programs write a gap. "None" and "na" are more often real levels.</summary>
    public static bool MarksGap(string level) =>
        level is "NA" or "N/A" or "n/a" or "#N/A" or "<NA>" or "NaN" or "nan" or "NULL" or "null" or "\\N" or "?";

    public bool IsComplete(Cell[] cells) =>
        slots
            .Index()
            .All(column =>
                cells[column.Item].Text?.Trim() is [_, ..] level
                && (!MarksGap(level) || isLevel(names[column.Index], level))
            );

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
