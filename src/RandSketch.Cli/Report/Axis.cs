namespace RandSketch.Cli;

/// <summary>A linear range with a few round ticks.</summary>
internal sealed class Axis
{
    private const int MostSteps = 6;

    private readonly bool _whole;

    /// <summary>The range is widened by <paramref name="margin"/> of its length at each end that is not zero.</summary>
    public Axis(string title, double low, double high, double margin = 0.04, bool whole = false)
    {
        // Halves keep the length finite at the ends of float64.
        double pad =
            high > low ? 2 * margin * ((high / 2) - (low / 2))
            : low == 0 ? 1
            : Math.Abs(low) / 10;
        (Title, _whole) = (title, whole);
        (Low, High) = (low == 0 ? 0 : Math.Max(low - pad, double.MinValue), Math.Min(high + pad, double.MaxValue));
    }

    public string Title { get; }

    public double Low { get; }

    public double High { get; }

    public string Suffix { get; init; } = "";

    /// <summary>How far along a value lies, in percent.</summary>
    public double Place(double value) => 100 * (((value / 2) - (Low / 2)) / ((High / 2) - (Low / 2)));

    public IEnumerable<(double Value, string Label)> Ticks()
    {
        double least = Math.Max((High / MostSteps) - (Low / MostSteps), _whole ? 1 : 1e-300),
            power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        double step =
            power
            * (
                least <= power ? 1
                : least <= 2 * power ? 2
                : least <= 5 * power ? 5
                : 10
            );
        return Enumerable
            .Range(0, MostSteps + 1)
            .Select(count => (Math.Ceiling(Low / step) + count) * step)
            .Where(value => value <= High)
            .Select(value => (value, Label(value) + Suffix));
    }

    private static string Label(double value) =>
        Math.Abs(value) switch
        {
            0 => "0",
            >= 1e12 or < 1e-3 => $"{value:0.##e0}",
            >= 1e9 => $"{value / 1e9:G4}G",
            >= 1e6 => $"{value / 1e6:G4}M",
            >= 1e4 => $"{value / 1e3:G4}k",
            _ => $"{value:G5}",
        };
}
