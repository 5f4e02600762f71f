using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Small pieces of wording that the summaries share.</summary>
internal static class Words
{
    /// <summary>Above this, an ε is printed as 1, which promises nothing.</summary>
    public const double LargestEpsilon = 0.999;

    public static string Count(long count, string thing) => $"{count:N0} {thing}{(count == 1 ? "" : "s")}";

    public static string Percent(double share) => share < 1e-6 ? $"{100 * share:G2}%" : $"{100 * share:0.####}%";

    public static string Share(double part, double whole) =>
        part >= whole ? $"{100 * part / whole:N0}%" : $"{100 * part / whole:G3}%";

    /// <summary>Rounded up to three digits, so that asking for the printed value gives what it promises.</summary>
    public static string AtLeast(double value)
    {
        double unit = value > 0 ? Math.Pow(10, Math.Floor(Math.Log10(value)) - 2) : 1;
        return $"{Math.Abs(Math.Ceiling((value / unit) - 1e-9)) * unit:G3}";
    }

    public static string Name(Guarantee guarantee) =>
        guarantee switch
        {
            Guarantee.Proved => "proved",
            Guarantee.Calibrated => "calibrated",
            _ => "none",
        };

    /// <summary>A column of the vector, by its name if it has one. Arrays count from 0, so their index is given too.</summary>
    public static string Column(MatrixFile file, int column) =>
        file.ColumnNames is { } names ? $"column \"{names[column]}\"" : $"column {column + 1} (index {column})";

    public static string Target(string path) => path == "-" ? "standard output" : path;

    /// <summary>A path as it must be typed in a shell.</summary>
    public static string Quoted(string path) =>
        path != ""
        && path.All(character =>
            char.IsLetterOrDigit(character) || "._-+/:".Contains(character, StringComparison.Ordinal)
        )
            ? path
        : OperatingSystem.IsWindows() ? $"\"{path}\""
        : $"'{path.Replace("'", "'\\''", StringComparison.Ordinal)}'";
}
