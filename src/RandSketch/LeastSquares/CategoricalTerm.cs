using System.Globalization;

namespace RandSketch;

/// <summary>
/// A categorical column's part in a model: an indicator for each of its sorted levels, but for any baseline.
/// </summary>
internal sealed class CategoricalTerm(string name, string[] levels, bool hasBaseline)
{
    private const int MostLevelsNamed = 10;

    private readonly Dictionary<string, int> _places = levels
        .Index()
        .ToDictionary(level => level.Item, level => level.Index, StringComparer.Ordinal);

    public string Name => name;

    public string[] Levels => levels;

    public bool HasBaseline => hasBaseline;

    public int Indicators => levels.Length - Baselines;

    public IEnumerable<string> IndicatorNames => levels.Skip(Baselines).Select(level => $"{name}={level}");

    private int Baselines => hasBaseline ? 1 : 0;

    /// <summary>The levels of all processes' rows. If every one is a number, they are sorted as numbers.</summary>
    /// <param name="column">This process's values.</param>
    /// <param name="hasBaseline">Whether the first level gets no indicator.</param>
    /// <param name="weights">Rows of weight 0 bring no level, since the fit would know nothing of it.</param>
    /// <param name="partition">The other processes, if any.</param>
    public static CategoricalTerm Of(
        CategoricalColumn column,
        bool hasBaseline,
        IReadOnlyList<double>? weights,
        Partition? partition
    )
    {
        var own = column.Values.Where((_, row) => weights?[row] != 0).Distinct(StringComparer.Ordinal);
        var all = partition is null ? own : Gather(own, partition.Team).Distinct(StringComparer.Ordinal);
        string[] levels = [.. all.Order(StringComparer.Ordinal)];
        if (levels.All(level => AsNumber(level) is not null))
        {
            levels = [.. levels.OrderBy(AsNumber)];
        }

        return new(column.Name, levels, hasBaseline);
    }

    /// <summary>
    /// The level's indicator, counted from 0, or −1 for the baseline. It is null for a level that is not known.
    /// </summary>
    public int? IndicatorOf(string level) =>
        _places.TryGetValue(level, out int place) || _places.TryGetValue(OtherSpelling(level), out place)
            ? place - Baselines
            : null;

    public InvalidInputException Unseen(string level, int row)
    {
        string known = string.Join(", ", levels.Take(MostLevelsNamed)) + (levels.Length > MostLevelsNamed ? ", …" : "");
        return new(
            $"row {row + 1} (index {row}), column \"{name}\": the model has not seen the level \"{level}\". "
                + $"It knows {known}."
        );
    }

    /// <summary>pandas writes the code 1 as 1.0 if its column has a gap.</summary>
    private static string OtherSpelling(string level)
    {
        if (AsNumber(level) is null)
        {
            return level;
        }

        return level.EndsWith(".0", StringComparison.Ordinal) ? level[..^2] : level + ".0";
    }

    private static double? AsNumber(string level) =>
        double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;

    private static IEnumerable<string> Gather(IEnumerable<string> own, ITeam team)
    {
        string[] texts = [.. own];
        char[] letters = [.. team.Gather<char>(string.Concat(texts)).SelectMany(part => part)];
        int start = 0;
        foreach (int length in team.Gather<int>(Array.ConvertAll(texts, text => text.Length)).SelectMany(part => part))
        {
            yield return new(letters, start, length);
            start += length;
        }
    }
}
