namespace RandSketch;

/// <summary>Chooses rows without randomness.</summary>
internal static class Spacing
{
    /// <summary>Up to <paramref name="count"/> evenly spaced numbers below <paramref name="rows"/>, from 0.</summary>
    public static int[] Even(int rows, int count)
    {
        count = Math.Min(count, rows);
        return [.. Enumerable.Range(0, count).Select(i => (int)((long)i * rows / count))];
    }
}
