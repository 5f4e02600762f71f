namespace RandSketch;

/// <summary>The dimensions that well-known bounds give for a plan's n, ε and δ, rounded up. Each is null outside its range.</summary>
public sealed class TextbookBounds
{
    internal TextbookBounds(long points, double epsilon, double delta)
    {
        double logPoints = Math.Log(points),
            square = epsilon * epsilon;
        double? Bound(bool applies, double value) =>
            applies && epsilon is > 0 and < 1 && double.IsFinite(value) ? Math.Ceiling(value) : null;
        DasguptaGupta = Bound(true, 4 * logPoints / ((square / 2) - (square * epsilon / 3)));
        Chernoff = Bound(epsilon <= 0.5, ((16 * logPoints) - (8 * Math.Log(delta))) / square);
        ChernoffEvenOdds = Bound(epsilon <= 0.5 && points > 16, 9 * logPoints / (square - (square * epsilon)));
        PackingFloor = Bound(true, logPoints / Math.Log((2 * Math.Sqrt((1 + epsilon) / (1 - epsilon))) + 1));
    }

    /// <summary>4 ln n/(ε²/2 − ε³/3), which scikit-learn uses. It promises success only with chance 1/n.</summary>
    public double? DasguptaGupta { get; }

    /// <summary>(16 ln n + 8 ln(1/δ))/ε², for ε ≤ ½.</summary>
    public double? Chernoff { get; }

    /// <summary>9 ln n/(ε² − ε³), for ε ≤ ½ and n > 16. It promises success with chance ½.</summary>
    public double? ChernoffEvenOdds { get; }

    /// <summary>ln n/ln(2c + 1) with c = √((1 + ε)/(1 − ε)), which no map beats on the worst set of points.</summary>
    public double? PackingFloor { get; }
}
