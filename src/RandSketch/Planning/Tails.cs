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
            return NormalAbove(WilsonHilferty(k, epsilon))
                + (epsilon < 1 ? NormalAbove(-WilsonHilferty(k, -epsilon)) : 0);
        }

        double above = SpecialFunctions.GammaUpperRegularized(k / 2, k / 2 * (1 + epsilon));
        return above + (epsilon < 1 ? SpecialFunctions.GammaLowerRegularized(k / 2, k / 2 * (1 - epsilon)) : 0);
    }

    /// <summary>(k/d)‖Πx‖² is Beta(k/2, (d − k)/2).</summary>
    public static double Orthonormal(double d, double k, double epsilon)
    {
        if (k >= d)
        {
            return 0;
        }

        double high = (1 + epsilon) * k / d,
            low = (1 - epsilon) * k / d;
        double above = high < 1 ? SpecialFunctions.BetaRegularized((d - k) / 2, k / 2, 1 - high) : 0;
        return above + (low > 0 ? SpecialFunctions.BetaRegularized(k / 2, (d - k) / 2, low) : 0);
    }

    /// <summary>Achlioptas's bound. From ε = 1 only the upper tail is left, which the Gaussian's Chernoff bound covers.</summary>
    public static double SubGaussian(double k, double epsilon) =>
        epsilon < 1
            ? 2 * Math.Exp(-k / 2 * ((epsilon * epsilon / 2) - (epsilon * epsilon * epsilon / 3)))
            : Math.Exp(-k / 2 * (epsilon - Math.Log(1 + epsilon)));

    private static double NormalAbove(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;

    /// <summary>The cube root of χ²(k)/k is nearly normal. ∛(1 + x) − 1 is written so that it does not cancel.</summary>
    private static double WilsonHilferty(double k, double excess)
    {
        double root = Math.Cbrt(1 + excess),
            variance = 2 / (9 * k);
        return ((excess / ((root * root) + root + 1)) + variance) / Math.Sqrt(variance);
    }
}
