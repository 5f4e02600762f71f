namespace RandSketch;

/// <summary>Finds where a condition that only ever turns from false to true does so.</summary>
internal static class Search
{
    /// <summary>The smallest whole number from <paramref name="low"/> to <paramref name="high"/> that is enough, or null.</summary>
    public static long? SmallestWhole(long low, long high, Func<long, bool> enough)
    {
        long fails = low - 1,
            passes = low;
        while (!enough(passes))
        {
            if (passes >= high)
            {
                return null;
            }

            (fails, passes) = (passes, Math.Min(2 * passes, high));
        }

        return Bisect(fails, passes, enough);
    }

    /// <summary>A number that is enough, just above one that is not.</summary>
    public static long Bisect(long fails, long passes, Func<long, bool> enough)
    {
        while (passes - fails > 1)
        {
            long middle = fails + ((passes - fails) / 2);
            (fails, passes) = enough(middle) ? (fails, middle) : (middle, passes);
        }

        return passes;
    }

    /// <summary>The smallest positive number that is enough, from above, to twelve digits.</summary>
    public static double SmallestPositive(Func<double, bool> enough)
    {
        double fails = 0,
            passes = 1;
        while (!enough(passes) && passes < 1e300)
        {
            (fails, passes) = (passes, 2 * passes);
        }

        for (int step = 0; step < 200 && passes - fails > 1e-12 * passes; step++)
        {
            double middle = (fails + passes) / 2;
            (fails, passes) = enough(middle) ? (fails, middle) : (middle, passes);
        }

        return passes;
    }
}
