namespace RandSketch.Cli;

/// <summary>A linear range with a few round ticks.</summary>
internal sealed class Axis
{
    // More ticks than this would crowd their labels on a narrow page.
    private const int MostSteps = 6;

    // Enough to keep a mark at the end of the range off the plot's edge.
    private const double DefaultMargin = 0.04;

    // Keeps the step above zero, so that it has a logarithm and can be divided by.
    private const double SmallestStep = 1e-300;

    private readonly bool _whole;

    /// <param name="title">What the axis measures.</param>
    /// <param name="low">The least value to show. If it is zero, the axis starts exactly there.</param>
    /// <param name="high">The greatest value to show.</param>
    /// <param name="margin">The share of the range's length that is added at each end.</param>
    /// <param name="whole">Whether ticks fall only on whole numbers.</param>
    public Axis(string title, double low, double high, double margin = DefaultMargin, bool whole = false)
    {
        double padding = Padding(low, high, margin);
        Title = title;
        Low = low == 0 ? 0 : Math.Max(low - padding, double.MinValue);
        High = Math.Min(high + padding, double.MaxValue);
        _whole = whole;
    }

    public string Title { get; }

    public double Low { get; }

    public double High { get; }

    /// <summary>A unit that follows each label.</summary>
    public string Suffix { get; init; } = "";

    /// <summary>
    /// Whether the values are logarithms to base 2. Ticks are then labelled with the numbers themselves.
    /// </summary>
    public bool CountsDoublings { get; init; }

    /// <summary>How far along a value lies, in percent.</summary>
    public double Place(double value) => 100 * (HalfLength(Low, value) / HalfLength(Low, High));

    public IEnumerable<(double Value, string Label)> Ticks()
    {
        double step = RoundStep();
        double firstMultiple = Math.Ceiling(Low / step);
        for (int count = 0; count <= MostSteps; count++)
        {
            double value = (firstMultiple + count) * step;
            if (value <= High)
            {
                yield return (value, Label(CountsDoublings ? Math.Pow(2, value) : value) + Suffix);
            }
        }
    }

    /// <summary>A whole length could overflow at the ends of float64, but half of one cannot.</summary>
    private static double HalfLength(double from, double to) => (to / 2) - (from / 2);

    private static double Padding(double low, double high, double margin)
    {
        if (high > low)
        {
            return 2 * margin * HalfLength(low, high);
        }

        // A single value has no length, so it gets a tenth of its size.
        return low == 0 ? 1 : Math.Abs(low) / 10;
    }

    /// <summary>The least step of 1, 2 or 5 times a power of ten that covers the range in few enough steps.</summary>
    private double RoundStep()
    {
        double least = Math.Max((High / MostSteps) - (Low / MostSteps), _whole ? 1 : SmallestStep);
        double power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        ReadOnlySpan<int> factors = [1, 2, 5];
        foreach (int factor in factors)
        {
            if (least <= factor * power)
            {
                return factor * power;
            }
        }

        return 10 * power;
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
