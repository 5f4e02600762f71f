using System.Globalization;

namespace RandSketch;

/// <summary>
/// A categorical column's part in a model: an indicator for each of its sorted levels, but for any baseline.
/// </summary>
internal sealed class CategoricalTerm
{
    /// <summary>What stands for the indicator of a level that was only in rows of weight 0.</summary>
    public const int Weightless = -2;

    /// <summary>The same for a level that was in no row.</summary>
    public const int Unknown = -3;

    private const int MostLevelsNamed = 10;

    private readonly LevelMatching? _matching;
    private readonly Dictionary<string, int> _bySpelling;
    private readonly Dictionary<string, int> _byKey;

    public CategoricalTerm(string name, string[] levels, string[] weightless, bool hasBaseline, LevelMatching? matching)
    {
        (Name, Levels, WeightlessLevels, HasBaseline, _matching) = (name, levels, weightless, hasBaseline, matching);
        _bySpelling = levels
            .Select((level, place) => (level, place - Baselines))
            .Concat(weightless.Select(level => (level, Weightless)))
            .ToDictionary(StringComparer.Ordinal);

        // A version 1 file may hold equal levels apart. Each of those then goes only by its own spelling.
        _byKey = _bySpelling
            .GroupBy(level => LevelKey.Of(level.Key, matching), level => level.Value, StringComparer.Ordinal)
            .Where(equal => equal.Count() == 1)
            .ToDictionary(equal => equal.Key, equal => equal.Single(), StringComparer.Ordinal);
    }

    public string Name { get; }

    public string[] Levels { get; }

    public string[] WeightlessLevels { get; }

    public bool HasBaseline { get; }

    public int Indicators => Levels.Length - Baselines;

    public IEnumerable<string> IndicatorNames => Levels.Skip(Baselines).Select(level => $"{Name}={level}");

    private int Baselines => HasBaseline ? 1 : 0;

    /// <summary>The levels of all processes' rows. If every one is a number, they are sorted as numbers.</summary>
    /// <param name="column">This process's values.</param>
    /// <param name="hasBaseline">Whether the first level gets no indicator.</param>
    /// <param name="options">Rows of weight 0 bring no indicator, since the fit would know nothing of it.</param>
    /// <param name="partition">The other processes, if any.</param>
    public static CategoricalTerm Of(
        CategoricalColumn column,
        bool hasBaseline,
        LeastSquaresOptions options,
        Partition? partition
    )
    {
        string KeyOf(string level) => LevelKey.Of(level, options.Levels);

        // A level goes by its shortest spelling, whatever the order of the rows.
        string[] LevelsIn(Func<int, bool> includes)
        {
            var own = column.Values.Where((_, row) => includes(row)).Distinct(StringComparer.Ordinal);
            var all = partition is null ? own : Gather(own, partition.Team);
            var preferred = all.OrderBy(level => level.Length).ThenBy(level => level, StringComparer.Ordinal);
            return [.. preferred.DistinctBy(KeyOf).Order(StringComparer.Ordinal)];
        }

        string[] levels = LevelsIn(row => options.Weights?[row] != 0);
        if (levels.All(level => AsNumber(level) is not null))
        {
            levels = [.. levels.OrderBy(AsNumber)];
        }

        if (options.Levels is null)
        {
            RequireDissimilar(column.Name, levels);
        }

        string[] weightless = options.Weights is { } weights
            ? [.. LevelsIn(row => weights[row] == 0).ExceptBy(levels.Select(KeyOf), KeyOf)]
            : [];
        return new(column.Name, levels, weightless, hasBaseline, options.Levels);
    }

    /// <summary>
    /// Each value's indicator, counted from 0. It is −1 for the baseline, or <see cref="Weightless"/>, or
    /// <see cref="Unknown"/>.
    /// </summary>
    public int[] IndicatorsOf(IReadOnlyList<string> values)
    {
        Dictionary<string, int> respelled = new(StringComparer.Ordinal);
        int IndicatorOf(string level) =>
            _bySpelling.TryGetValue(level, out int known) || respelled.TryGetValue(level, out known)
                ? known
                : respelled[level] = IndicatorOfOtherSpelling(level);
        return [.. values.Select(IndicatorOf)];
    }

    public InvalidInputException Unseen(string level, int row)
    {
        string unseen = $"row {row + 1} (index {row}), column \"{Name}\": the model has not seen the level \"{level}\"";
        string key = LevelKey.Of(level, LevelMatching.Merge);
        if (_matching is null && Array.Find(Levels, own => LevelKey.Of(own, LevelMatching.Merge) == key) is { } similar)
        {
            return Ask($"{unseen}, but it knows \"{similar}\". They may be one level, or two.");
        }

        string known = string.Join(", ", Levels.Take(MostLevelsNamed)) + (Levels.Length > MostLevelsNamed ? ", …" : "");
        return new($"{unseen}. It knows {known}.");
    }

    private static void RequireDissimilar(string name, string[] levels)
    {
        var similar = levels.GroupBy(level => LevelKey.Of(level, LevelMatching.Merge), StringComparer.Ordinal);
        if (similar.FirstOrDefault(group => group.Count() > 1)?.ToArray() is [var first, var second, ..])
        {
            throw Ask(
                $"Column \"{name}\": \"{first}\" and \"{second}\" {LevelKey.Difference(first)}. "
                    + "They may be one level, or two."
            );
        }
    }

    private static InvalidInputException Ask(string finding) =>
        new($"{finding} Fit with LeastSquaresOptions.Levels set to Merge for one level, or to Separate for two.")
        {
            Data = { [nameof(LevelMatching)] = finding },
        };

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

    private int IndicatorOfOtherSpelling(string level)
    {
        if (_byKey.TryGetValue(LevelKey.Of(level, _matching), out int indicator))
        {
            return indicator;
        }

        // Version 1 files match a number with .0 and without, even among equal levels.
        string other = level.EndsWith(".0", StringComparison.Ordinal) ? level[..^2] : level + ".0";
        return _matching is null && AsNumber(level) is not null
            ? _bySpelling.GetValueOrDefault(other, Unknown)
            : Unknown;
    }
}
