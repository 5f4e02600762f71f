using MathNet.Numerics;

namespace RandSketch;

/// <summary>The chance that one vector's squared length leaves 1 ± ε, under each law.</summary>
internal static class Tails
{
    // Beyond this, the series for the exact law is slow, and the approximation's error is below its rounding.
    private const double LargestExactDegrees = 1e9;

    /// <summary>k‖Πx‖² is χ²(k).</summary>
    public static double Gaussian(double k, double epsilon)
    {
        if (k > LargestExactDegrees)
        {
            return ApproximateGaussian(k, epsilon);
        }

        // A squared length cannot be negative, so from ε = 1 there is no lower tail.
        double above = SpecialFunctions.GammaUpperRegularized(k / 2, k / 2 * (1 + epsilon));
        double below = epsilon < 1 ? SpecialFunctions.GammaLowerRegularized(k / 2, k / 2 * (1 - epsilon)) : 0;
        return above + below;
    }

    /// <summary>(k/d)‖Πx‖² is Beta(k/2, (d − k)/2).</summary>
    public static double Orthonormal(double d, double k, double epsilon)
    {
        if (k >= d)
        {
            return 0;
        }

        double high = (1 + epsilon) * k / d;
        double low = (1 - epsilon) * k / d;
        double above = high < 1 ? SpecialFunctions.BetaRegularized((d - k) / 2, k / 2, 1 - high) : 0;
        double below = low > 0 ? SpecialFunctions.BetaRegularized(k / 2, (d - k) / 2, low) : 0;
        return above + below;
    }

    /// <summary>Achlioptas's bound, for the maps whose entries are signs.</summary>
    public static double SubGaussian(double k, double epsilon)
    {
        if (epsilon < 1)
        {
            double rate = (epsilon * epsilon / 2) - (epsilon * epsilon * epsilon / 3);
            return 2 * Math.Exp(-k / 2 * rate);
        }

        // Only the upper tail is left, and the Gaussian's Chernoff bound covers it.
        return Math.Exp(-k / 2 * (epsilon - Math.Log(1 + epsilon)));
    }

    private static double ApproximateGaussian(double k, double epsilon)
    {
        double above = NormalAbove(WilsonHilferty(k, epsilon));
        double below = epsilon < 1 ? NormalAbove(-WilsonHilferty(k, -epsilon)) : 0;
        return above + below;
    }

    /// <summary>The chance that a standard normal exceeds z.</summary>
    private static double NormalAbove(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;

    /// <summary>
    /// The normal score at which χ²(k)/k is 1 + <paramref name="excess"/>. The cube root of χ²(k)/k is nearly normal,
    /// with variance 2/(9k) and a mean that much below 1.
    /// </summary>
    private static double WilsonHilferty(double k, double excess)
    {
        double variance = 2 / (9 * k);
        double root = Math.Cbrt(1 + excess);

        // This is root − 1, written so that it does not cancel.
        double rootExcess = excess / ((root * root) + root + 1);
        return (rootExcess + variance) / Math.Sqrt(variance);
    }
}
