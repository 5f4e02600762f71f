using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Small pieces of wording that the summaries share.</summary>
internal static class Words
{
    /// <summary>Above this, an ε is printed as 1, which promises nothing.</summary>
    public const double LargestEpsilon = 0.999;

    // Four decimals of a percentage would show a smaller share as 0%.
    private const double SmallestFixedPointShare = 1e-6;

    // Dividing by the unit may land just above a whole number, which must not be rounded up to the next.
    private const double RoundingSlack = 1e-9;

    // From 999.5 up, three digits would round to the next unit.
    private const double RoundsUpFrom = 0.9995;

    // Besides letters and digits, these mean nothing special to a shell.
    private const string PlainPunctuation = "._-+/:";

    private static readonly string[] Units = ["B", "kB", "MB", "GB", "TB", "PB"];

    /// <summary>A number of bytes to three digits, such as "21.4 MB".</summary>
    public static string Size(long bytes, string space = " ")
    {
        int unit = (int)Math.Clamp(Math.Log10(bytes / RoundsUpFrom) / 3, 0, Units.Length - 1);
        return $"{bytes / Math.Pow(1000, unit):G3}{space}{Units[unit]}";
    }

    /// <summary>For example, "1 row" or "2,000 rows".</summary>
    public static string Count(long count, string thing) => $"{count:N0} {thing}{(count == 1 ? "" : "s")}";

    /// <summary>For example, "a, b and c".</summary>
    public static string List(IEnumerable<string> items)
    {
        string[] all = [.. items];
        return all.Length < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} and {all[^1]}";
    }

    /// <summary>What a ratio of squared lengths did to the length, as in "-13.0%".</summary>
    public static string Change(double ratio) => $"{100 * (Math.Sqrt(ratio) - 1):+0.0;-0.0;0.0}%";

    /// <summary>
    /// What a squared length within 1 ± ε means for the length. It is rounded up, so the promise holds.
    /// </summary>
    public static string Allowance(double epsilon)
    {
        static string Up(double share) => $"{AtLeast(100 * share)}%";
        return $"shrinks by more than {Up(1 - Math.Sqrt(1 - epsilon))} "
            + $"or grows by more than {Up(Math.Sqrt(1 + epsilon) - 1)}";
    }

    /// <summary>A chance or a quantile, with all the digits that it was likely given with.</summary>
    public static string Percent(double share) =>
        share < SmallestFixedPointShare ? $"{100 * share:G2}%" : $"{100 * share:0.####}%";

    /// <summary>A measured percentage: three digits below 100%, and a whole number from there.</summary>
    public static string Share(double part, double whole) =>
        part >= whole ? $"{100 * part / whole:N0}%" : $"{100 * part / whole:G3}%";

    /// <summary>A share of the variance. It is 100% only if nothing but rounding is left.</summary>
    public static string Explained(double share) =>
        share is > RoundsUpFrom and < 1 - RoundingSlack ? "over 99.9%" : $"{100 * share:0.#}%";

    /// <summary>A measured recall rounded down, and its standard error rounded up, as in "96.1% ± 0.2".</summary>
    public static string Recall(double share, double standardError)
    {
        double shown = Math.Floor((1000 * share) + RoundingSlack) / 1000;
        return $"{100 * shown:0.0}% ± {Math.Ceiling(1000 * standardError) / 10:0.0}";
    }

    /// <summary>Rounded up to three digits, so that asking for the printed value gives what it promises.</summary>
    public static string AtLeast(double value)
    {
        double thirdDigit = value > 0 ? Math.Pow(10, Math.Floor(Math.Log10(value)) - 2) : 1;

        // The ceiling for a value of 0 is -0, which would print its sign.
        double units = Math.Abs(Math.Ceiling((value / thirdDigit) - RoundingSlack));
        return $"{units * thirdDigit:G3}";
    }

    public static string Name(Guarantee guarantee) =>
        guarantee switch
        {
            Guarantee.Proved => "proved",
            Guarantee.Calibrated => "calibrated",
            Guarantee.Checked => "checked",
            _ => "none",
        };

    /// <summary>
    /// A column of the vector, by its name if it has one. Otherwise it is counted both from 1, as the options count,
    /// and from 0, as arrays do.
    /// </summary>
    public static string Column(MatrixFile file, int column) =>
        file.ColumnNames is { } names ? $"column \"{names[column]}\"" : $"column {column + 1} (index {column})";

    /// <summary>A column of ids or text. One with no name is a data frame's index.</summary>
    public static string IdentityName(string name) => name == "" ? "the index" : name;

    public static string Target(string path) => path == "-" ? "standard output" : path;

    public static string Wrote(string output) => $"Wrote {Target(output)}.";

    /// <summary>Says what was written. If a map was saved, it adds the command that applies it to later rows.</summary>
    public static string[] WroteWithMap(string command, string output, string? mapPath)
    {
        if (mapPath is null)
        {
            return [Wrote(output)];
        }

        return
        [
            $"Wrote {Target(output)} and {mapPath}. For later rows:",
            $"  randsketch {command} NEW -o OUT --using {Quoted(mapPath)}",
        ];
    }

    /// <summary>A path as it must be typed in a shell.</summary>
    public static string Quoted(string path)
    {
        if (path != "" && path.All(IsPlain))
        {
            return path;
        }

        if (OperatingSystem.IsWindows())
        {
            // Backslashes before the closing quote would escape it, unless they are doubled.
            string ending = path[path.TrimEnd('\\').Length..];
            return $"\"{path}{ending}\"";
        }

        // Single quotes cannot hold a single quote, so each one closes them, is escaped, and opens them again.
        string escaped = path.Replace("'", @"'\''", StringComparison.Ordinal);
        return $"'{escaped}'";
    }

    private static bool IsPlain(char character) =>
        char.IsLetterOrDigit(character) || PlainPunctuation.Contains(character, StringComparison.Ordinal);
}
