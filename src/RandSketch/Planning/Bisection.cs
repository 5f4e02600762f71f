namespace RandSketch;

/// <summary>
/// Finds the smallest number that is enough, by doubling and then bisecting. If a number is enough, every larger one
/// must be too.
/// </summary>
internal static class Bisection
{
    // Twelve digits are more than any plan prints, and leave room above a double's rounding.
    private const double RelativeTolerance = 1e-12;

    // Doubling stops here, short of overflow, if nothing is enough.
    private const double LargestTried = 1e300;

    // Bisection stops here if everything is enough, since an interval that starts at 0 never meets the tolerance.
    private const int MostBisections = 200;

    /// <summary>
    /// The smallest whole number from <paramref name="low"/> to <paramref name="high"/> that is enough, or null.
    /// </summary>
    public static long? SmallestWhole(long low, long high, Func<long, bool> enough)
    {
        long fails = low - 1;
        long candidate = low;
        while (!enough(candidate))
        {
            if (candidate >= high)
            {
                return null;
            }

            fails = candidate;
            candidate = Math.Min(2 * candidate, high);
        }

        return Between(fails, candidate, enough);
    }

    /// <summary>A number that is enough, just above one that is not. The two ends are not tried.</summary>
    public static long Between(long fails, long passes, Func<long, bool> enough)
    {
        while (passes - fails > 1)
        {
            long middle = fails + ((passes - fails) / 2);
            if (enough(middle))
            {
                passes = middle;
            }
            else
            {
                fails = middle;
            }
        }

        return passes;
    }

    /// <summary>
    /// The smallest positive number that is enough, to twelve digits. The answer errs on the high side.
    /// </summary>
    public static double SmallestPositive(Func<double, bool> enough)
    {
        double fails = 0;
        double passes = 1;
        while (!enough(passes) && passes < LargestTried)
        {
            fails = passes;
            passes *= 2;
        }

        for (int step = 0; step < MostBisections && passes - fails > RelativeTolerance * passes; step++)
        {
            double middle = (fails + passes) / 2;
            if (enough(middle))
            {
                passes = middle;
            }
            else
            {
                fails = middle;
            }
        }

        return passes;
    }
}
