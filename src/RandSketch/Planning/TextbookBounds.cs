namespace RandSketch;

/// <summary>
/// The dimensions that well-known bounds give for a plan's n, ε and δ, rounded up. Each is null outside its range.
/// </summary>
public sealed class TextbookBounds
{
    internal TextbookBounds(long points, double epsilon, double delta)
    {
        if (epsilon is not (> 0 and < 1))
        {
            return;
        }

        double logPoints = Math.Log(points);
        double square = epsilon * epsilon;
        double cube = square * epsilon;
        DasguptaGupta = RoundedUp(4 * logPoints / ((square / 2) - (cube / 3)));

        if (epsilon <= 0.5)
        {
            Chernoff = RoundedUp(((16 * logPoints) - (8 * Math.Log(delta))) / square);
        }

        if (epsilon <= 0.5 && points > 16)
        {
            ChernoffEvenOdds = RoundedUp(9 * logPoints / (square - cube));
        }

        double stretch = Math.Sqrt((1 + epsilon) / (1 - epsilon));
        PackingFloor = RoundedUp(logPoints / Math.Log((2 * stretch) + 1));
    }

    /// <summary>4 ln n/(ε²/2 − ε³/3), which scikit-learn uses. It promises success only with chance 1/n.</summary>
    public double? DasguptaGupta { get; }

    /// <summary>(16 ln n + 8 ln(1/δ))/ε², for ε ≤ ½.</summary>
    public double? Chernoff { get; }

    /// <summary>9 ln n/(ε² − ε³), for ε ≤ ½ and n > 16. It promises success with chance ½.</summary>
    public double? ChernoffEvenOdds { get; }

    /// <summary>ln n/ln(2c + 1) with c = √((1 + ε)/(1 − ε)), which no map beats on the worst set of points.</summary>
    public double? PackingFloor { get; }

    private static double? RoundedUp(double bound) => double.IsFinite(bound) ? Math.Ceiling(bound) : null;
}
